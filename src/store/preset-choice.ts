import { join } from "node:path";
import type { Plan } from "../apply/plan.ts";
import { textAt, tryJson, valueAt } from "../formats/json/json.ts";
import { tryRead } from "../system/errors.ts";
import { isInside } from "../system/files/files.ts";

// The little of what sync remembers that the commands for accounts need to know.

export function userStatePath(root: string): string {
  return join(root, "sync", "user.json");
}

/** A damaged file is for the set-up commands to report. */
function readLoosely(plan: Plan): unknown {
  return tryJson(tryRead(() => plan.read(userStatePath(plan.root))).value);
}

/** Whether a sync has left anything in this home. */
export function isSyncedHome(plan: Plan, home: string): boolean {
  return [valueAt(readLoosely(plan), "claims")]
    .flat()
    .flatMap((entry) => Object.values(valueAt(entry, "clients") ?? {}))
    .some((folder) => isInside(home, String(folder)));
}

/** The user's active preset, and whether a context chose it. */
export function readPresetChoice(plan: Plan): { preset: string; byContext: boolean } {
  const state = readLoosely(plan);
  return {
    preset: textAt(state, "preset") ?? "default",
    byContext: textAt(state, "context", "name") !== undefined,
  };
}
