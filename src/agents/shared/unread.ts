import { join } from "node:path";
import { listDirectory, statOf } from "../../system/files/files.ts";
import type { Unread } from "../client.ts";

// What a client has that a pull does not take.

/** Instructions in one file of an older kind, if it exists. */
export function otherRules(path: string | undefined): Unread[] {
  return path && statOf(path) ? [["instructions", path]] : [];
}

export function countFiles(folder: string | undefined, depth = 4): number {
  if (!folder || !statOf(folder)?.isDirectory()) return 0;
  return listDirectory(folder)
    .filter((name) => !/^(\.|aisw-)/.test(name) && name !== "node_modules")
    .map((name) => join(folder, name))
    .reduce(
      (sum, path) => sum + (statOf(path)?.isDirectory() && depth > 0 ? countFiles(path, depth - 1) : 1),
      0,
    );
}

/** One line for all that it has of kinds that aisw does not sync, given the count of each. */
export function extras(counts: Record<string, number>): Unread[] {
  const found = Object.entries(counts).flatMap(([noun, count]) =>
    count > 0 ? `${count} ${noun}${count === 1 ? "" : "s"}` : [],
  );
  return found.length > 0 ? [["other", found.join(", ")]] : [];
}
