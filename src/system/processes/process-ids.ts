import { readFileSync, readlinkSync } from "node:fs";
import { errnoOf, tryRead } from "../errors.ts";
import type { Host } from "../host.ts";
import { markUncacheable } from "../read-log.ts";
import { runSystemProgram } from "./programs.ts";

// Locks, runs and scratch folders are named after the process that owns them, so that any later
// command can tell whether they are abandoned: `<pid>_<start>_<machine>_<nonce>`.
// On Linux, `start` is the kernel's count of ticks. Elsewhere it is a time at which the process ran, in seconds.

export function ownerName(host: Host, pid = process.pid): string {
  const nonce = Math.random().toString(36).slice(2, 10);
  const start = host.platform === "linux" ? (linuxProcess(pid)?.start ?? 0) : Math.ceil(Date.now() / 1000);
  return [pid, start, machine(host), nonce].join("_");
}

/**
 * `unknown` is a process in another container or on another machine that shares this home, or one
 * whose id is in use where start times cannot be seen. The age of what it owns must then decide.
 */
export function ownerState(host: Host, name: string): "running" | "gone" | "unknown" {
  const [, start, where] = name.split("_");
  const pid = ownerPid(name);
  if (host.platform === "linux") {
    if (where !== machine(host) && where !== machineByHostName(host)) return "unknown";
    return isRunning(pid, start) ? "running" : "gone";
  }
  // Earlier versions noted no start time here, and the host name.
  if (where !== machine(host) && start !== "0") return "unknown";
  if (!takesSignals(pid)) return "gone";
  const started = host.platform === "darwin" && start !== "0" ? startTime(host, pid) : Number.NaN;
  if (Number.isNaN(started)) return "unknown";
  return started <= Number(start) + CLOCK_SLACK_S ? "running" : "gone";
}

const CLOCK_SLACK_S = 2;

export function ownerPid(name: string): number {
  return Number.parseInt(name, 10);
}

/** With `start`, a later Linux process that reuses the id does not count. */
export function isRunning(pid: number, start?: string): boolean {
  const found = linuxProcess(pid);
  if (found) return found.state !== "Z" && (start === undefined || found.start === start);
  return takesSignals(pid);
}

function takesSignals(pid: number): boolean {
  markUncacheable();
  try {
    return Number.isInteger(pid) && pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errnoOf(error) === "EPERM";
  }
}

export function linuxProcess(pid: number): { state?: string; parent?: string; start?: string } | undefined {
  markUncacheable();
  const stat = tryRead(() => readFileSync(`/proc/${pid}/stat`, "utf8")).value;
  const fields = stat?.slice(stat.lastIndexOf(")") + 2).split(" ");
  return fields && { state: fields[0], parent: fields[1], start: fields[19] };
}

/** The lines that macOS's `ps` prints, with times in UTC. It gets none of a run's variables, or it would list itself. */
export function runPs(host: Host, args: string[]): string[] {
  const env = { PATH: host.env.PATH, LC_ALL: "en_US.UTF-8", TZ: "UTC" };
  return (runSystemProgram({ ...host, env }, "/bin/ps", args)?.stdout ?? "").split("\n").filter(Boolean);
}

/** In seconds. One that has ended, but has not been collected, counts as starting later than any other. */
function startTime(host: Host, pid: number): number {
  const [, state, time] =
    /^\s*(\S+)\s+(.*\S)/.exec(runPs(host, ["-o", "stat=,lstart=", "-p", String(pid)])[0] ?? "") ?? [];
  return state?.startsWith("Z") ? Number.POSITIVE_INFINITY : Date.parse(`${time} UTC`) / 1000;
}

/** Such as `pid:[4026531836]`. Process ids mean nothing outside it. */
export function pidNamespace(): string {
  markUncacheable();
  return tryRead(() => readlinkSync("/proc/self/ns/pid")).value ?? "";
}

function machine({ platform }: Host): string {
  if (platform !== "linux") return platform;
  const boot = tryRead(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8")).value ?? "";
  return `${boot.slice(0, 13)}${pidNamespace()}`.replace(/[^A-Za-z0-9]/g, "");
}

/** As earlier versions named it. */
function machineByHostName(host: Host): string {
  return `${host.hostname().slice(0, 40)}${pidNamespace()}`.replace(/[^A-Za-z0-9]/g, "");
}

/** Tells a process from an earlier one with its id, where that is cheap to know. */
export function processKey(pid: number): string {
  return [pid, linuxProcess(pid)?.start ?? 0].join("_");
}
