import { closeSync, copyFileSync, openSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { AiswError, bestEffort, ioError, tryRead } from "../errors.ts";
import { isRunning } from "../processes/process-ids.ts";
import { readStream } from "../terminal.ts";
import { decodeText } from "./encodings.ts";
import {
  createFile,
  listDirectory,
  PRIVATE_FILE,
  readBytes,
  realPath,
  removeFile,
  rename,
  statOf,
  syncDirectory,
} from "./files.ts";
import { flushInTurn } from "./flush.ts";
import { tooLarge } from "./limits.ts";
import { giveToFolderOwner, ownerForNew } from "./owners.ts";

// Files that aisw only takes in or hands out, and so never has to write back as they were.

export { decodeText, tooLarge };

/** For salvage: whatever text a damaged file still holds. */
export function readLossy(path: string): string {
  return decodeText(tryRead(() => readBytes(path)).value ?? Buffer.alloc(0));
}

/** A file that the user named, which must exist and may be a pipe. */
export function readUserFile(path: string, limit: number): string {
  // Quoting it would show the secrets in it.
  if (/\{\s*"|\n/.test(path) && !tryRead(() => statOf(path)).value)
    throw new AiswError("invalid_input", "That is a file's content, where its name is expected.", {
      hint: "Name the file, or pipe the content in.",
    });
  const stats = statOf(path);
  if (!stats) throw new AiswError("invalid_input", `There is no file ${path}.`);
  if (stats.isCharacterDevice()) throw tooLarge(path, limit);
  if (!stats.isFIFO()) return decodeText(readBytes(path, limit) ?? Buffer.alloc(0));
  let pipe: number | undefined;
  try {
    pipe = openSync(path, "r");
    return readStream(pipe, path, limit);
  } catch (error) {
    throw ioError(error, "read", path);
  } finally {
    if (pipe !== undefined) closeSync(pipe);
  }
}

/** Writes a file that the user named, readable by them alone. A pipe or device is written to as it is. */
export function writeUserSecret(path: string, text: string): void {
  try {
    if (statOf(path)?.isFile() === false) writeFileSync(path, text);
    else replaceWhole(realPath(path), (draft) => createSecret(draft, text, path));
  } catch (error) {
    throw ioError(error, "write", path);
  }
}

/** Root hands a secret to its folder's owner only if that is who ran sudo. */
function createSecret(path: string, text: string, name: string): void {
  const folder = ownerForNew(path);
  const owner = folder && String(folder.uid) !== process.env.SUDO_UID ? { uid: 0, gid: 0 } : folder;
  flushInTurn([{ descriptor: createFile(path, text, PRIVATE_FILE, owner), name }]);
}

/** In the name of a copy that aisw leaves beside a file. */
export const KEPT = ".aisw-kept-";

export function keptPath(path: string): string {
  return `${path}${KEPT}${Date.now()}`;
}

/** Copies a file that is about to be replaced, and returns the copy's name. */
export function keepBeside(path: string): string {
  const kept = keptPath(path);
  try {
    copyFileSync(path, kept);
    if (statOf(path)?.uid) giveToFolderOwner(kept);
  } catch (error) {
    throw ioError(error, "write", kept);
  }
  return kept;
}

/**
 * Outside a transaction: has `write` make a draft, which then takes the place of `path`. Drafts
 * that a killed attempt left there go first.
 */
export function replaceWhole(path: string, write: (draft: string) => void): void {
  const [folder, prefix] = [dirname(path), `.${basename(path)}.aisw-draft-`];
  for (const name of tryRead(() => listDirectory(folder)).value ?? []) {
    if (name.startsWith(prefix) && !isRunning(Number.parseInt(name.slice(prefix.length), 10)))
      bestEffort(() => removeFile(join(folder, name)));
  }
  const draft = join(folder, prefix + process.pid);
  try {
    write(draft);
    rename(draft, path);
  } catch (error) {
    bestEffort(() => removeFile(draft));
    throw error;
  }
  syncDirectory(folder);
}
