import { appendFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { tryJson } from "../formats/json/json.ts";
import { isValid } from "../formats/validation.ts";
import { bestEffort, tryRead } from "../system/errors.ts";
import { listDirectory, statOf } from "../system/files/files.ts";
import type { Host } from "../system/host.ts";
import { ownerName, ownerPid, ownerState } from "../system/processes/process-ids.ts";

// One file for each `run` or `exec`, named after aisw's process: a line of JSON, and then a line
// that names the child process, which can outlive an aisw that was killed.

const VERSION = 1;

// Where a process cannot be seen, as from another container, the time of its file shows that it lives.
const HEARTBEAT_MS = 20_000;
const SILENCE_MS = 120_000;

const recordSchema = z.object({
  version: z.literal(VERSION),
  started_at: z.string(),
  cwd: z.string(),
  /** The program's name only: its arguments may hold secrets. */
  command: z.string(),
  holds: z.array(
    z.object({
      tool: z.string(),
      profile: z.string(),
      /** The home's key in the profile's `copies`. */
      home: z.string(),
      /** The run is not pinned to that profile, so a switch may change its account. */
      following: z.optional(z.boolean()),
    }),
  ),
});

export type SessionRecord = Omit<z.infer<typeof recordSchema>, "version">;

export interface Session extends SessionRecord {
  id: string;
  running: boolean;
  /** aisw's process, or the child's once that has gone. */
  pid: number;
  /** Both of them, running or not. */
  pids: number[];
}

function sessionPath(root: string, id = ""): string {
  return join(root, "sessions", id);
}

export function hasSessions(root: string): boolean {
  return sessionIds(root).length > 0;
}

/** What root has left there, the user can neither read nor finish. */
function sessionIds(root: string): string[] {
  return (tryRead(() => listDirectory(sessionPath(root))).value ?? []).filter((id) => !id.startsWith("."));
}

function isAlive(host: Host, path: string, owner: string): boolean {
  const state = ownerState(host, owner);
  return state === "unknown" ? Date.now() - (statOf(path)?.mtimeMs ?? 0) < SILENCE_MS : state === "running";
}

export function readSessions(plan: Plan): Session[] {
  const { host, root } = plan;
  return sessionIds(root).flatMap((id) => {
    const path = sessionPath(root, id);
    const [first, child] = tryRead(() => plan.read(path)).value?.split("\n") ?? [];
    const record = tryJson(first);
    if (!isValid(recordSchema, record)) return [];
    const owners = child ? [id, child] : [id];
    const alive = owners.find((owner) => isAlive(host, path, owner));
    return [
      { ...record, id, running: alive !== undefined, pid: ownerPid(alive ?? id), pids: owners.map(ownerPid) },
    ];
  });
}

export function addSession(plan: Plan, id: string, record: SessionRecord): void {
  plan.write(sessionPath(plan.root, id), `${JSON.stringify({ version: VERSION, ...record })}\n`);
}

export function noteChild(host: Host, root: string, id: string, pid: number): void {
  bestEffort(() => appendFileSync(sessionPath(root, id), `${ownerName(host, pid)}\n`));
}

/** Returns the function that stops it. */
export function startHeartbeat(root: string, id: string): () => void {
  const touch = (): boolean => bestEffort(() => utimesSync(sessionPath(root, id), new Date(), new Date()));
  const timer = setInterval(touch, HEARTBEAT_MS);
  return () => clearInterval(timer);
}

export function removeSession(plan: Plan, id: string): void {
  plan.write(sessionPath(plan.root, id), undefined);
}
