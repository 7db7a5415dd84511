import { closeAll, flushInTurn, flushTogether, type Unflushed } from "../system/files/flush.ts";
import type { Host } from "../system/host.ts";
import { sleep } from "../system/processes/programs.ts";

/** Work that yields what it must wait for, milliseconds or flushes, so that its caller chooses how to. */
export type Waiting<T> = Generator<number | Unflushed[], T, void>;

// Well below the 256 open files that macOS allows.
const OPEN_AT_ONCE = 64;
// Starting threads would take longer than overlapping these saves.
const FEW_FLUSHES = 24;

/** Calls each opener in turn, and has the files flushed in batches. */
export function* flushEach(openers: (() => Unflushed[])[]): Waiting<void> {
  const open: Unflushed[] = [];
  try {
    for (const opener of openers) if (open.push(...opener()) >= OPEN_AT_ONCE) yield open.splice(0);
    yield open.splice(0);
  } finally {
    closeAll(open);
  }
}

export async function awaitAll<T>(host: Host, work: Waiting<T>): Promise<T> {
  let step = work.next();
  while (!step.done) {
    try {
      if (typeof step.value === "number") await sleep(step.value);
      else if (host.overlapsFlushes && step.value.length > FEW_FLUSHES) await flushTogether(step.value);
      else flushInTurn(step.value);
    } catch (error) {
      step = work.throw(error);
      continue;
    }
    step = work.next();
  }
  return step.value;
}

/** Blocks the thread while it waits. */
export function blockOnAll<T>(work: Waiting<T>): T {
  let step = work.next();
  while (!step.done) {
    try {
      if (typeof step.value === "number")
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, step.value);
      else flushInTurn(step.value);
    } catch (error) {
      step = work.throw(error);
      continue;
    }
    step = work.next();
  }
  return step.value;
}
