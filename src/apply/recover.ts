import { setJson } from "../formats/json/edit.ts";
import { parseJson, valueAt } from "../formats/json/json.ts";
import { AiswError, ioError, isPassing, tryRead } from "../system/errors.ts";
import { exists, syncDirectory } from "../system/files/files.ts";
import type { Host } from "../system/host.ts";
import { type DiscardChange, targetOf } from "./change.ts";
import { type FileStep, hashAt, hashOf, readJournal, type Step, setCommitted } from "./journal.ts";
import { removeStagedItems } from "./staged-keyring-items.ts";
import {
  abandon,
  currentValue,
  directoriesOf,
  mendTorn,
  overwrite,
  perform,
  removeStaged,
  stagedValue,
} from "./steps.ts";

/** Finishes or abandons the transaction that a crash left behind, under aisw's lock. Returns warnings. */
export function recover(host: Host, root: string): string[] {
  const draft = readJournal(root, false);
  if (draft) abandon(host, root, draft);
  else removeStagedItems(host, root);
  const journal = readJournal(root, true);
  if (!journal) return [];

  const warnings = ["Finished a change that an earlier aisw command could not complete."];
  const blocked = new Set<string | undefined>();
  for (const [index, step] of journal.steps.entries()) {
    const group = "group" in step ? step.group : undefined;
    if (group !== undefined && blocked.has(group)) continue;
    try {
      // Leftovers would travel with the directory, out of reach, or keep it from being empty.
      if (step.kind === "move" || (step.kind === "discard" && step.emptyOnly && blocked.size === 0))
        removeStaged(host, root, journal.steps.slice(0, index));
      if (step.kind === "discard") warnings.push(...discard(host, step));
      if (step.kind === "discard" || finish(host, step)) continue;
    } catch (error) {
      const { code, message, remedy } = ioError(error, "write", targetOf(step));
      throw new AiswError(code, `An interrupted change is waiting to be finished. ${message}`, remedy);
    }
    blocked.add(group);
    warnings.push(`${targetOf(step)} changed in the meantime and was left as it is. Check with: aisw status`);
  }
  for (const directory of directoriesOf(journal)) syncDirectory(directory);
  // First back to a draft: a step that was left out would count as done once its staged copy is gone.
  setCommitted(root, false);
  abandon(host, root, { ...journal, directories: [] });
  return warnings;
}

/** A folder that may not be deleted must not block every later command. Any other failure is tried again. */
function discard(host: Host, step: DiscardChange): string[] {
  try {
    perform(host, step);
    return [];
  } catch (error) {
    if (isPassing(error)) throw error;
    return [`${ioError(error, "remove", step.path).message} Delete it yourself.`];
  }
}

/** Returns false if somebody else has changed the target since. */
function finish(host: Host, step: Exclude<Step, DiscardChange>): boolean {
  if (step.kind === "move") {
    if (exists(step.path) && exists(step.to)) return false;
    if (exists(step.path)) perform(host, step);
    return true;
  }
  mendTorn(step);
  const staged = step.after === null ? undefined : stagedValue(host, step);
  if (hashOf(staged) !== step.after) return true;
  const current = currentValue(host, step);
  if (current === staged) return true;
  if (hashOf(current) === step.before) {
    perform(host, step, staged);
    return true;
  }
  const merged = step.kind === "file" ? tryRead(() => carryKeys(step, staged, current)).value : undefined;
  if (merged !== undefined) overwrite(host, step, merged);
  return merged !== undefined;
}

/** Agents rewrite their state files at every start, mostly in places that the change does not touch. */
function carryKeys(
  step: FileStep,
  staged: string | undefined,
  current: string | undefined,
): string | undefined {
  const wanted = parseJson(staged, step.path, { comments: true, trailingCommas: true });
  const found = parseJson(current, step.path, { comments: true, trailingCommas: true });
  const untouched = step.keys?.every(({ path, before }) =>
    [before, hashAt(wanted, path)].includes(hashAt(found, path)),
  );
  if (!untouched) return undefined;
  return step.keys?.reduce((text, { path }) => setJson(text, path, valueAt(wanted, ...path)), current ?? "");
}
