import type { ChildProcess, SpawnOptions } from "node:child_process";
import { basename, delimiter, isAbsolute, resolve } from "node:path";
import { attempt } from "./errors.ts";
import { exists, statOf } from "./files.ts";
import type { Host } from "./host.ts";
import { spoilTranscript } from "./transcript.ts";

export interface ProgramResult {
  status: number | null;
  stdout: string;
  stderr: string;
}

function childProcess(): typeof import("node:child_process") {
  spoilTranscript();
  return require("node:child_process");
}

/** Looks `name` up on PATH. Relative entries count only on request, so that a project cannot plant a helper that gets secrets. */
export function findProgram(host: Host, name: string, { relative = false } = {}): string | undefined {
  const windows = host.platform === "win32";
  const endings = windows && !/\.(exe|cmd|bat)$/i.test(name) ? [".exe", ".cmd", ".bat"] : [""];
  return (host.env.PATH ?? host.env.Path ?? "")
    .split(delimiter)
    .filter((directory) => relative || isAbsolute(directory))
    .flatMap((directory) => endings.map((ending) => resolve(host.cwd, directory, name + ending)))
    .find((path) => {
      const stats = attempt(() => statOf(path));
      return stats?.isFile() && (windows || (stats.mode & 0o111) !== 0);
    });
}

/** Runs a helper to its end. Secrets go in `input`, because arguments are visible to other users. */
export function runProgram(host: Host, path: string, args: string[], input = ""): ProgramResult {
  const { status, stdout, stderr } = childProcess().spawnSync(path, args, {
    input,
    env: host.env,
    encoding: "utf8",
    timeout: 60_000,
    maxBuffer: 64 * 1024 * 1024,
  });
  return { status, stdout: stdout ?? "", stderr: stderr ?? "" };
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
  if (host.platform !== "win32" || !/\.(cmd|bat)$/i.test(path))
    return childProcess().spawn(path, args, options);
  // npm's Windows launchers are batch files. cmd.exe reads their arguments twice, hence two escapes.
  const carets = (text: string): string => text.replace(/[()[\]%!^"`<>&|;, *?]/g, "^$&");
  const quoted = args.map((arg) => carets(carets(`"${arg.replace(/(\\*)("|$)/g, quoteForWindows)}"`)));
  const line = `"${[carets(path), ...quoted].join(" ")}"`;
  return childProcess().spawn(host.env.ComSpec ?? "cmd.exe", ["/d", "/s", "/c", line], {
    ...options,
    windowsVerbatimArguments: true,
  });
}

function quoteForWindows(_match: string, slashes: string, quote: string): string {
  return slashes + slashes + (quote && '\\"');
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
export function posixQuote(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}
