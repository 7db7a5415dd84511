import { appendFileSync, mkdirSync, rmdirSync, truncateSync } from "node:fs";
import { tryJson } from "../formats/json/json.ts";
import { attempt, errnoOf, ioError } from "../system/errors.ts";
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
  private readonly held: string[] = [];
  private noted = false;

  constructor(ticket: string) {
    this.ticket = ticket;
  }

  take(locks: AgentLock[]): void {
    const wanted = locks.filter(({ path }) => !this.held.includes(path));
    if (wanted.length === 0) return;
    for (const { path, staleMs } of wanted) {
      const stats = statOf(path);
      if (stats && Date.now() - stats.mtimeMs < staleMs) throw busy(path);
      if (stats) attempt(() => rmdirSync(path));
    }
    this.note(wanted.map(({ path }) => path));
    for (const { path } of wanted) {
      try {
        mkdirSync(path);
        this.held.push(path);
      } catch (error) {
        if (errnoOf(error) === "EEXIST") throw busy(path);
        // Where the parent is missing or closed to us, the agent cannot hold the lock either.
        if (!["ENOENT", "EACCES", "EROFS"].includes(errnoOf(error) ?? ""))
          throw ioError(error, "create", path);
      }
    }
  }

  /** Locks inside a directory that is renamed go along with it. */
  follow(from: string, to: string): void {
    const moved = this.held
      .filter((path) => isInside(from, path))
      .map((path) => to + path.slice(from.length));
    if (moved.length > 0) this.note(moved);
    this.held.push(...moved);
  }

  /** Returns false if one would not go. The ticket must then stay, for the next command to clean up. */
  release(): boolean {
    for (const path of this.held.splice(0).reverse()) {
      attempt(() => rmdirSync(path));
      if (this.ownsLeftover(path)) this.held.unshift(path);
    }
    return this.held.length === 0;
  }

  /** Releases the locks for a while, during which the agent may take them. */
  yield(): void {
    if (this.release() && this.noted) attempt(() => truncateSync(this.ticket));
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

function busy(path: string): Contention {
  return new Contention(`the agent still holds its lock ${path}`);
}

// A lock that was made or touched much later than the note is the agent's own.
const NOTE_TO_LOCK_MS = 1000;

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
