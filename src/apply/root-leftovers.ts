import { renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { bestEffort } from "../system/errors.ts";
import { isLeftByRoot, isRoot } from "../system/files/owners.ts";
import { keptPath } from "../system/files/user-files.ts";

/** The folders in aisw's own that it can do without, and makes again. */
export const REPLACEABLE_FOLDERS = ["locks", "sessions", "tmp", "backups", "cache"];

/** A user cannot open or delete a folder that root left in theirs, but may rename it. Returns its new name. */
export function setAside(path: string): string | undefined {
  const kept = keptPath(join(dirname(path), `.${basename(path)}`));
  return bestEffort(() => renameSync(path, kept)) ? kept : undefined;
}

/** Returns warnings. */
export function setAsideRootFolders(root: string): string[] {
  const paths = isRoot() ? [] : REPLACEABLE_FOLDERS.map((name) => join(root, name)).filter(isLeftByRoot);
  return paths.flatMap((path) => {
    const kept = setAside(path);
    return kept ? `${path} belonged to root, so aisw starts a new one. The old one is ${kept}` : [];
  });
}
