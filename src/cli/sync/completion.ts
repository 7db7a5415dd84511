import { LISTED } from "../../sync/master/kinds.ts";
import { presetNames } from "../../sync/master/presets.ts";
import { itemsOf } from "../../sync/resources/index.ts";
import { openJob } from "../../sync/sync.ts";
import type { Host } from "../../system/host.ts";

export { listSyncBackups } from "../../sync/ownership/backups.ts";

/** The names in the user's master of a `preset`, or of a kind of item such as `server`. */
export function namesOf(host: Host, noun: string): string[] {
  const kind = LISTED.find((each) => itemsOf(each).title === noun);
  if (!kind && noun !== "preset") return [];
  const { master } = openJob(host);
  // Shells take a completion as code.
  return (kind ? master.names(kind) : presetNames(master.setup)).filter((name) => /^[\w@/.:-]+$/.test(name));
}
