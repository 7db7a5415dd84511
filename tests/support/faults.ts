import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect } from "vitest";
import { decryptGemini } from "./agents.ts";
import { findTool, isBinary, lacks, PROGRAM } from "./sandbox.ts";

// Node makes its own writes in no fixed order, so the nth call can be aimed at only in the binary.
export const noFaults = !isBinary || lacks("strace");

/** `THOROUGH=1 npm run test:long` aims every fault at every call, and tries many more seeds. */
export const isThorough = Boolean(process.env.THOROUGH);

const CALLS =
  "write,pwrite64,ftruncate,writev,fsync,openat,?rename,renameat,renameat2,?unlink,unlinkat,?mkdir,mkdirat,?rmdir,?symlink,symlinkat,?chmod,fchmod,fchmodat";

/** Runs aisw under strace. The result also has the `trace`. */
export function traced(home, flags, command, options?) {
  const log = join(home.base, "trace");
  const words = Array.isArray(command) ? command : command.split(" ").filter(Boolean);
  const result = home.run(findTool("strace"), ["-o", log, "-y", ...flags, PROGRAM, ...words], options);
  return Object.assign(result, { trace: readFileSync(log, "utf8") });
}

// Backups, sessions, lock tickets and drafts have another name in each run.
const PASSING_NAME = /\d{4}-\d\d-\d\dT|\.aisw\/(sessions|locks|tmp)\/|-draft-|[.-]\d{4,}/;

/**
 * Runs the command, and returns each system call with which it changes the home. A call of the main
 * thread is known by its number. Other threads take their flushes in no fixed order, so those go by path.
 */
export function changingCalls(home, command, options?) {
  const counts = {};
  const { trace, status, output } = traced(home, ["-f", "-e", `trace=${CALLS}`], command, options);
  expect(status, output).toBe(0);
  const main = /^\d+/.exec(trace)?.[0];
  const flushed = new Set();
  return trace.split("\n").flatMap((entry) => {
    const [, thread, line = ""] = /^(\d+) +(.*)/.exec(entry) ?? [];
    const name = /^\w+/.exec(line)?.[0];
    if (thread !== main) {
      const path = /^fsync\(\d+<([^>]*)>/.exec(line)?.[1];
      if (!path?.startsWith(home.base) || PASSING_NAME.test(path) || flushed.has(path)) return [];
      flushed.add(path);
      return [{ name, nth: 1, path, line }];
    }
    counts[name] = (counts[name] ?? 0) + 1;
    const isOutput = /^\w+\([12]</.test(line);
    const changes = line.includes(home.base) && !isOutput && (name !== "openat" || line.includes("O_CREAT"));
    // aisw also opens files in /proc, as many as there are containers, so an opening goes by its path where it can.
    const path = name === "openat" ? /"([^"]*)"/.exec(line)?.[1] : undefined;
    if (path) counts[path] = (counts[path] ?? 0) + 1;
    const aim = path && !PASSING_NAME.test(path) ? { nth: counts[path], path } : { nth: counts[name] };
    return changes ? [{ name, ...aim, line }] : [];
  });
}

export const FAULTS = {
  "kill -9": ({ nth }) => `signal=KILL:when=${nth}`,
  "one ENOSPC": ({ nth }) => `error=ENOSPC:when=${nth}`,
  "ENOSPC from then on": ({ nth }) => `error=ENOSPC:when=${nth}+`,
};

/** Runs the command with every connection refused from the nth on, as when the keyring's session ends. */
export function runLosingKeyring(home, command, nth, options?) {
  const flags = ["-e", "trace=connect", "-e", `inject=connect:error=ECONNREFUSED:when=${nth}+`];
  const result = traced(home, flags, command, options);
  return Object.assign(result, { struck: result.trace.includes("INJECTED") });
}

/** The command may end before it makes that call. */
export function tryWithFault(home, command, call, fault, options?) {
  const flags = ["-e", `trace=${call.name}`, "-e", `inject=${call.name}:${FAULTS[fault](call)}`];
  if (call.path) flags.push("-f", "-P", call.path);
  const result = traced(home, flags, command, options);
  return Object.assign(result, { struck: /INJECTED|killed by SIGKILL/.test(result.trace) });
}

export function runWithFault(home, command, call, fault, options?) {
  const result = tryWithFault(home, command, call, fault, options);
  if (!result.struck) throw new Error(`The fault missed ${call.line}`);
  return result;
}

/** Returns a function that puts the home back as it is now. */
export function checkpoint(home) {
  const copy = join(home.base, "checkpoint");
  rmSync(copy, { recursive: true, force: true });
  copyTree(home, home.dir, copy);
  return () => {
    home.delete("");
    copyTree(home, copy, home.dir);
  };
}

function copyTree(home, from, to) {
  execFileSync(findTool("cp"), ["-a", from, to], { cwd: home.base });
}

/** Every file, link and folder, without what differs between two runs of one command. */
export function comparable(home) {
  const timeless = (text) => text.replace(/\d{4}-\d\d-\d\dT[\d:.-]+Z(-\d{4})?|\b1\d{12}\b/g, "TIME");
  const content = (entry, path) => {
    if (entry.isSymbolicLink()) return `-> ${readlinkSync(home.path(path))}`;
    if (!entry.isFile()) return "";
    const text = home.read(path);
    return path.endsWith("gemini-credentials.json") ? JSON.stringify(decryptGemini(text)) : text;
  };
  return readdirSync(home.dir, { recursive: true, withFileTypes: true })
    .map((entry) => [entry, relative(home.dir, join(entry.parentPath, entry.name))])
    .filter(([, path]) => !/^\.aisw(\/cache.*|\/locks|\/tmp)?$/.test(path))
    .map(([entry, path]) => timeless(`${path}: ${content(entry, path)}`))
    .sort();
}

/** Each call with each fault or, in a quick run, with one fault in turn. */
function aims(calls) {
  const faults = Object.keys(FAULTS);
  return calls.flatMap((call, index) =>
    (isThorough ? faults : [faults[index % faults.length]]).map((fault) => ({ call, fault })),
  );
}

/**
 * Stops `command` at each system call with which it changes the home. After the next command, the
 * state must be wholly old or wholly new, and must be the one that the stopped command reported.
 *
 * `inSteps` is for a command of several transactions, where running it again must reach the new
 * state. `state` replaces `comparable`. `input`, `env` and `cwd` go to the command.
 */
export function sweep(home, command, { inSteps = false, state = comparable, ...options } = {}) {
  const reset = checkpoint(home);
  const old = state(home);
  const calls = changingCalls(home, command, options);
  const done = state(home);
  expect(done, "the command changes nothing").not.toEqual(old);
  for (const { call, fault } of aims(calls)) {
    const where = `${fault} at ${call.line}`;
    reset();
    const { status, output } = runWithFault(home, command, call, fault, options);
    expect(output, where).not.toContain("Unexpected failure");
    if (status !== "SIGKILL") expect([0, 1], `${where}\n${output}`).toContain(status);
    home.tryAisw("list");
    if (inSteps && status !== 0) home.aisw(command, options);
    const found = state(home);
    const mayBeOld = status !== 0 && !inSteps && !output.includes("finishes the change");
    const isOld = mayBeOld && (output.includes("Nothing was changed") || isDeepStrictEqual(found, old));
    expect(found, `${where}\n${output}`).toEqual(isOld ? old : done);
  }
}

/** Kills `command` at the first call that `isMoment` accepts, and leaves the wreck. It has a trial run first, whose effect on a keyring `undo` takes back. */
export function crashAt(home, command, isMoment, { undo = "", ...options } = {}) {
  const reset = checkpoint(home);
  const call = changingCalls(home, command, options).find(isMoment);
  if (undo) home.aisw(undo);
  reset();
  runWithFault(home, command, call, "kill -9", options);
}

/** Stops the recovery of a crashed command at each of its own calls. The next one must end as an undisturbed one does. */
export function sweepRecovery(home, state = comparable) {
  const reset = checkpoint(home);
  const calls = changingCalls(home, "list");
  const done = state(home);
  expect(calls.length, "there is nothing to recover").toBeGreaterThan(0);
  for (const { call, fault } of aims(calls)) {
    reset();
    expect(runWithFault(home, "list", call, fault).output).not.toContain("Unexpected failure");
    home.aisw("list");
    expect(state(home), `${fault} at ${call.line}`).toEqual(done);
  }
}
