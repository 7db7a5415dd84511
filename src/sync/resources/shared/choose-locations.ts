import type { Locations } from "../../../agents/client.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";

// Clients read each other's files. This finds places for one item so that each client gets it, and
// as few as possible get it twice.

export interface Reader {
  target: Target;
  writes: string[];
  /** Includes `writes`. */
  reads: string[];
  /** One of `reads` that it loads only if aisw asks it to. */
  optional?: string;
}

/** `fixed`: a copy that stays, whatever this sync does. `movable`: one that can go if nobody needs it. */
export type Copy = "fixed" | "movable";

/** Paths are compared as they really are, since people link one client's folder to another's. */
export function readerOf(
  job: Job,
  target: Target,
  locations: Locations,
  resolve = (path: string): string => job.guard.resolve(path),
): Reader {
  const { writes, alsoReads = [] } = locations;
  // With --config-dir, nothing outside that folder is the client's.
  const alone = job.options.configDir !== undefined;
  const own = (alone ? writes.slice(0, 1) : writes).map(resolve);
  return { target, writes: own, reads: [...new Set([...own, ...(alone ? [] : alsoReads.map(resolve))])] };
}

/** The locations of a client, and then those of its other edition. */
export function editionsOf<T extends Locations>(job: Job, locations: T): T[] {
  const { twin } = locations;
  return twin && !job.options.configDir
    ? [locations, { ...locations, writes: [twin], alsoReads: [] }]
    : [locations];
}

export function chooseLocations(readers: Reader[], copyAt: (path: string) => Copy | undefined): string[] {
  const copies = new Map(
    [...new Set(readers.flatMap(({ reads }) => reads))].map((path) => [path, copyAt(path)]),
  );
  const chosen = new Set([...copies.keys()].filter((path) => copies.get(path)));
  const readersOf = (path: string): Reader[] => readers.filter(({ reads }) => reads.includes(path));
  const hasOther = ({ reads }: Reader, path?: string): boolean =>
    reads.some((other) => other !== path && chosen.has(other));
  const doubled = (path: string): number =>
    readersOf(path).filter((reader) => reader.optional !== path && hasOther(reader)).length;
  // Those with the least choice go first.
  for (const reader of readers.toSorted((a, b) => a.writes.length - b.writes.length)) {
    const [best] = hasOther(reader) ? [] : reader.writes.toSorted((a, b) => doubled(a) - doubled(b));
    if (best) chosen.add(best);
  }
  for (const path of [...chosen].sort((a, b) => readersOf(a).length - readersOf(b).length)) {
    if (copies.get(path) !== "fixed" && readersOf(path).every((reader) => hasOther(reader, path)))
      chosen.delete(path);
  }
  return [...chosen];
}

export function targetsAt(readers: Reader[], use: "reads" | "writes", path: string): Target[] {
  return readers.filter((reader) => reader[use].includes(path)).map(({ target }) => target);
}
