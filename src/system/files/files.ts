import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmdirSync,
  type Stats,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { AiswError, bestEffort, errnoOf, ioError, isOpenElsewhere, isPassing } from "../errors.ts";
import { markUncacheable, note } from "../read-log.ts";
import { pause } from "../terminal.ts";
import { decodeUtf8, mayBeMisread } from "./encodings.ts";
import { flushInTurn, openDirectory } from "./flush.ts";
import { FILE_LIMIT, tooLarge } from "./limits.ts";
import { dataOf, isLong, readsAs, type Text } from "./long-texts.ts";
import { giveToFolderOwner, isRoot, ownerForNew } from "./owners.ts";

export { decodeUtf8 };

export const PRIVATE_FILE = 0o600;
export const PRIVATE_DIRECTORY = 0o700;

const IF_THERE = { throwIfNoEntry: false };

const OPEN_FILE_WAIT_MS = 2000;

/** Windows refuses to replace or delete a file that another program has open, if only for a virus scan. */
function onceClosed<T>(action: () => T): T {
  for (const deadline = Date.now() + OPEN_FILE_WAIT_MS; ; pause(50)) {
    try {
      return action();
    } catch (error) {
      if (!isOpenElsewhere(error) || Date.now() > deadline) throw error;
    }
  }
}

export function rename(from: string, to: string): void {
  onceClosed(() => renameSync(from, to));
}

function unlessMissing<T>(verb: string, path: string, action: () => T): T | undefined {
  try {
    return verb === "remove" ? onceClosed(action) : action();
  } catch (error) {
    if (errnoOf(error) === "ENOENT" || errnoOf(error) === "ENOTDIR") return undefined;
    markUncacheable();
    throw ioError(error, verb, path);
  }
}

export function statOf(path: string): Stats | undefined {
  const stats = unlessMissing("read", path, () => statSync(path, IF_THERE));
  return note("stat", path, stats);
}

export function linkStatOf(path: string): Stats | undefined {
  const stats = unlessMissing("read", path, () => lstatSync(path, IF_THERE));
  return note("link", path, stats);
}

export function exists(path: string): boolean {
  return statOf(path) !== undefined;
}

/** One that is too large is refused unread. */
function readFile<T>(path: string, limit: number, read: () => T): T | undefined {
  const stats = statOf(path);
  if (!stats) return undefined;
  if (!stats.isFile()) throw notAFile(path);
  if (stats.size > limit) throw tooLarge(path, limit);
  return unlessMissing("read", path, read);
}

/** The file's content, or `undefined` if there is no such file. */
export function readBytes(path: string, limit = FILE_LIMIT): Buffer | undefined {
  return readFile(path, limit, () => readFileSync(path));
}

/** The file's exact text, byte-order mark included, or `undefined` if there is no such file. */
export function readText(path: string): string | undefined {
  return readFile(path, FILE_LIMIT, () => {
    // Reading text at once saves a copy. Only the bytes can tell what is wrong with it.
    const text = readFileSync(path, "utf8");
    return mayBeMisread(text) ? decodeUtf8(readFileSync(path), path) : text;
  });
}

/** Whether `readText` would give `text`. */
export function holdsText(path: string, text: string | undefined): boolean {
  if (text === undefined || !isLong(text)) return readText(path) === text;
  const isSame = readFile(path, FILE_LIMIT, () => {
    const file = openSync(path, "r");
    try {
      return readsAs(text, (buffer) => readSync(file, buffer));
    } finally {
      closeSync(file);
    }
  });
  return isSame === true;
}

export function notAFile(path: string): AiswError {
  return new AiswError("io_error", `Cannot read ${path}: it is not a regular file.`, {
    hint: "Move it out of the way, then try again.",
  });
}

export function listDirectory(path: string): string[] {
  if (!exists(path)) return [];
  return note("list", path, unlessMissing("list", path, () => readdirSync(path).sort()) ?? []);
}

/** Where a write to `path` lands: symbolic links are followed even if their target does not exist yet. */
export function realPath(path: string): string {
  const stats = linkStatOf(path);
  const real = stats && unlessMissing("resolve", path, () => realpathSync.native(path));
  if (stats) note("resolve", path, real);
  if (real) return real;
  const parent = dirname(path);
  if (parent === path) return path;
  if (stats?.isSymbolicLink()) return realPath(resolve(realPath(parent), readlinkSync(path)));
  return join(realPath(parent), basename(path));
}

/** Whether the file at `path`, or a new one there, is on a writable disk and in a folder that this user may change. */
export function isWritable(path: string): boolean {
  const real = realPath(path);
  const allows = (target: string): string | undefined => {
    try {
      accessSync(target, constants.W_OK);
      return "yes";
    } catch (error) {
      return errnoOf(error);
    }
  };
  return allows(real) !== "EROFS" && allows(ancestors(dirname(real)).find(exists) ?? real) === "yes";
}

export function isInside(directory: string, path: string): boolean {
  const way = relative(directory, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** `start` and each of its parents, nearest first. */
export function ancestors(start: string): string[] {
  const parent = dirname(start);
  return parent === start ? [start] : [start, ...ancestors(parent)];
}

/** One level at a time, so that each gets its owner, and a failure its true cause. */
export function makeDirectory(path: string, mode = PRIVATE_DIRECTORY): void {
  if (statOf(path)?.isDirectory() || dirname(path) === path) return;
  makeDirectory(dirname(path), mode);
  try {
    mkdirSync(path, mode);
    giveToFolderOwner(path);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST" || !statOf(path)?.isDirectory()) throw ioError(error, "create", path);
  }
}

/** For aisw's own notes and caches, outside a transaction. A reader finds the old content or the new, and only its owner may. */
export function writeNote(path: string, text: string): void {
  const writeFileAtomic: typeof import("write-file-atomic") = require("write-file-atomic");
  makeDirectory(dirname(path));
  // Its own write would take a short one, as on a full disk, for the whole.
  const tmpfileCreated = (draft: string): void => writeFileSync(draft, text, { mode: PRIVATE_FILE });
  writeFileAtomic.sync(path, "", {
    mode: PRIVATE_FILE,
    chown: ownerForNew(path),
    fsync: false,
    tmpfileCreated,
  });
}

export function removeFile(path: string): void {
  if (linkStatOf(path)) unlessMissing("remove", path, () => unlinkSync(path));
}

/** Removes a folder if it is empty and may be removed. It throws only where a later try may succeed. */
export function removeIfEmpty(path: string): void {
  try {
    rmdirSync(path);
  } catch (error) {
    if (isPassing(error)) throw ioError(error, "remove", path);
  }
}

/** Follows no link. Bun's `rm` would pass over some failures and misname others. */
export function removeTree(path: string): void {
  const stats = linkStatOf(path);
  if (!stats?.isDirectory()) {
    if (stats) unlessMissing("remove", path, () => unlinkSync(path));
    return;
  }
  for (const name of listDirectory(path)) removeTree(join(path, name));
  unlessMissing("remove", path, () => rmdirSync(path));
}

/** Creates `path`, and returns its descriptor to be flushed. It is private until its content, owner and mode are set. */
export function createFile(
  path: string,
  text: Text | Buffer,
  mode: number,
  owner = ownerForNew(path),
): number {
  removeFile(path);
  const file = openSync(path, "wx", PRIVATE_FILE);
  try {
    for (const data of Buffer.isBuffer(text) ? [text] : dataOf(text)) writeFileSync(file, data);
    if (owner && isRoot()) bestEffort(() => fchownSync(file, owner.uid, owner.gid));
    if (mode !== PRIVATE_FILE) fchmodSync(file, mode);
    return file;
  } catch (error) {
    closeSync(file);
    throw error;
  }
}

/** Creates a private file and flushes it to disk. `name` stands for it in an error. */
export function createSynced(path: string, text: string | Buffer, name: string): void {
  flushInTurn([{ descriptor: createFile(path, text, PRIVATE_FILE), name }]);
}

export function syncDirectory(path: string): void {
  flushInTurn(openDirectory(path));
}

/** The mode that any other program would give a new file. */
export function ordinaryMode(): number {
  return 0o666 & ~process.umask();
}
