import { appendFileSync, rmdirSync, truncateSync } from "node:fs";
import type { LockOptions } from "proper-lockfile";
import { tryJson } from "../formats/json/json.ts";
import { bestEffort, errnoOf, ioError, tryRead } from "../system/errors.ts";
import { isInside, readBytes, removeIfEmpty, statOf } from "../system/files/files.ts";

/** A lock of the agent's own making: a directory that exists while it is held. */
export interface AgentLock {
  path: string;
  /** The age at which the agent itself takes such a lock to be abandoned. */
  staleMs: number;
}

/** Something that will probably pass: the transaction waits and plans again. */
export class Contention extends Error {}

/**
 * The agent locks that one transaction holds. They must stay empty directories, so ownership is
 * noted on aisw's lock ticket, where the next command finds it after a crash.
 */
export class AgentLocks {
  private readonly ticket: string;
  private readonly held = new Map<string, () => void>();
  private noted = false;

  constructor(ticket: string) {
    this.ticket = ticket;
  }

  take(locks: AgentLock[]): void {
    const wanted = locks.filter(({ path }) => !this.held.has(path));
    if (wanted.length === 0) return;
    const lockfile: typeof import("proper-lockfile") = require("proper-lockfile");
    // Before the note, which must never name a lock that the agent holds.
    const taken = wanted.find((lock) => tryRead(() => lockfile.checkSync(lock.path, optionsFor(lock))).value);
    if (taken) throw busy(taken.path);
    this.note(wanted.map(({ path }) => path));
    for (const lock of wanted) {
      const { path } = lock;
      try {
        this.held.set(path, lockfile.lockSync(path, optionsFor(lock)));
      } catch (error) {
        if (errnoOf(error) === "ELOCKED") throw busy(path);
        // Where the parent is missing or closed to us, the agent cannot hold the lock either.
        if (!["ENOENT", "EACCES", "EROFS"].includes(errnoOf(error) ?? ""))
          throw ioError(error, "create", path);
      }
    }
  }

  /** Locks inside a directory that is renamed go along with it. */
  follow(from: string, to: string): void {
    const moved = [...this.held.keys()]
      .filter((path) => isInside(from, path))
      .map((path) => to + path.slice(from.length));
    if (moved.length > 0) this.note(moved);
    for (const path of moved) this.held.set(path, () => rmdirSync(path));
  }

  /** Returns false if one would not go. The ticket must then stay, for the next command to clean up. */
  release(): boolean {
    for (const [path, unlock] of [...this.held].reverse()) {
      bestEffort(unlock);
      if (this.ownsLeftover(path)) this.held.set(path, () => rmdirSync(path));
      else this.held.delete(path);
    }
    return this.held.size === 0;
  }

  /** Releases the locks for a while, during which the agent may take them. */
  yield(): void {
    if (this.release() && this.noted) bestEffort(() => truncateSync(this.ticket));
    this.noted = false;
  }

  private ownsLeftover(path: string): boolean {
    return leftovers(this.ticket, path).length > 0;
  }

  private note(paths: string[]): void {
    try {
      this.noted = true;
      appendFileSync(this.ticket, `${JSON.stringify({ version: 1, at: Date.now(), paths })}\n`);
    } catch (error) {
      throw ioError(error, "write", this.ticket);
    }
  }
}

function optionsFor({ path, staleMs }: AgentLock): LockOptions {
  // The applier checks each file before it writes, so a lock that was lost does no harm.
  return { lockfilePath: path, stale: staleMs, realpath: false, onCompromised: () => {} };
}

function busy(path: string): Contention {
  return new Contention(`the agent still holds its lock ${path}`);
}

// A lock that was made or touched much later than the note is the agent's own. A new one is dated up to a second ahead.
const NOTE_TO_LOCK_MS = 2000;

function leftovers(ticket: string, only?: string): string[] {
  if (only !== undefined && !statOf(only)) return [];
  return (readBytes(ticket)?.toString() ?? "").split("\n").flatMap((line) => {
    const { at = 0, paths = [] } = (tryJson(line) ?? {}) as { at?: number; paths?: string[] };
    return paths.filter(
      (path) => (only ?? path) === path && (statOf(path)?.mtimeMs ?? Infinity) < at + NOTE_TO_LOCK_MS,
    );
  });
}

export function releaseAbandonedLocks(ticket: string): void {
  for (const path of leftovers(ticket)) removeIfEmpty(path);
}
