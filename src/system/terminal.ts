import { fstatSync, readSync, writeSync } from "node:fs";
import { errnoOf, tryRead } from "./errors.ts";
import { decodeText } from "./files/encodings.ts";
import { tooLarge } from "./files/limits.ts";
import { markUncacheable, noteOutput } from "./read-log.ts";

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

/** The command line, without the runtime and script. */
export function commandArguments(): string[] {
  return process.argv.slice(2);
}

export function exit(code: number): void {
  // Elsewhere `print` has finished writing by now, so there is no need to wind the runtime down.
  if (process.platform === "win32") process.exitCode = code;
  else process.exit(code);
}

export function isTerminal(descriptor: number): boolean {
  markUncacheable();
  if (!tryRead(() => fstatSync(descriptor)).value?.isCharacterDevice()) return false;
  return (require("node:tty") as typeof import("node:tty")).isatty(descriptor);
}

/** Writes to the descriptor itself, because setting up `process.stdout` costs more than most commands. */
export function print(descriptor: typeof STDOUT | typeof STDERR, text: string): void {
  if (descriptor === STDOUT) noteOutput(text);
  else markUncacheable();
  if (process.platform === "win32") {
    (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
    return;
  }
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if (errnoOf(error) === "EAGAIN") pause();
      // The reader has seen enough, as with `| head`; and a broken stderr leaves nowhere to complain.
      else if (errnoOf(error) === "EPIPE" || descriptor === STDERR) return;
      else throw error;
    }
  }
}

export function pause(milliseconds = 2): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function promptStreams(): { input: NodeJS.ReadStream; output: NodeJS.WriteStream } {
  return { input: process.stdin, output: process.stderr };
}

function readChunk(size: number, descriptor = STDIN): Buffer {
  const buffer = Buffer.alloc(size);
  for (;;) {
    try {
      return buffer.subarray(0, readSync(descriptor, buffer));
    } catch (error) {
      if (errnoOf(error) !== "EAGAIN") return Buffer.alloc(0);
      pause();
    }
  }
}

/** One line of standard input, leaving the rest for the next question; `undefined` at its end. */
export function readLine(): string | undefined {
  let line = "";
  for (let byte = readChunk(1); byte.length > 0 && line.length < 1000; byte = readChunk(1)) {
    if (byte[0] === 0x0a) return line;
    line += byte.toString();
  }
  return line || undefined;
}

/** All of standard input. */
export function readInput(limit = 1024 * 1024): string {
  return readStream(STDIN, "Standard input", limit);
}

/** Stops at `limit`, since a pipe need never end. */
export function readStream(descriptor: number, source: string, limit: number): string {
  const chunks: Buffer[] = [];
  let size = 0;
  for (let chunk = readChunk(65_536, descriptor); chunk.length > 0; chunk = readChunk(65_536, descriptor)) {
    chunks.push(Buffer.from(chunk));
    size += chunk.length;
    if (size > limit) throw tooLarge(source, limit);
  }
  return decodeText(Buffer.concat(chunks));
}
