import type { ChildProcess, SpawnOptions } from "node:child_process";
import { basename, delimiter, extname, isAbsolute, resolve } from "node:path";
import { tryRead } from "../errors.ts";
import { exists, statOf } from "../files/files.ts";
import { type Host, userPath } from "../host.ts";
import { markUncacheable } from "../read-log.ts";
import { batchInvocation, type Invocation } from "./batch-files.ts";

export interface ProgramResult {
  status: number | null;
  stdout: string;
  stderr: string;
}

export function childProcess(): typeof import("node:child_process") {
  markUncacheable();
  return require("node:child_process");
}

function endingsFor({ platform, env }: Host, name: string): string[] {
  if (platform !== "win32") return [""];
  const endings = (env.PATHEXT || ".com;.exe;.bat;.cmd").toLowerCase().split(";").filter(Boolean);
  return endings.includes(extname(name).toLowerCase()) ? [""] : endings;
}

function programAt(host: Host, path: string): string | undefined {
  return endingsFor(host, path)
    .map((ending) => path + ending)
    .find((candidate) => {
      const stats = tryRead(() => statOf(candidate)).value;
      return stats?.isFile() && (host.platform === "win32" || (stats.mode & 0o111) !== 0);
    });
}

/** Looks `name` up on PATH. Relative entries count only on request, so that a project cannot plant a helper that gets secrets. */
export function findProgram(host: Host, name: string, { relative = false } = {}): string | undefined {
  for (const entry of (host.env.PATH ?? "").split(delimiter)) {
    const directory = host.platform === "win32" ? entry.replaceAll('"', "") : entry;
    const found = (relative || isAbsolute(directory)) && programAt(host, resolve(host.cwd, directory, name));
    if (found) return found;
  }
  return undefined;
}

/** A command as the user typed it: a name on PATH, or a path. */
export function findCommand(host: Host, command: string): string | undefined {
  return /[\\/]/.test(command)
    ? programAt(host, userPath(host, command))
    : findProgram(host, command, { relative: true });
}

function invocationOf(host: Host, path: string, args: string[]): Invocation {
  if (host.platform !== "win32" || !/\.(?!exe$|com$)\w+$/i.test(path)) return { program: path, args };
  return batchInvocation(host, path, args, () => findProgram(host, "node.exe"));
}

/** Runs a helper to its end. Secrets go in `input`, because arguments are visible to other users. */
export function runProgram(host: Host, path: string, args: string[], input = ""): ProgramResult {
  const { program, args: words, verbatim } = invocationOf(host, path, args);
  const { status, stdout, stderr } = childProcess().spawnSync(program, words, {
    input,
    windowsVerbatimArguments: verbatim,
    env: { ...host.env },
    encoding: "utf8",
    timeout: 60_000,
    maxBuffer: 64 * 1024 * 1024,
  });
  return { status, stdout: stdout ?? "", stderr: stderr ?? "" };
}

/** Runs a line of the user's in the system's shell, for as long as it takes. It can still ask on the terminal. */
export function runShell(host: Host, line: string): Omit<ProgramResult, "stderr"> {
  const { status, stdout } = childProcess().spawnSync(line, {
    shell: true,
    stdio: ["ignore", "pipe", "ignore"],
    cwd: host.cwd,
    env: { ...host.env },
    encoding: "utf8",
  });
  return { status, stdout: stdout ?? "" };
}

/** Runs one of the system's own programs, from `path` or else from PATH. `undefined` if there is none. */
export function runSystemProgram(
  host: Host,
  path: string,
  args: string[],
  input?: string,
): ProgramResult | undefined {
  const program = exists(path) ? path : findProgram(host, basename(path));
  return program === undefined ? undefined : runProgram(host, program, args, input);
}

export function startProgram(host: Host, path: string, args: string[], options: SpawnOptions): ChildProcess {
  const { program, args: words, verbatim } = invocationOf(host, path, args);
  return childProcess().spawn(program, words, {
    ...options,
    env: { ...options.env },
    windowsVerbatimArguments: verbatim,
  });
}

/** Diverts the signals that would end aisw to `handler`, until the returned function is called. */
export function trapSignals(
  handler: (signal: NodeJS.Signals) => void,
  signals: readonly NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"],
): () => void {
  const listeners = signals.map((signal) => {
    const listener = (): void => handler(signal);
    process.on(signal, listener);
    return () => process.off(signal, listener);
  });
  return () => {
    for (const remove of listeners) remove();
  };
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** `text` as one word for a POSIX shell. */
/** For a command that a person reads, quoted only if it must be. */
export function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : posixQuote(text);
}

export function posixQuote(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}
