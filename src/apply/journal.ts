import { basename, dirname, isAbsolute, join } from "node:path";
import * as z from "zod/mini";
import { type JsonPath, numberAt, tryJson, valueAt } from "../formats/json/json.ts";
import { isValid } from "../formats/validation.ts";
import { sha256 } from "../system/crypto.ts";
import { AiswError } from "../system/errors.ts";
import {
  createSynced,
  exists,
  readBytes,
  readText,
  removeFile,
  rename,
  syncDirectory,
} from "../system/files/files.ts";
import type { Text } from "../system/files/long-texts.ts";
import type { KeyringItem } from "../system/host.ts";
import { KEYRING_DRIVERS } from "../system/host.ts";
import type { Table } from "../system/sqlite.ts";
import type { DiscardChange, MoveChange } from "./change.ts";

// The journal names targets and hashes, never content. New content waits beside its target: in
// a sibling file, or in a staged item (`spare`) of the same keyring.

// Version 2 added `entry`, `open` and `emptyOnly`; version 3 added `inPlace`; version 4 added tables.
const VERSION = 4;

interface Replacement {
  /** Hashes; `null` stands for absent. */
  before: string | null;
  after: string | null;
  group?: string;
}

export interface FileStep extends Replacement {
  kind: "file";
  /** With symbolic links resolved. */
  path: string;
  secret?: boolean;
  entry?: boolean;
  open?: boolean;
  /** Set for a file that is mounted on its own: its staged copy, in aisw's folder. */
  inPlace?: string;
  keys?: { path: JsonPath; before: string | null }[];
}

export interface ItemStep extends Replacement {
  kind: "item";
  item: KeyringItem;
  spare: KeyringItem;
}

export interface TableStep extends Replacement, Table {
  kind: "table";
  /** A file in aisw's folder with the new rows. */
  staged: string;
}

export type ValueStep = FileStep | ItemStep | TableStep;

export type Step = ValueStep | MoveChange | DiscardChange;

export interface Journal {
  steps: Step[];
  /** Directories that the transaction creates, parents first. */
  directories: string[];
}

/** Made on first use, because most commands find no journal. */
function journalSchema(): z.ZodMiniType<Journal> {
  const text = z.string();
  const flag = z.optional(z.boolean());
  const hash = z.nullable(text);
  const path = text.check(z.refine(isAbsolute));
  const item = z.object({
    driver: z.enum(KEYRING_DRIVERS),
    service: text,
    account: text,
    windowsTarget: z.optional(text),
  });
  const replacement = { before: hash, after: hash, group: z.optional(text) };

  const file = z.object({
    ...replacement,
    ...{ kind: z.literal("file"), path, secret: flag, entry: flag, open: flag },
    inPlace: z.optional(path),
    keys: z.optional(z.array(z.object({ path: z.array(text), before: hash }))),
  });
  const step = z.union([
    file,
    z.object({ ...replacement, kind: z.literal("item"), item, spare: item }),
    z.object({ ...replacement, kind: z.literal("table"), path, table: text, staged: path }),
    z.object({ kind: z.literal("move"), path, to: path }),
    z.object({ kind: z.literal("discard"), path, emptyOnly: flag }),
  ]);
  return z.object({ steps: z.array(step), directories: z.array(path) });
}

/** It fits no content. */
export const NOT_HASHED = "";

export function hashOf(text: Text | undefined): string | null {
  return text === undefined ? null : sha256(text);
}

export function hashAt(document: unknown, path: JsonPath): string | null {
  return hashOf(JSON.stringify(valueAt(document, ...path)));
}

export function stagedPath({ path, inPlace }: FileStep, role: "new" | "swap" = "new"): string {
  return inPlace ?? join(dirname(path), `.${basename(path)}.aisw-${role}`);
}

// Its name says which way recovery goes: a draft is abandoned, a committed journal is finished.
function journalPath(root: string, committed: boolean): string {
  return join(root, committed ? "journal.json" : "journal.draft.json");
}

export function writeDraft(root: string, journal: Journal): void {
  createSynced(journalPath(root, false), JSON.stringify({ version: VERSION, ...journal }), root);
}

export function setCommitted(root: string, committed: boolean): void {
  rename(journalPath(root, !committed), journalPath(root, committed));
  syncDirectory(root);
}

export function removeJournal(root: string, committed: boolean): void {
  removeFile(journalPath(root, committed));
}

export function hasJournal(root: string): boolean {
  return exists(journalPath(root, true)) || exists(journalPath(root, false));
}

export function readJournal(root: string, committed: boolean): Journal | undefined {
  const path = journalPath(root, committed);
  // A draft may end in the middle of a character.
  const text = committed ? readText(path) : readBytes(path)?.toString();
  if (text === undefined) return undefined;
  // A draft that was cut short had staged nothing yet.
  if (!committed && tryJson(text) === undefined) return { steps: [], directories: [] };
  const journal = tryJson(text);
  const version = numberAt(journal, "version");
  if (version !== undefined && ![1, 2, 3, VERSION].includes(version)) {
    throw new AiswError("format_too_new", `${path} holds an unfinished change by another version of aisw.`, {
      hint: "Run any command with that version to finish it.",
    });
  }
  if (version !== undefined && isValid(journalSchema(), journal)) return journal;
  throw new AiswError(
    "corrupt_file",
    `${path} holds an unfinished change, and is damaged. Nothing was changed.`,
    {
      hint: "Delete it, then see what the change has left with",
      command: "aisw doctor",
    },
  );
}
