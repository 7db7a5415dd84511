import { closeSync, fsync, fsyncSync, openSync } from "node:fs";
import { bestEffort, ioError, tryRead } from "../errors.ts";

/** An open file whose content may not be on disk yet. Flushing closes it, also on failure. */
export interface Unflushed {
  descriptor: number;
  /** Names it in an error. A directory has none, since some file systems cannot flush one. */
  name?: string;
}

/** For making the creations, renames and removals in it survive a power cut. Windows cannot open one. */
export function openDirectory(path: string): Unflushed[] {
  const descriptor = tryRead(() => openSync(path, "r")).value;
  return descriptor === undefined ? [] : [{ descriptor }];
}

export function closeAll(files: Unflushed[]): void {
  for (const { descriptor } of files) bestEffort(() => closeSync(descriptor));
}

export function flushInTurn(files: Unflushed[]): void {
  try {
    for (const { descriptor, name } of files) {
      try {
        fsyncSync(descriptor);
      } catch (error) {
        if (name) throw ioError(error, "write", name);
      }
    }
  } finally {
    closeAll(files);
  }
}

/** The waits overlap, on the runtime's own threads. */
export async function flushTogether(files: Unflushed[]): Promise<void> {
  const errors = await Promise.all(
    files.map(({ descriptor }) => new Promise((resolve) => fsync(descriptor, resolve))),
  );
  closeAll(files);
  for (const [index, { name }] of files.entries())
    if (name && errors[index]) throw ioError(errors[index], "write", name);
}
