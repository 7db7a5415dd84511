import * as v from "valibot";
import type { Plan } from "../../apply/plan.ts";
import { isObject } from "../../formats/json/json.ts";
import { readDocument } from "../../store/documents.ts";
import { RESOURCES } from "../master/schema.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import type { Address } from "./entries.ts";

// What aisw remembers about one scope. It stays on this machine, unlike the master.

const VERSION = 1;

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));

export const spotSchema = v.custom<Address>((value) => isObject(value) && typeof value.kind === "string");

export const claimSchema = v.object({
  resource: v.picklist(RESOURCES),
  name: v.string(),
  spot: spotSchema,
  /** Of what aisw last wrote or found there. */
  hash: v.string(),
  /** The clients that it is there for, each with its folder. */
  clients: v.record(v.string(), v.string()),
  /** The user wrote it. It follows the master's changes and presets, but stays if the master drops it. */
  own: v.optional(v.boolean()),
  /** It was pulled, so that removing it there removes it from the master. */
  pulled: v.optional(v.boolean()),
  /** A hash of the master's item when the two last agreed. */
  base: text,
  /** The preset whose vault has the secrets of the user's own entry. */
  vault: text,
  /** It is in the project's `synced.json`. */
  shared: v.optional(v.boolean()),
  /** The user's own content, while a preset leaves the spot empty or puts its own there, or a link stands in for it. */
  kept: v.optional(v.object({ content: v.unknown(), source: text })),
});

/** What `undo` puts back along with the files. */
export const choicesSchema = v.object({
  preset: text,
  /** The context that chose the preset, and the preset from before. */
  context: v.optional(v.object({ name: v.string(), previous: text })),
  /** Instruction files are links to the master's. */
  linked: v.optional(v.boolean()),
  /** The instructions as last pulled from each client. */
  pulled_text: v.optional(v.record(v.string(), v.object({ path: v.string(), text: v.string() }))),
  /** The rules as last pulled from each client. */
  pulled_rules: v.optional(v.record(v.string(), v.array(v.string()))),
  /** For each client, hashes of the servers last pulled from its plugins: as found, and as in the master. */
  pulled_plugins: v.optional(v.record(v.string(), v.record(v.string(), v.tuple([v.string(), v.string()])))),
  /** The backup of the last sync. */
  undo: text,
});

const stateSchema = v.object({
  version: v.number(),
  ...choicesSchema.entries,
  /** The client that `sync` pulls from first. */
  source: text,
  /** Servers whose secrets the user lets aisw write into a client's file. */
  inlined: texts,
  /** What the user lets this project's master do. */
  approved: texts,
  /** Files, and objects in them, that aisw made, and removes once they are empty. */
  created: texts,
  claims: v.array(claimSchema),
});

/** An entry in a client's files that aisw may update and remove. */
export type ManagedEntry = v.InferOutput<typeof claimSchema>;
export type Choices = v.InferOutput<typeof choicesSchema>;
export type SyncState = v.InferOutput<typeof stateSchema>;

export function readSyncState(plan: Plan, site: Pick<ScopePaths, "stateFile">): SyncState {
  return readDocument(plan, site.stateFile, stateSchema, VERSION) ?? { version: VERSION, claims: [] };
}

export function choicesOf(memory: Choices): Choices {
  return Object.fromEntries(
    Object.keys(choicesSchema.entries).map((key) => [key, memory[key as keyof Choices]]),
  );
}

/** One claim to a line, so that the file reads and merges well. */
export function claimsText(head: object, claims: string[]): string {
  return `${JSON.stringify(head).slice(0, -1)},"claims":[\n${claims.join(",\n")}\n]}\n`;
}

export function writeSyncState(plan: Plan, site: ScopePaths, { claims, ...rest }: SyncState): void {
  const isBlank = claims.length === 0 && JSON.stringify(rest) === `{"version":${VERSION}}`;
  if (isBlank && plan.read(site.stateFile) === undefined) return;
  const lines = claims.map((claim) => JSON.stringify(claim));
  // An entry that is set aside may hold a secret.
  plan.write(site.stateFile, claimsText(rest, lines), { secret: true });
}

export function withMember(list: string[] | undefined, member: string): string[] {
  return list?.includes(member) ? list : [...(list ?? []), member];
}
