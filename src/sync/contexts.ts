import type { Job } from "./job/job.ts";
import { isChange, type Report } from "./job/report.ts";
import type { Target } from "./job/targets.ts";
import { usePreset } from "./master/edit-presets.ts";
import { presetNames } from "./master/presets.ts";
import { DEFAULT_PRESET } from "./master/schema.ts";
import { finish } from "./ownership/backups.ts";
import { push } from "./push.ts";
import { pushOnly } from "./sync.ts";

/**
 * The set-up's part in a switch of context: the context's preset, or for a context without one,
 * the preset from before any context chose it. `ownHomes` are the isolated homes that the
 * switch leads to, which share nothing with the default ones. `undefined` if there is nothing to do.
 */
export function enterContext(
  job: Job,
  name: string,
  preset: string | undefined,
  ownHomes: Target[],
): Report | undefined {
  const { context } = job.state;
  const homes = ownHomes.filter(
    ({ client, place }) =>
      job.selection.covers(client) &&
      (preset !== undefined ||
        [...job.managedEntries.values()].some(({ clients }) => clients[client.id] === place.directory)),
  );
  const switches = preset !== undefined || context !== undefined;
  // A profile's home may still have the preset of another context that shares the profile.
  if (!switches && (homes.length === 0 || !job.master.setup.presets)) return undefined;
  const previous = context ? context.previous : job.state.preset;
  if (switches) {
    usePreset(
      job,
      preset ?? presetNames(job.master.setup).find((known) => known === previous) ?? DEFAULT_PRESET,
    );
    pushOnly(job);
  }
  for (const { client, place } of homes) job.selection.within(client, place.directory, () => push(job));
  if (!switches && job.report.actions.length === 0) return undefined;
  // What could not be taken back is tried again, and reported again, at the next switch.
  const { actions, notices } = job.report;
  const isUnfinished =
    job.options.skip?.length ||
    !actions.every(isChange) ||
    notices.some(({ resource, level }) => resource === "models" && level === "skipped");
  job.state.context = preset !== undefined || isUnfinished ? { name, previous } : undefined;
  return finish(job, "sync");
}
