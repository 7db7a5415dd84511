import { chmodSync, ftruncateSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { bestEffort } from "../system/errors.ts";
import { createSynced, readBytes, removeFile, syncDirectory } from "../system/files/files.ts";
import { closeAll, flushInTurn } from "../system/files/flush.ts";

// A file that is mounted on its own cannot be replaced by a rename, so it is overwritten, and a crash
// can tear it. Its new and its old bytes are therefore on disk first, in that order.

export interface InPlace {
  path: string;
  /** The start of the names of its copies, in aisw's own folder. */
  inPlace: string;
}

export function copiesOf({ inPlace }: InPlace): [wanted: string, old: string] {
  return [`${inPlace}.wanted`, `${inPlace}.old`];
}

function overwriteBytes(path: string, bytes: Buffer): void {
  const descriptor = openSync(path, "r+");
  try {
    // The old blocks are reused, so that a full disk can still take the old content back.
    for (let at = 0; at < bytes.length; ) at += writeSync(descriptor, bytes, at, bytes.length - at, at);
    ftruncateSync(descriptor, bytes.length);
  } catch (error) {
    closeAll([{ descriptor }]);
    throw error;
  }
  flushInTurn([{ descriptor, name: path }]);
}

export function writeInPlace(file: InPlace, bytes: Buffer, mode: number | undefined): void {
  const { path } = file;
  const [wanted, old] = copiesOf(file);
  const before = readBytes(path) ?? Buffer.alloc(0);
  createSynced(wanted, bytes, path);
  createSynced(old, before, path);
  syncDirectory(dirname(old));
  if (mode !== undefined) chmodSync(path, mode);
  try {
    overwriteBytes(path, bytes);
  } catch (error) {
    bestEffort(() => {
      overwriteBytes(path, before);
      removeFile(old);
    });
    throw error;
  }
  removeFile(old);
}

/** Completes a write that was cut short. A file that somebody else has written since is left alone. */
export function finishTornWrite(file: InPlace): void {
  const [wanted, old] = copiesOf(file).map((path) => readBytes(path));
  const found = old && readBytes(file.path);
  if (!wanted || !old || !found) return;
  // After a power cut, a block that was never written reads as zeros.
  const isMixture = found.every((byte, at) => byte === wanted[at] || byte === old[at] || byte === 0);
  if (isMixture && !found.equals(old)) overwriteBytes(file.path, wanted);
  removeFile(copiesOf(file)[1]);
}
