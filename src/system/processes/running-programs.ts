import { readlinkSync } from "node:fs";
import { basename } from "node:path";
import { tryRead } from "../errors.ts";
import { statOf } from "../files/files.ts";
import type { Env, Host } from "../host.ts";
import { markUncacheable } from "../read-log.ts";
import { linuxProcess, runPs } from "./process-ids.ts";
import { processIds, procFile } from "./processes.ts";
import { runSystemProgram } from "./programs.ts";

// Finds the user's processes by the name of their program. Windows shows none.

export interface RunningProgram {
  pid: number;
  parent: number;
  name: string;
  args: string[];
  /** The variables that it was started with. */
  env: Env;
  cwd?: string;
}

const INTERPRETER = /^(node|nodejs|bun|deno|sh|bash|dash|zsh)$/;

/** The program that a command line runs, which is the script if it starts with an interpreter. */
export function programIn(words: string[]): Pick<RunningProgram, "name" | "args"> {
  const isScript = INTERPRETER.test(basename(words[0] ?? "")) && !/^-\w*c$/.test(words[1] ?? "");
  const index = isScript ? words.findIndex((word, at) => at > 0 && !word.startsWith("-")) : 0;
  return { name: basename(words[index] ?? "").replace(/\.(exe|[cm]?js)$/, ""), args: words.slice(index + 1) };
}

function variablesIn(entries: string[]): Env {
  return Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2)));
}

function fromProc(names: string[]): RunningProgram[] {
  return processIds().flatMap((pid) => {
    const program = programIn(procFile(pid, "cmdline")?.split("\0").filter(Boolean) ?? []);
    // Another user's variables cannot be read.
    const entries = names.includes(program.name) ? procFile(pid, "environ") : undefined;
    if (entries === undefined) return [];
    // A directory that was deleted, as for a fresh clone, is still the session's.
    const cwd = tryRead(() => readlinkSync(`/proc/${pid}/cwd`)).value?.replace(/ \(deleted\)$/, "");
    const parent = Number(linuxProcess(pid)?.parent);
    return [{ ...program, pid, parent, cwd, env: variablesIn(entries.split("\0")) }];
  });
}

/** `ps` joins words with spaces. This joins a path's pieces again, where they name a file. */
function splitCommand(text: string): string[] {
  return text.split(/ (?=[/-])/).flatMap((piece) => {
    const words = piece.split(" ");
    const isFile = (count: number): boolean =>
      tryRead(() => statOf(words.slice(0, count).join(" "))).value?.isFile() === true;
    const length = piece.startsWith("/") ? words.findIndex((_, index) => isFile(index + 1)) + 1 : 0;
    return length > 1 ? [words.slice(0, length).join(" "), ...words.slice(length)] : words;
  });
}

/** The working directory of each process, by its id. */
function directoriesOf(host: Host, pids: number[]): Map<number, string> {
  const args = ["-a", "-d", "cwd", "-Fpn", "-p", pids.join(",")];
  const env = { PATH: host.env.PATH, LC_ALL: "en_US.UTF-8" };
  const text = runSystemProgram({ ...host, env }, "/usr/sbin/lsof", args)?.stdout ?? "";
  return new Map(
    [...text.matchAll(/^p(\d+)\n(?:f.*\n)?n(\/.*)/gm)].map(([, pid, path = ""]) => [Number(pid), path]),
  );
}

function fromPs(host: Host, names: string[]): RunningProgram[] {
  const found = runPs(host, ["-Eww", "-o", "pid=,ppid=,command=", "-x"]).flatMap((line) => {
    const [, pid, parent, text = ""] = /^\s*(\d+)\s+(\d+)\s+(.*)/.exec(line) ?? [];
    const [command = "", ...entries] = text.split(/ (?=[A-Za-z_]\w*=)/);
    const program = names.some((name) => command.includes(name)) && programIn(splitCommand(command.trim()));
    return program && names.includes(program.name)
      ? [{ ...program, pid: Number(pid), parent: Number(parent), env: variablesIn(entries) }]
      : [];
  });
  if (found.length === 0) return [];
  const directories = directoriesOf(
    host,
    found.map(({ pid }) => pid),
  );
  return found.map((each) => ({ ...each, cwd: directories.get(each.pid) ?? each.env.PWD }));
}

export function runningPrograms(host: Host, names: string[]): RunningProgram[] {
  markUncacheable();
  if (host.platform === "darwin") return fromPs(host, names);
  return host.platform === "linux" ? fromProc(names) : [];
}
