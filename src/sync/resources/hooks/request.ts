import { valueAt } from "../../../formats/json/json.ts";
import type { Job } from "../../job/job.ts";
import { withMember } from "../../ownership/sync-state.ts";

/** The id of the question whether to sync hooks. */
export const HOOKS_QUESTION = "hooks";

/** Hooks run programs, so new ones move only on request. `--trust` is no such request. */
export function areHooksWanted({ options, master, state }: Job): boolean {
  if (options.trust !== true && options.trust?.has(HOOKS_QUESTION))
    state.approved = withMember(state.approved, HOOKS_QUESTION);
  return (
    options.hooks === true ||
    valueAt(master.setup.targets, "hooks") !== undefined ||
    state.approved?.includes(HOOKS_QUESTION) === true
  );
}
