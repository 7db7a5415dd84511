import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { AiswError, attempt, ioError } from "./errors.ts";
import { createSynced, PRIVATE_FILE, realPath, removeFile, statOf } from "./files.ts";

// Files that aisw only takes in or hands out, and so never has to write back as they were.

/** Windows PowerShell saves redirected text as UTF-16. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8");
}

/** For salvage: whatever text a damaged file still holds. */
export function readLossy(path: string): string {
  return decodeText(attempt(() => readFileSync(path)) ?? Buffer.alloc(0));
}

export function tooLarge(source: string, limit: number): AiswError {
  return new AiswError("invalid_input", `${source} holds more than the limit of ${limit / 1024 / 1024} MB.`);
}

/** A file that the user named, which must exist and may be a pipe. */
export function readUserFile(path: string, limit: number): string {
  const stats = statOf(path);
  if (!stats) throw new AiswError("invalid_input", `There is no file ${path}.`);
  if (stats.size > limit || stats.isCharacterDevice()) throw tooLarge(path, limit);
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw ioError(error, "read", path);
  }
}

/** Writes a file that the user named, readable by them alone. A pipe or device is written to as it is. */
export function writeUserSecret(path: string, text: string): void {
  const target = statOf(path)?.isFile() === false ? undefined : realPath(path);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    if (target === undefined) writeFileSync(path, text);
    else {
      createSynced(draft, text, PRIVATE_FILE);
      renameSync(draft, target);
    }
  } catch (error) {
    if (target !== undefined) attempt(() => removeFile(draft));
    throw ioError(error, "write", path);
  }
}
