import type { Stats } from "node:fs";
import { dirname } from "node:path";
import { hasCode } from "../system/errors.ts";
import { bytesOf, createEntry, readEntry, removeEmptyFolders } from "../system/files/entries.ts";
import {
  createFile,
  holdsText,
  linkStatOf,
  ordinaryMode,
  PRIVATE_FILE,
  readText,
  removeFile,
  removeIfEmpty,
  removeTree,
  rename,
  statOf,
} from "../system/files/files.ts";
import { flushInTurn, type Unflushed } from "../system/files/flush.ts";
import type { Text } from "../system/files/long-texts.ts";
import type { Host } from "../system/host.ts";
import { readItem, writeItem } from "../system/keyring/keyring.ts";
import { readTable, writeTable } from "../system/sqlite.ts";
import { Contention } from "./agent-locks.ts";
import { copiesOf, finishTornWrite, writeInPlace } from "./in-place.ts";
import {
  type FileStep,
  hashOf,
  type Journal,
  removeJournal,
  type Step,
  stagedPath,
  type ValueStep,
} from "./journal.ts";
import { removeStagedItems } from "./staged-keyring-items.ts";

// What the applier and recovery both do to a single step.

function readAs({ entry }: FileStep, path: string): string | undefined {
  return entry ? readEntry(path) : readText(path);
}

export function currentValue(host: Host, step: ValueStep): string | undefined {
  if (step.kind === "table") return readTable(step);
  return step.kind === "file" ? readAs(step, step.path) : readItem(host, step.item);
}

export function holds(host: Host, step: ValueStep, value: string | undefined): boolean {
  return step.kind === "file" && !step.entry
    ? holdsText(step.path, value)
    : currentValue(host, step) === value;
}

export function stagedValue(host: Host, step: ValueStep): string | undefined {
  try {
    if (step.kind === "table") return readText(step.staged);
    return step.kind === "file" ? readAs(step, stagedPath(step)) : readItem(host, step.spare);
  } catch (error) {
    // Cut short in the middle of a character.
    if (hasCode(error, "corrupt_file")) return undefined;
    throw error;
  }
}

function createBeside(step: FileStep, path: string, text: string, parts?: Text): Unflushed[] {
  const fresh = step.open && !step.secret ? ordinaryMode() : PRIVATE_FILE;
  const descriptor = step.entry
    ? createEntry(path, text, step.path, fresh, { keepsBits: !isExposed(step, linkStatOf(step.path)) })
    : createText(step, path, parts ?? text, fresh);
  return descriptor === undefined ? [] : [{ descriptor, name: step.path }];
}

function isExposed({ secret }: FileStep, target: Stats | undefined): boolean {
  return secret === true && target !== undefined && (target.mode & 0o004) !== 0;
}

function createText(step: FileStep, path: string, text: Text, fresh: number): number {
  if (step.inPlace) return createFile(path, text, PRIVATE_FILE);
  const target = statOf(step.path);
  return createFile(path, text, target && !isExposed(step, target) ? target.mode & 0o777 : fresh, target);
}

function overwriteMounted(step: FileStep, inPlace: string, value: string): void {
  const mode = isExposed(step, statOf(step.path)) ? PRIVATE_FILE : undefined;
  writeInPlace({ path: step.path, inPlace }, step.entry ? bytesOf(value) : Buffer.from(value), mode);
}

/** Makes the step's file whole, if a write in place was cut short. */
export function mendTorn(step: Step): void {
  if (step.kind === "file" && step.inPlace) finishTornWrite({ path: step.path, inPlace: step.inPlace });
}

/** The caller flushes what it returns. */
export function stage(host: Host, step: ValueStep, value: string, parts?: Text): Unflushed[] {
  if (step.kind === "file") return createBeside(step, stagedPath(step), value, parts);
  if (step.kind === "table")
    return [{ descriptor: createFile(step.staged, value, PRIVATE_FILE), name: step.path }];
  writeItem(host, step.spare, value);
  return [];
}

/** Puts the staged `value` in place. That its staged copy is gone shows that the step is done. */
export function perform(host: Host, step: Step, value?: string): void {
  if (step.kind === "move") rename(step.path, step.to);
  else if (step.kind === "discard") (step.emptyOnly ? removeEmptyFolders : removeTree)(step.path);
  else if (step.after === null) overwrite(host, step, undefined);
  else if (step.kind === "table") {
    if (!writeTable(step, value ?? "[]", (found) => hashOf(found) === step.before))
      throw new Contention(`${step.path} keeps changing`);
    removeFile(step.staged);
  } else if (step.kind === "item") {
    writeItem(host, step.item, value);
    writeItem(host, step.spare, undefined);
  } else if (step.inPlace) {
    overwrite(host, step, value);
    removeInPlaceCopies(step.path, step.inPlace);
  } else rename(stagedPath(step), step.path);
}

function removeInPlaceCopies(path: string, inPlace: string): void {
  for (const copy of [...copiesOf({ path, inPlace }).toReversed(), inPlace]) removeFile(copy);
}

/** Atomically gives the target a value other than the staged one. */
export function overwrite(host: Host, step: ValueStep, value: string | undefined): void {
  if (step.kind === "item") writeItem(host, step.item, value);
  else if (step.kind === "table") writeTable(step, value ?? "[]");
  else if (value === undefined) removeFile(step.path);
  else if (step.inPlace) overwriteMounted(step, step.inPlace, value);
  else {
    flushInTurn(createBeside(step, stagedPath(step, "swap"), value));
    rename(stagedPath(step, "swap"), step.path);
  }
}

/** The directories whose entries the journal changes. */
export function directoriesOf({ steps, directories }: Journal): string[] {
  const paths = steps.flatMap((step) => (step.kind === "file" || step.kind === "move" ? [step.path] : []));
  return [...new Set([...paths, ...directories].map(dirname))];
}

export function removeStaged(host: Host, root: string, steps: Step[]): void {
  for (const step of steps) {
    if (step.kind === "table") removeFile(step.staged);
    else if (step.kind === "file" && step.inPlace) removeInPlaceCopies(step.path, step.inPlace);
    else if (step.kind === "file")
      for (const role of ["new", "swap"] as const) removeFile(stagedPath(step, role));
  }
  removeStagedItems(
    host,
    root,
    steps.flatMap((step) => (step.kind === "item" && step.after !== null ? [step.spare] : [])),
  );
}

/** Removes every trace of a transaction that changed nothing. */
export function abandon(host: Host, root: string, draft: Journal): void {
  removeStaged(host, root, draft.steps);
  for (const directory of draft.directories.toReversed()) removeIfEmpty(directory);
  removeJournal(root, false);
}
