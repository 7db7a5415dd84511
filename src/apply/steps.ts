import { renameSync } from "node:fs";
import { dirname } from "node:path";
import { createEntry, readEntry, removeEmptyFolders } from "../system/entries.ts";
import { hasCode } from "../system/errors.ts";
import {
  createFile,
  holdsText,
  ordinaryMode,
  PRIVATE_FILE,
  readText,
  removeFile,
  removeIfEmpty,
  removeTree,
  statOf,
} from "../system/files.ts";
import { flushInTurn, type Unflushed } from "../system/flush.ts";
import type { Host } from "../system/host.ts";
import { readItem, writeItem } from "../system/keyring.ts";
import type { Text } from "../system/long-texts.ts";
import {
  type FileStep,
  type ItemStep,
  type Journal,
  removeJournal,
  type Step,
  stagedPath,
} from "./journal.ts";
import { removeSpares } from "./spares.ts";

// What the applier and recovery both do to a single step.

function readAs({ entry }: FileStep, path: string): string | undefined {
  return entry ? readEntry(path) : readText(path);
}

export function currentValue(host: Host, step: FileStep | ItemStep): string | undefined {
  return step.kind === "file" ? readAs(step, step.path) : readItem(host, step.item);
}

export function holds(host: Host, step: FileStep | ItemStep, value: string | undefined): boolean {
  return step.kind === "file" && !step.entry
    ? holdsText(step.path, value)
    : currentValue(host, step) === value;
}

export function stagedValue(host: Host, step: FileStep | ItemStep): string | undefined {
  try {
    return step.kind === "file" ? readAs(step, stagedPath(step.path)) : readItem(host, step.spare);
  } catch (error) {
    // Cut short in the middle of a character.
    if (hasCode(error, "corrupt_file")) return undefined;
    throw error;
  }
}

function createBeside(step: FileStep, path: string, text: string, parts?: Text): Unflushed[] {
  const fresh = step.open && !step.secret ? ordinaryMode() : PRIVATE_FILE;
  const descriptor = step.entry
    ? createEntry(path, text, step.path, fresh)
    : createText(step, path, parts ?? text, fresh);
  return descriptor === undefined ? [] : [{ descriptor, name: step.path }];
}

function createText(step: FileStep, path: string, text: Text, fresh: number): number {
  const target = statOf(step.path);
  const exposed = step.secret && target && (target.mode & 0o004) !== 0;
  return createFile(path, text, target && !exposed ? target.mode & 0o777 : fresh, target);
}

/** The caller flushes what it returns. */
export function stage(host: Host, step: FileStep | ItemStep, value: string, parts?: Text): Unflushed[] {
  if (step.kind === "file") return createBeside(step, stagedPath(step.path), value, parts);
  writeItem(host, step.spare, value);
  return [];
}

/** Puts the staged `value` in place. That its staged copy is gone shows that the step is done. */
export function perform(host: Host, step: Step, value?: string): void {
  if (step.kind === "move") renameSync(step.path, step.to);
  else if (step.kind === "discard") (step.emptyOnly ? removeEmptyFolders : removeTree)(step.path);
  else if (step.after === null) overwrite(host, step, undefined);
  else if (step.kind === "file") renameSync(stagedPath(step.path), step.path);
  else {
    writeItem(host, step.item, value);
    writeItem(host, step.spare, undefined);
  }
}

/** Atomically gives the target a value other than the staged one. */
export function overwrite(host: Host, step: FileStep | ItemStep, value: string | undefined): void {
  if (step.kind === "item") writeItem(host, step.item, value);
  else if (value === undefined) removeFile(step.path);
  else {
    flushInTurn(createBeside(step, stagedPath(step.path, "swap"), value));
    renameSync(stagedPath(step.path, "swap"), step.path);
  }
}

/** The directories whose entries the journal changes. */
export function directoriesOf({ steps, directories }: Journal): string[] {
  const paths = steps.flatMap((step) => (step.kind === "file" || step.kind === "move" ? [step.path] : []));
  return [...new Set([...paths, ...directories].map(dirname))];
}

export function removeStaged(host: Host, root: string, steps: Step[]): void {
  for (const step of steps) {
    if (step.kind === "file")
      for (const role of ["new", "swap"] as const) removeFile(stagedPath(step.path, role));
  }
  removeSpares(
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
