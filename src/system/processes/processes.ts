import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { tryRead } from "../errors.ts";
import type { Host } from "../host.ts";
import { markUncacheable } from "../read-log.ts";
import { linuxProcess, runPs } from "./process-ids.ts";

// What can be seen of the user's other processes: through /proc on Linux, and `ps` on macOS. Windows shows nothing.

export interface RunningProcess {
  pid: number;
  command: string;
}

interface Described extends RunningProcess {
  /** Whether it was started with that variable; with `value`, exactly that one. */
  has(name: string, value?: string): boolean;
}

export function processIds(): number[] {
  return (tryRead(() => readdirSync("/proc")).value ?? []).map(Number).filter(Boolean);
}

export function procFile(pid: number, name: string): string | undefined {
  return tryRead(() => readFileSync(`/proc/${pid}/${name}`, "utf8")).value;
}

function describeFromProc(pid: number): Described {
  const entries = procFile(pid, "environ")?.split("\0") ?? [];
  return {
    pid,
    get command() {
      return procFile(pid, "comm")?.trim() ?? "a program";
    },
    has: (name, value) =>
      value === undefined
        ? entries.some((entry) => entry.startsWith(`${name}=`) && entry !== `${name}=`)
        : entries.includes(`${name}=${value}`),
  };
}

/** `ps` joins the arguments and the variables with spaces. */
function describeFromPs(line: string): Described {
  const [pid = "", program = ""] = line.trim().split(/ +/);
  return {
    pid: Number(pid),
    command: basename(program),
    has: (name, value) =>
      value === undefined
        ? line.split(" ").some((word) => word.startsWith(`${name}=`) && word !== `${name}=`)
        : `${line} `.includes(` ${name}=${value} `),
  };
}

/** All that can be seen, or the one with `pid`. */
function describeProcesses(host: Host, pid?: number): Described[] {
  markUncacheable();
  if (host.platform === "darwin") {
    const lines = runPs(host, ["-Eww", "-o", "pid=,command=", ...(pid ? ["-p", String(pid)] : ["-x"])]);
    return lines.map(describeFromPs);
  }
  const pids = pid ? [pid] : processIds();
  return host.platform === "linux" ? pids.map(describeFromProc) : [];
}

/** Whether one of the user's processes was started with a value for any of `names`. False where that cannot be seen. */
export function wasStartedWith(host: Host, pid: number, names: string[]): boolean {
  if (!Number.isInteger(pid) || pid <= 0) return false;
  return describeProcesses(host, pid).some((found) => names.some((name) => found.has(name)));
}

/** The other processes that were started with all of `variables`; `undefined` stands for any value. */
export function processesWith(host: Host, variables: Record<string, string | undefined>): RunningProcess[] {
  return describeProcesses(host)
    .filter(({ pid }) => pid !== process.pid)
    .filter((found) => Object.entries(variables).every(([name, value]) => found.has(name, value)))
    .map(({ pid, command }) => ({ pid, command }));
}

function parentOf(host: Host, pid: number): number {
  if (host.platform === "darwin") return Number(runPs(host, ["-o", "ppid=", "-p", String(pid)])[0]);
  return Number(linuxProcess(pid)?.parent);
}

/** Whether this process descends from one of `pids`; `undefined` where that cannot be seen. */
export function descendsFrom(host: Host, pids: number[]): boolean | undefined {
  markUncacheable();
  if (host.platform === "win32") return undefined;
  for (let pid = process.ppid; pid > 0; pid = parentOf(host, pid)) if (pids.includes(pid)) return true;
  return false;
}
