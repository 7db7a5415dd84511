import type { Command } from "commander";
import { sessionAccount } from "../../accounts/status/current.ts";
import { recordUsage } from "../../accounts/usage/record.ts";
import { AGENTS } from "../../agents/index.ts";
import { tryJson } from "../../formats/json/json.ts";
import type { LimitWindow } from "../../store/usage.ts";
import { AiswError, errnoOf, tryRead } from "../../system/errors.ts";
import { type Ending, endLikewise } from "../../system/processes/foreground.ts";
import { startProgram, trapSignals } from "../../system/processes/programs.ts";
import { isTerminal, readInput, STDIN } from "../../system/terminal.ts";
import { figuresText } from "../accounts/usage-bars.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";

export function registerUsageRecord(usage: Command, app: App): void {
  usage
    .command("record")
    .description(
      "Be a status line command: keep the figures on stdin, then print them with the profile, or run yours",
    )
    .usage("[options] [-- <command...>]")
    .addHelpText("after", examples("aisw usage record", "aisw usage record -- ~/.claude/statusline.sh"))
    .action(async () => {
      if (isTerminal(STDIN)) {
        throw new AiswError("usage", "'usage record' reads what an agent passes to its status line.", {
          hint: "Make it the status line",
          command: "aisw usage install",
        });
      }
      const text = readInput(Infinity);
      const windows = record(app, tryJson(text));
      const [program, ...args] = app.rest;
      if (program !== undefined) app.exitCode = endLikewise(await chain(app, program, args, text));
      else app.output.say(statusLines(app, windows));
    });
}

/** Such as "work · 5h 29%". */
function statusLines({ host }: App, windows: LimitWindow[]): string[] {
  const profiles = AGENTS.filter(({ usage }) => usage?.statusLine).flatMap(
    (agent) => tryRead(() => sessionAccount(host, agent)).value?.profile?.name ?? [],
  );
  const figures = figuresText(windows.map(({ name, used_percent }) => ({ name, usedPercent: used_percent })));
  const line = [...profiles, figures].filter(Boolean).join(" · ");
  return line ? [line] : [];
}

/** Returns the input's windows, whether or not they were kept. */
function record({ host }: App, input: unknown): LimitWindow[] {
  return AGENTS.flatMap((agent) => {
    const statusLine = agent.usage?.statusLine;
    if (!statusLine) return [];
    try {
      recordUsage(host, agent, statusLine, input);
    } catch {
      // Whatever went wrong, one reading is not worth the user's status line.
    }
    return statusLine.windows(input);
  });
}

async function chain({ host }: App, program: string, args: string[], input: string): Promise<Ending> {
  // The agent stops a status line command when it has newer input.
  const untrap = trapSignals((signal) => child.kill(signal));
  const child = startProgram(host, program, args, { env: host.env, stdio: ["pipe", "inherit", "inherit"] });
  // The command need not read its input.
  child.stdin?.on("error", () => {}).end(input);
  return new Promise<Ending>((resolve, reject) => {
    child.once("exit", (code, signal) => resolve(signal ?? code ?? 1));
    child.once("error", (error) => {
      const hint = "After -- comes a program and its arguments. For shell code: -- sh -c '<code>'";
      const message = `Cannot start ${program} (${errnoOf(error)}).`;
      reject(new AiswError("tool_not_installed", message, { hint, exitCode: 127 }));
    });
  }).finally(untrap);
}
