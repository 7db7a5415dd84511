import { groupBy, memoized } from "../../system/collections.ts";
import { hashOf } from "../ownership/entries.ts";
import type { Job } from "./job.ts";
import type { Notice, Report } from "./report.ts";

// Which of a job's notices are worth showing.

/** Notices that say the same about several items are remembered as one, under a hash. */
function byId(notices: Notice[]): [id: string, alike: Notice[]][] {
  const groups = groupBy(notices, ({ clients, resource, message }) => `${clients} ${resource} ${message}`);
  return [...groups].map(([key, alike]) => [
    hashOf([key, ...alike.map(({ name }) => name).sort()]).slice(0, 12),
    alike,
  ]);
}

function isRemembered({ level, weakens }: Notice): boolean {
  return level !== "error" && (level !== "caveat" || weakens === true);
}

/** Tells whether the job writes what a notice is about. One without a name is about the whole resource. */
function writtenBy({ actions }: Report): (notice: Notice) => boolean {
  const byResource = groupBy(actions, ({ resource }) => resource);
  const written = memoized(
    (resource: Notice["resource"]) =>
      new Set(
        byResource
          .get(resource)
          ?.flatMap(({ clients, name }) => clients.flatMap((id) => [`${id}:${name}`, `${id}:`])),
      ),
  );
  return ({ level, clients, resource, name }) =>
    level === "unsupported"
      ? written(resource).size > 0
      : clients.some((id) => written(resource).has(`${id}:${name}`));
}

function isMinor({ level, weakens }: Notice): boolean {
  return !weakens && (level === "caveat" || level === "unsupported");
}

/** Leaves out the minor ones, unless their item is being written. */
export function currentNotices(report: Report): Notice[] {
  const isWritten = writtenBy(report);
  return report.notices.filter((notice) => !isMinor(notice) || isWritten(notice));
}

/** Also leaves out those that an earlier sync has shown. */
export function newNotices({ report, savedState }: Job): Notice[] {
  const told = new Set(savedState.told);
  const old = new Set(
    byId(report.notices.filter(isRemembered)).flatMap(([id, alike]) => (told.has(id) ? alike : [])),
  );
  return currentNotices(report).filter((notice) => !old.has(notice));
}

/** A sync of everything also forgets the notices that no longer hold, unless it changes nothing. */
export function noteAsTold({ report, state, options, changes }: Job): void {
  const isWhole = changes.steps.length > 0 && !options.only && !options.target && !options.skip;
  const ids = byId(report.notices.filter(isRemembered)).map(([id]) => id);
  const told = new Set([...(isWhole ? [] : (state.told ?? [])), ...ids]);
  state.told = told.size > 0 ? [...told] : undefined;
}
