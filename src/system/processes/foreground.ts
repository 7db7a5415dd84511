import { constants } from "node:os";
import { AiswError, errnoOf } from "../errors.ts";
import type { Env, Host } from "../host.ts";
import { isTerminal, STDERR, STDIN, STDOUT } from "../terminal.ts";
import { startProgram, trapSignals } from "./programs.ts";

/** An exit code, or the signal that ended the program. */
export type Ending = number | NodeJS.Signals;

const FROM_KEYBOARD: NodeJS.Signals[] = ["SIGINT", "SIGQUIT"];
const FORWARDED: NodeJS.Signals[] = [...FROM_KEYBOARD, "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"];

/** Runs a program as if aisw were not in between: it has the terminal, and gets aisw's signals. */
export async function runInForeground(
  host: Host,
  [path, ...args]: [string, ...string[]],
  env: Env,
  onStart: (pid: number) => void,
): Promise<Ending> {
  const signals = host.platform === "win32" ? (["SIGINT", "SIGTERM", "SIGHUP"] as const) : FORWARDED;
  const untrap = trapSignals((signal) => {
    // A terminal signals both processes itself, and agents take a second Ctrl-C as "quit".
    if (!FROM_KEYBOARD.includes(signal) || ![STDIN, STDOUT, STDERR].some(isTerminal)) child.kill(signal);
  }, signals);
  const child = startProgram(host, path, args, { env, stdio: "inherit" });
  try {
    if (child.pid) onStart(child.pid);
    return await new Promise<Ending>((resolve, reject) => {
      child.once("error", (error) =>
        reject(
          new AiswError("tool_not_installed", `Cannot start ${path} (${errnoOf(error)}).`, { exitCode: 126 }),
        ),
      );
      child.once("exit", (code, signal) => resolve(signal ?? code ?? 1));
    });
  } finally {
    untrap();
  }
}

/** Ends aisw by the signal that ended the program, so that a calling shell stops its loop too. Else returns the exit code. */
export function endLikewise(ending: Ending): number {
  if (typeof ending === "number") return ending;
  if (["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"].includes(ending)) process.kill(process.pid, ending);
  return 128 + constants.signals[ending];
}

/** Turns this process into the program where the runtime can, so that not even SIGKILL parts them. Returns an exit code. */
export async function becomeProgram(host: Host, command: [string, ...string[]], env: Env): Promise<number> {
  const { execve } = process as { execve?: (path: string, args: string[], env: Env) => never };
  process.chdir(host.cwd);
  if (execve && host.platform !== "win32") execve(command[0], command, env);
  return endLikewise(await runInForeground(host, command, env, () => {}));
}
