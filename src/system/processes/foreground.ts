import { constants } from "node:os";
import type { Readable } from "node:stream";
import { AiswError, errnoOf } from "../errors.ts";
import type { Env, Host } from "../host.ts";
import { isTerminal, STDERR, STDIN, STDOUT } from "../terminal.ts";
import { sleep, startProgram, trapSignals } from "./programs.ts";

/** An exit code, or the signal that ended the program. */
export type Ending = number | NodeJS.Signals;

/** Takes the place of the program's own standard streams. Lines come with their endings. */
export interface Streams {
  input?: string;
  onOutput?(line: string): void;
  onError?(line: string): void;
}

/** A process that the program has left behind can keep its output open. */
const DRAIN_MS = 500;

const FROM_KEYBOARD: NodeJS.Signals[] = ["SIGINT", "SIGQUIT"];
const FORWARDED: NodeJS.Signals[] = [...FROM_KEYBOARD, "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"];

/** Returns a function that waits for the rest of the stream, once the program has ended. */
function readLines(stream: Readable | null, onLine?: (line: string) => void): () => Promise<void> {
  if (!stream || !onLine) return async () => {};
  let rest = "";
  let chunks = 0;
  stream.setEncoding("utf8").on("data", (chunk: string) => {
    chunks += 1;
    const end = chunk.lastIndexOf("\n") + 1;
    if (end > 0) for (const line of (rest + chunk.slice(0, end)).split(/(?<=\n)/)) onLine(line);
    rest = (end > 0 ? "" : rest) + chunk.slice(end);
  });
  const closed = new Promise((resolve) => stream.once("close", resolve));
  return async () => {
    // A slow reader of aisw's own output must not cut the rest off.
    for (let round = 0, seen = -1; round < 10 && seen < chunks && !stream.closed; round++) {
      seen = chunks;
      await Promise.race([closed, sleep(DRAIN_MS)]);
    }
    stream.destroy();
    if (rest) onLine(rest);
  };
}

/** Runs a program as if aisw were not in between: it has the terminal, and gets aisw's signals. */
export async function runInForeground(
  host: Host,
  [path, ...args]: [string, ...string[]],
  env: Env,
  onStart: (pid: number) => void,
  { input, onOutput, onError }: Streams = {},
): Promise<Ending> {
  const signals = host.platform === "win32" ? (["SIGINT", "SIGTERM", "SIGHUP"] as const) : FORWARDED;
  const untrap = trapSignals((signal) => {
    // A terminal signals both processes itself, and agents take a second Ctrl-C as "quit".
    if (!FROM_KEYBOARD.includes(signal) || ![STDIN, STDOUT, STDERR].some(isTerminal)) child.kill(signal);
  }, signals);
  const stdio = [input, onOutput, onError].map((given) => (given === undefined ? "inherit" : "pipe"));
  const child = startProgram(host, path, args, { env, stdio });
  child.stdin?.on("error", () => {}).end(input);
  const drains = [readLines(child.stdout, onOutput), readLines(child.stderr, onError)];
  try {
    if (child.pid) onStart(child.pid);
    const ending = await new Promise<Ending>((resolve, reject) => {
      child.once("error", (error) =>
        reject(
          new AiswError("tool_not_installed", `Cannot start ${path} (${errnoOf(error)}).`, { exitCode: 126 }),
        ),
      );
      child.once("exit", (code, signal) => resolve(signal ?? code ?? 1));
    });
    await Promise.all(drains.map((drain) => drain()));
    return ending;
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
