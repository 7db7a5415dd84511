import { lchownSync, lstatSync, readdirSync, type Stats, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { bestEffort, tryRead } from "../errors.ts";
import type { Host } from "../host.ts";

// Under sudo, or as root in a container, aisw works in somebody else's folders. What it creates
// there must be theirs, or their next command could not read it.

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** The owner that something new at `path` should get, if that is not this process's user. */
export function ownerForNew(path: string): Pick<Stats, "uid" | "gid"> | undefined {
  const folder = isRoot() ? tryRead(() => statSync(dirname(path))).value : undefined;
  return folder?.uid ? folder : undefined;
}

/** For something that aisw has just created. */
export function giveToFolderOwner(path: string): void {
  const owner = ownerForNew(path);
  if (owner) bestEffort(() => lchownSync(path, owner.uid, owner.gid));
}

/** The same for all that is root's at or under `path`. It follows no link. */
export function giveTreeToFolderOwner(path: string): void {
  const stats = ownerForNew(path) && tryRead(() => lstatSync(path)).value;
  if (!stats) return;
  // A second name could be a hard link to one of the system's files.
  if (stats.uid === 0 && (stats.isDirectory() || stats.nlink === 1)) giveToFolderOwner(path);
  if (stats.isDirectory()) for (const name of readdirSync(path)) giveTreeToFolderOwner(join(path, name));
}

/** Whether `path` is root's, in a folder that is not. */
export function isLeftByRoot(path: string): boolean {
  const isRoots = tryRead(() => lstatSync(path, { throwIfNoEntry: false })).value?.uid === 0;
  return isRoots && Boolean(tryRead(() => statSync(dirname(path))).value?.uid);
}

/** The name of the user who ran sudo, if this process works in their home. */
export function sudoUser({ env, home }: Host): string | undefined {
  return isRoot() && env.SUDO_UID && String(tryRead(() => statSync(home)).value?.uid) === env.SUDO_UID
    ? env.SUDO_USER
    : undefined;
}
