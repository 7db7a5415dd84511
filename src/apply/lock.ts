import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { AiswError, bestEffort, ioError, tryRead } from "../system/errors.ts";
import { listDirectory, makeDirectory, PRIVATE_FILE, removeFile, statOf } from "../system/files/files.ts";
import { giveToFolderOwner, isLeftByRoot, isRoot } from "../system/files/owners.ts";
import type { Host } from "../system/host.ts";
import { ownerName, ownerPid, ownerState } from "../system/processes/process-ids.ts";
import { releaseAbandonedLocks } from "./agent-locks.ts";
import type { Waiting } from "./waiting.ts";

export const LOCK_TIMEOUT_MS = 10_000;

// Whether a process on another machine lives cannot be asked. No command holds the lock this long.
const FOREIGN_TICKET_MS = 60_000;

const leftBehind = new Set<string>();

export function lockDirectory(root: string): string {
  return join(root, "locks");
}

/**
 * Takes aisw's lock and returns the ticket file.
 *
 * A process holds the lock when its ticket is the only one in the directory. A dead holder's
 * ticket is removed by name, so that two processes that clean up at once cannot both win.
 */
export function* takeLock(host: Host, root: string, deadline: number): Waiting<string> {
  const directory = lockDirectory(root);
  const name = ownerName(host);
  const ticket = join(directory, name);
  makeDirectory(directory);
  for (;;) {
    let rival = findRival(host, directory, name);
    if (!rival) {
      createTicket(ticket);
      rival = findRival(host, directory, name);
      if (!rival) return ticket;
      removeFile(ticket);
    }
    if (Date.now() > deadline) {
      const holder = `another aisw command (process ${ownerPid(rival)})`;
      throw new AiswError(
        "locked",
        `Waited ${LOCK_TIMEOUT_MS / 1000} s for the lock, which ${holder} holds.`,
        {
          hint: "Nothing was changed. Let it finish, then try again.",
        },
      );
    }
    yield 5 + Math.random() * 30;
  }
}

/** A ticket that stays is abandoned, also for this process's next transaction. */
export function releaseLock(ticket: string, { keepTicket = false } = {}): void {
  if (keepTicket || !bestEffort(() => removeFile(ticket))) leftBehind.add(ticket);
}

function createTicket(path: string): void {
  try {
    closeSync(openSync(path, "w", PRIVATE_FILE));
    giveToFolderOwner(path);
  } catch (error) {
    throw ioError(error, "create", path);
  }
}

function findRival(host: Host, directory: string, own: string): string | undefined {
  return listDirectory(directory).find((name) => {
    if (name === own || Number.isNaN(ownerPid(name))) return false;
    const ticket = join(directory, name);
    if (!isAbandoned(host, ticket, name)) return true;
    if (!isLeftByRoot(ticket) || isRoot()) releaseAbandonedLocks(ticket);
    removeFile(ticket);
    return false;
  });
}

export function hasAbandonedLock(host: Host, root: string): boolean {
  const directory = lockDirectory(root);
  return (tryRead(() => listDirectory(directory)).value ?? []).some(
    (name) => ownerPid(name) && isAbandoned(host, join(directory, name), name),
  );
}

function isAbandoned(host: Host, ticket: string, name: string): boolean {
  if (leftBehind.has(ticket)) return true;
  const state = ownerState(host, name);
  if (state !== "unknown") return state === "gone";
  return Date.now() - (statOf(ticket)?.mtimeMs ?? 0) > FOREIGN_TICKET_MS;
}
