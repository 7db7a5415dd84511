import { lstatSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import type { Env } from "./host.ts";

// While a read log is open, the system layer notes each thing that a command looks at, and what it
// prints. A look that is costly to repeat, as at a keyring or a process, makes the answer uncacheable.

export type Look = "stat" | "link" | "list" | "resolve" | "variable";
type Found = Stats | string[] | string | undefined;

export interface ReadLog {
  /** By `<look>\0<subject>`. */
  findings: Map<string, string>;
  output: string;
}

// A file can change again within one tick of its clock and keep its times. Some disks count whole seconds.
const TICK_MS = 50;
const COARSE_TICK_MS = 3000;

let open: ReadLog | undefined;

export function openReadLog(): void {
  open = { findings: new Map(), output: "" };
}

/** `undefined` if the answer is uncacheable. */
export function closeReadLog(): ReadLog | undefined {
  const closed = open;
  open = undefined;
  return closed;
}

export function markUncacheable(): void {
  open = undefined;
}

export function noteOutput(text: string): void {
  if (open) open.output += text;
}

export function note<T extends Found>(look: Look, subject: string, found: T): T {
  if (!open) return found;
  const key = `${look}\0${subject}`;
  const finding = findingOf(found);
  if ((open.findings.get(key) ?? finding) !== finding || isFresh(found)) markUncacheable();
  else open.findings.set(key, finding);
  return found;
}

function isFresh(found: Found): boolean {
  if (typeof found !== "object" || Array.isArray(found) || found.isDirectory()) return false;
  const changed = Math.max(found.mtimeMs, found.ctimeMs);
  return Date.now() - changed < (changed % 1000 === 0 ? COARSE_TICK_MS : TICK_MS);
}

/** A file's identity, size and times stand for its content. Of a folder, only that it is one counts. */
function findingOf(found: Found): string {
  if (found === undefined) return "";
  if (typeof found === "string") return `=${found}`;
  if (Array.isArray(found)) return found.sort().join("/");
  if (found.isDirectory()) return "folder";
  return `${found.dev} ${found.ino} ${found.size} ${found.mtimeMs} ${found.ctimeMs}`;
}

/** What `note` would record now. It throws where the look fails. */
export function lookAgain(env: Env, look: string | undefined, subject: string): string {
  if (look === "variable") return findingOf(env[subject]);
  if (look === "list") return findingOf(readdirSync(subject));
  if (look === "resolve") return findingOf(realpathSync.native(subject));
  return findingOf((look === "link" ? lstatSync : statSync)(subject, { throwIfNoEntry: false }));
}

/** `env`, with each variable that is read from it noted. */
export function notedEnv(env: Env): Env {
  const spoiling = <T>(value: T): T => {
    markUncacheable();
    return value;
  };
  return new Proxy(env, {
    get: (_, name) => (typeof name === "string" ? note("variable", name, env[name]) : undefined),
    has: (_, name) => spoiling(name in env),
    ownKeys: () => spoiling(Object.keys(env)),
    getOwnPropertyDescriptor: (_, name) => spoiling(Object.getOwnPropertyDescriptor(env, name)),
  });
}
