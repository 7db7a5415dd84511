import { closeSync, fstatSync, openSync, readSync, unlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { bestEffort, errnoOf, tryRead } from "../errors.ts";
import { exists } from "../files/files.ts";
import type { Host } from "../host.ts";
import { pause } from "../terminal.ts";
import type { ProgramResult } from "./programs.ts";
import { childProcess, findProgram } from "./programs.ts";

export interface ScriptResult extends ProgramResult {
  timedOut: boolean;
}

const OUTPUT_LIMIT = 64 * 1024 * 1024;
/** How long a job that the script leaves behind, such as a `tee`, has to pass its output on. */
const GRACE_MS = 300;

/** A file without a name. A pipe would keep aisw waiting for every job that the script leaves behind. */
function outputFile({ env }: Host, name: string): number | undefined {
  const path = join(env.TMPDIR || env.TEMP || "/tmp", `aisw-${name}-${Math.random().toString(36).slice(2)}`);
  const descriptor = tryRead(() => openSync(path, "ax+", 0o600)).value;
  if (descriptor !== undefined) bestEffort(() => unlinkSync(path));
  return descriptor;
}

function drain(descriptor: number): string {
  const buffer = Buffer.allocUnsafe(Math.min(fstatSync(descriptor).size, OUTPUT_LIMIT));
  const length = buffer.length > 0 ? readSync(descriptor, buffer, 0, buffer.length, 0) : 0;
  closeSync(descriptor);
  return buffer.toString("utf8", 0, length);
}

/** Runs a POSIX script, for which Windows needs Git Bash. When time runs out, all that it has started ends with it. */
export function runScript(host: Host, script: string, input: string, timeout: number): ScriptResult {
  const isPosix = host.platform !== "win32";
  const git = isPosix ? undefined : findProgram(host, "git");
  const bash = [host.env.CLAUDE_CODE_GIT_BASH_PATH, git && resolve(git, "../../bin/bash.exe")].find(
    (path) => path && exists(path),
  );
  const [program, args] = isPosix
    ? ["/bin/sh", ["-c", script]]
    : bash
      ? [bash, ["-c", script]]
      : [script, []];
  const [out, err] = isPosix ? [outputFile(host, "out"), outputFile(host, "err")] : [];
  const { pid, status, stdout, stderr, error } = childProcess().spawnSync(program, args, {
    ...{ detached: isPosix },
    stdio: ["pipe", out ?? "pipe", err ?? "pipe"],
    input,
    timeout,
    killSignal: "SIGKILL",
    shell: program === script,
    cwd: host.cwd,
    env: { ...host.env },
    encoding: "utf8",
    maxBuffer: OUTPUT_LIMIT,
  });
  const timedOut = errnoOf(error) === "ETIMEDOUT";
  const signalGroup = (signal: "SIGKILL" | 0): boolean =>
    isPosix && pid > 0 && bestEffort(() => process.kill(-pid, signal));
  if (timedOut) signalGroup("SIGKILL");
  else for (const end = Date.now() + GRACE_MS; signalGroup(0) && Date.now() < end; ) pause(5);
  return {
    status,
    timedOut,
    stdout: out === undefined ? (stdout ?? "") : drain(out),
    stderr: err === undefined ? (stderr ?? "") : drain(err),
  };
}
