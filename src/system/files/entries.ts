import { readlinkSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ioError } from "../errors.ts";
import {
  createFile,
  decodeUtf8,
  linkStatOf,
  listDirectory,
  notAFile,
  readBytes,
  realPath,
  removeFile,
  removeIfEmpty,
} from "./files.ts";
import { giveToFolderOwner } from "./owners.ts";

/**
 * What is at a path, with no link followed, as one string that compares and hashes like any other
 * content: `f` or, with run bits, `x`, then one character for each byte; or `l`, then a link's target.
 */
export type Entry = string;

export const ENTRY_LIMIT = 32 * 1024 * 1024;

export function fileEntry(content: string | Buffer, { executable = false } = {}): Entry {
  return (executable ? "x" : "f") + Buffer.from(content).toString("latin1");
}

export function linkEntry(target: string): Entry {
  return `l${target}`;
}

export function isExecutable(entry: Entry): boolean {
  return entry.startsWith("x");
}

export function targetOfLink(entry: Entry | undefined): string | undefined {
  return entry?.startsWith("l") ? entry.slice(1) : undefined;
}

export function bytesOf(entry: Entry): Buffer {
  return Buffer.from(entry.slice(1), "latin1");
}

/** `source` names it in errors. */
export function textOf(entry: Entry, source: string): string {
  return decodeUtf8(bytesOf(entry), source);
}

/** `path` with every link resolved but its last part. */
export function entryPath(path: string): string {
  return join(realPath(dirname(path)), basename(path));
}

export function readEntry(path: string): Entry | undefined {
  const stats = linkStatOf(path);
  if (!stats) return undefined;
  if (!stats.isFile() && !stats.isSymbolicLink()) throw notAFile(path);
  try {
    if (stats.isSymbolicLink()) return linkEntry(readlinkSync(path));
    const bytes = readBytes(path, ENTRY_LIMIT);
    return bytes && (stats.mode & 0o100 ? "x" : "f") + bytes.toString("latin1");
  } catch (error) {
    throw ioError(error, "read", path);
  }
}

/** Creates it at `path`, with the owner and the read and write bits of the file `like`, or else `mode`. A file is left open. */
export function createEntry(
  path: string,
  entry: Entry,
  like: string,
  mode: number,
  { keepsBits = true } = {},
): number | undefined {
  const target = targetOfLink(entry);
  if (target !== undefined) {
    removeFile(path);
    symlinkSync(target, path);
    giveToFolderOwner(path);
    return undefined;
  }
  const found = linkStatOf(like);
  const model = found?.isFile() ? found : undefined;
  const plain = (model && keepsBits ? model.mode : mode) & 0o666;
  return createFile(
    path,
    bytesOf(entry),
    isExecutable(entry) ? plain | ((plain & 0o444) >> 2) : plain,
    model,
  );
}

/** Removes the folders at and under `path` that hold no file. */
export function removeEmptyFolders(path: string): void {
  if (!linkStatOf(path)?.isDirectory()) return;
  for (const name of listDirectory(path)) removeEmptyFolders(join(path, name));
  removeIfEmpty(path);
}
