import { closeSync, fstatSync, openSync, readSync } from "node:fs";

// Logs reach gigabytes, so they are read from one end, and only as far as the caller goes on asking.

const FIRST_CHUNK = 32 * 1024;
const NEWLINE = 0x0a;

function readAt(file: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(file, buffer, 0, length, position));
}

/** The finished lines in the file's first `limit` bytes. */
export function* firstLines(path: string, limit: number): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    let rest: Buffer = Buffer.alloc(0);
    for (let position = 0; position < limit; ) {
      const chunk = readAt(file, position, Math.min(Math.max(FIRST_CHUNK, rest.length), limit - position));
      if (chunk.length === 0) return;
      position += chunk.length;
      rest = Buffer.concat([rest, chunk]);
      for (let end = rest.indexOf(NEWLINE); end >= 0; end = rest.indexOf(NEWLINE)) {
        yield rest.subarray(0, end);
        rest = rest.subarray(end + 1);
      }
    }
  } finally {
    closeSync(file);
  }
}

/** The lines that begin in the file's last `limit` bytes, last first. That one may be unfinished. */
export function* lastLines(path: string, limit: number): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    let position = fstatSync(file).size;
    const floor = Math.max(0, position - limit);
    let rest: Buffer = Buffer.alloc(0);
    while (position > floor) {
      const length = Math.min(Math.max(FIRST_CHUNK, rest.length), position - floor);
      position -= length;
      rest = Buffer.concat([readAt(file, position, length), rest]);
      for (let end = rest.lastIndexOf(NEWLINE); end >= 0; end = rest.lastIndexOf(NEWLINE)) {
        yield rest.subarray(end + 1);
        rest = rest.subarray(0, end);
      }
    }
    if (floor === 0) yield rest;
  } finally {
    closeSync(file);
  }
}
