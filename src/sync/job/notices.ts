import { hashOf } from "../ownership/entries.ts";
import type { Job } from "./job.ts";
import type { Notice, Report } from "./report.ts";

// Which of a job's notices are worth showing.

function idOf({ clients, resource, name, message }: Notice): string {
  return hashOf([clients, resource, name, message].join("\0")).slice(0, 12);
}

/** Tells whether the job writes what a notice is about. One without a name is about the whole resource. */
function writtenBy({ actions }: Report): (notice: Notice) => boolean {
  const written = new Set<string>();
  for (const { clients, resource, name } of actions)
    for (const id of clients)
      written.add(`${id}:${resource}:${name}`).add(`${id}:${resource}:`).add(resource);
  return ({ level, clients, resource, name }) =>
    level === "unsupported"
      ? written.has(resource)
      : clients.some((id) => written.has(`${id}:${resource}:${name}`));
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
  return currentNotices(report).filter(
    (notice) =>
      notice.level === "error" || (notice.level === "caveat" && !notice.weakens) || !told.has(idOf(notice)),
  );
}

/** A sync of everything also forgets the notices that no longer hold, unless it changes nothing. */
export function noteAsTold({ report, state, options, changes }: Job): void {
  const isWhole = changes.steps.length > 0 && !options.only && !options.target && !options.skip;
  const ids = report.notices.filter((notice) => notice.level !== "caveat" || notice.weakens).map(idOf);
  const told = new Set([...(isWhole ? [] : (state.told ?? [])), ...ids]);
  state.told = told.size > 0 ? [...told] : undefined;
}
