import { keepAnswer } from "../store/answers.ts";
import { ioError } from "../system/errors.ts";
import { type Host, withVariables } from "../system/host.ts";
import { isTerminal, STDIN, STDOUT } from "../system/terminal.ts";
import type { App } from "./app.ts";
import { parseAndRun } from "./parse.ts";
import { isRepeated } from "./repeated.ts";
import { type Flags, Output } from "./terminal/output.ts";

/** The commands that hand what follows `--` to another program. */
const PASS_THROUGH = ["add", "login", "run", "exec", "usage", "__complete"];

/** A prompt or a client starts these. They never wait for a lock or a keyring, so they leave recovery to the next command. */
const NEVER_WAITING = ["current", "usage", "__complete", "mcp launch"];

// Read before parsing, so that they also govern the report of a parse error.
function globalFlags(args: string[]): Flags {
  const progress = args.includes("--progress-json");
  return {
    progress,
    json: progress || args.includes("--json"),
    quiet: args.includes("--quiet"),
    color: !args.includes("--no-color"),
    interactive: !args.includes("--non-interactive"),
  };
}

/** Runs one command line and returns its exit code. */
export async function run(caller: Host, commandLine: string[]): Promise<number> {
  // The programs that aisw starts must not write to the hook's file.
  const hookFile = caller.env.AISW_ENV_FILE;
  const env = withVariables(caller.env, { AISW_ENV_FILE: undefined });
  const command = (host: Host): Promise<number> => runAfresh(host, commandLine, hookFile);
  return isRepeated(commandLine)
    ? keepAnswer({ ...caller, env }, commandLine, command)
    : command({ ...caller, env });
}

async function runAfresh(caller: Host, commandLine: string[], hookFile: string | undefined): Promise<number> {
  const isDashboard = opensDashboard(caller, commandLine);
  const host = { ...caller, overlapsFlushes: !isDashboard };
  const end = commandLine.includes("--") ? commandLine.indexOf("--") : commandLine.length;
  const own = commandLine.slice(0, end);
  const name = own.find((arg) => !arg.startsWith("-")) ?? "";
  const passes = PASS_THROUGH.includes(name);
  const flags = globalFlags(own);
  const app: App = {
    host,
    flags,
    output: new Output(host, flags),
    rest: passes ? commandLine.slice(end + 1) : [],
    hookFile,
    exitCode: 0,
    runCommand: (words) => parseAndRun(app, words[0] ?? "", words, async () => {}),
  };

  if (isDashboard) return showDashboard(app);

  const prepare = async (last: string): Promise<void> => {
    if (![name, `${name} ${last}`].some((path) => NEVER_WAITING.includes(path))) await cleanUp(app);
  };
  try {
    return await parseAndRun(app, name, passes ? own : commandLine, prepare);
  } catch (error) {
    return app.output.error(ioError(error, "use"));
  }
}

function opensDashboard({ env }: Host, commandLine: string[]): boolean {
  const isBare = commandLine.every((arg) => arg === "--no-color");
  return isBare && env.TERM !== "dumb" && isTerminal(STDIN) && isTerminal(STDOUT);
}

async function showDashboard(app: App): Promise<number> {
  try {
    await cleanUp(app);
    const { runDashboard } = await import("./dashboard/index.ts");
    return await runDashboard(app);
  } catch (error) {
    return app.output.error(ioError(error, "use"));
  }
}

async function cleanUp(app: App): Promise<void> {
  await (await import("./clean-up.ts")).finishEarlierCommands(app);
}
