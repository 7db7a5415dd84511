import { dirname, join } from "node:path";
import { AiswError, bestEffort, ioError, tryRead } from "../system/errors.ts";
import { entryPath, targetOfLink } from "../system/files/entries.ts";
import { exists, isInside, makeDirectory, realPath, rename } from "../system/files/files.ts";
import { flushInTurn, openDirectory, type Unflushed } from "../system/files/flush.ts";
import { isLong } from "../system/files/long-texts.ts";
import { mountedFiles } from "../system/files/mounts.ts";
import type { Host } from "../system/host.ts";
import { Contention } from "./agent-locks.ts";
import { type Change, type FileChange, targetOf } from "./change.ts";
import {
  type FileStep,
  hashOf,
  type Journal,
  NOT_HASHED,
  removeJournal,
  type Step,
  setCommitted,
  writeDraft,
} from "./journal.ts";
import { abandon, directoriesOf, holds, mendTorn, overwrite, perform, stage } from "./steps.ts";
import { flushEach, type Waiting } from "./waiting.ts";

interface Task {
  step: Step;
  before?: string;
  after?: string;
  parts?: string[];
}

/**
 * Makes all of `changes` or none. Everything that needs space is staged first; from the commit
 * on, a crash is finished by recovery and a failure is undone here. Returns warnings.
 */
export function* applyChanges(host: Host, root: string, changes: Change[]): Waiting<string[]> {
  if (changes.length === 0) return [];
  const isMounted = mountedFiles(host);
  const tasks = changes.map((change, index) =>
    change.kind === "file" &&
    staysFile(change) &&
    !isInside(root, change.path) &&
    isMounted(targetPath(change))
      ? toTaskInPlace(change, join(root, `journal.${index}.staged`))
      : toTask(change, index, root),
  );
  const steps = tasks.map(({ step }) => step);
  const journal: Journal = { steps, directories: missingDirectories(steps) };
  const started: Task[] = [];
  let committed = false;
  let target = root;
  try {
    writeDraft(root, journal);
    const open = new Set(missingDirectories(steps.filter((step) => step.kind === "file" && step.open)));
    for (const directory of journal.directories)
      makeDirectory(directory, open.has(directory) ? 0o777 : undefined);
    for (const change of changes) if (change.kind === "table" && !exists(change.path)) change.create?.();
    const staging = tasks.map(({ step, after, parts }) => (): Unflushed[] => {
      target = targetOf(step);
      return "after" in step && after !== undefined ? stage(host, step, after, parts) : [];
    });

    // The commit flushes the root.
    const parents = directoriesOf(journal).filter((path) => path !== root);
    yield* flushEach([...staging, ...openers(parents)]);
    target = root;
    setCommitted(root, true);
    committed = true;
    for (const task of tasks.filter(({ step }) => step.kind !== "discard")) {
      const { step, before, after } = task;
      target = targetOf(step);
      // Not every agent has a lock that aisw can take.
      if ("before" in step && !holds(host, step, before)) throw new Contention(`${target} keeps changing`);
      started.push(task);
      perform(host, step, after);
    }
  } catch (error) {
    const undone = !committed || tryRead(() => undo(host, root, started)).value;
    if (undone) bestEffort(() => abandon(host, root, journal));
    if (undone && error instanceof Contention) throw error;
    throw explain(
      error instanceof Contention ? new AiswError("locked", `${error.message}.`) : error,
      target,
      undone,
    );
  }
  yield* flushEach(openers(directoriesOf({ steps, directories: [] })));
  return cleanUp(host, root, steps);
}

function openers(directories: string[]): (() => Unflushed[])[] {
  return directories.map((path) => () => openDirectory(path));
}

function targetPath({ entry, path }: FileChange): string {
  return entry ? entryPath(path) : realPath(path);
}

/** Whether the change is to the content of a file that exists, and not to its run bits or to a link. */
function staysFile({ entry, before, after }: FileChange): boolean {
  return before !== undefined && (!entry || (targetOfLink(before) === undefined && before[0] === after?.[0]));
}

function toTaskInPlace(change: FileChange, inPlace: string): Task {
  // A mount point cannot be deleted, so it is emptied.
  const after = change.after ?? (change.path.endsWith(".json") ? "{}\n" : "");
  const task = toTask({ ...change, after }, 0, "");
  return { ...task, step: { ...(task.step as FileStep), inPlace } };
}

function toTask(change: Change, index: number, root: string): Task {
  if (change.kind === "move" || change.kind === "discard") return { step: change };
  const { before, after, group } = change;
  // Recovery can go by the keys alone, which saves hashing a long file twice.
  const goesByKeys = change.kind === "file" && change.keys !== undefined && isLong(before ?? "");
  const parts = change.kind === "file" ? change.parts : undefined;
  const hashes = { before: goesByKeys ? NOT_HASHED : hashOf(before), after: hashOf(parts ?? after), group };
  if (change.kind === "table") {
    const { kind, path, table } = change;
    return {
      step: { kind, path, table, staged: join(root, `journal.${index}.staged`), ...hashes },
      before,
      after,
    };
  }
  if (change.kind === "item") {
    // The keyring is shared by every aisw home, so the name must not repeat.
    const account = `staged:${Date.now()}:${index}:${Math.random().toString(36).slice(2, 8)}`;
    const spare = { driver: change.item.driver, service: "aisw", account };
    return { step: { kind: "item", item: change.item, spare, ...hashes }, before, after };
  }
  const keys = change.keys?.map(({ path, before }) => ({ path, before: hashOf(JSON.stringify(before)) }));
  const { secret, entry, open } = change;
  const path = targetPath(change);
  return {
    step: { kind: "file", path, secret, entry, open, keys, ...hashes },
    before,
    after,
    parts,
  };
}

function missingDirectories(steps: Step[]): string[] {
  const parents = steps.flatMap((step) =>
    (step.kind === "file" || step.kind === "table") && step.after !== null ? [dirname(step.path)] : [],
  );
  const missing = new Set<string>();
  const visit = (path: string): void => {
    if (missing.has(path) || dirname(path) === path || exists(path)) return;
    visit(dirname(path));
    missing.add(path);
  };
  for (const parent of new Set(parents)) visit(parent);
  return [...missing];
}

/** Each step is staged again before it is reverted, so recovery can still finish if this fails too. */
function undo(host: Host, root: string, started: Task[]): true {
  for (const { step, before, after } of started.toReversed()) {
    if (step.kind === "move" && !exists(step.path)) rename(step.to, step.path);
    mendTorn(step);
    if (!("before" in step) || !holds(host, step, after)) continue;
    if (after !== undefined) flushInTurn(stage(host, step, after));
    overwrite(host, step, before);
  }
  setCommitted(root, false);
  return true;
}

function explain(error: unknown, target: string, undone: boolean | undefined): AiswError {
  const { code, message, remedy } = ioError(error, "write", target);
  const outcome = undone ? "Nothing was changed." : "The next aisw command finishes the change.";
  return new AiswError(code, `${message} ${outcome}`, remedy);
}

/** The change is complete by now, so a failure is only worth a warning. */
function cleanUp(host: Host, root: string, steps: Step[]): string[] {
  const failures = steps.flatMap((step) =>
    step.kind === "discard" ? tryStep(() => perform(host, step)) : [],
  );
  if (failures.length === 0) bestEffort(() => removeJournal(root, true));
  return failures;
}

function tryStep(action: () => void): string[] {
  try {
    action();
    return [];
  } catch (error) {
    return [ioError(error, "remove").message];
  }
}
