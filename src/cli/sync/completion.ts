import { TITLES } from "../../sync/master/edit-items.ts";
import { presetNames } from "../../sync/master/presets.ts";
import { LISTED } from "../../sync/pull.ts";
import { openJob } from "../../sync/sync.ts";
import type { Host } from "../../system/host.ts";

export { listSyncBackups } from "../../sync/ownership/backups.ts";

/** The names in the user's master of a `preset`, `server`, `skill` or `subagent`. */
export function namesOf(host: Host, noun: string): string[] {
  const { master } = openJob(host);
  const kind = LISTED.find((each) => TITLES[each] === noun);
  // Shells take a completion as code.
  return (kind ? master.names(kind) : presetNames(master.setup)).filter((name) => /^[\w@/.:-]+$/.test(name));
}
