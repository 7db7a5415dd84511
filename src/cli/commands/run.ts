import type { Command } from "commander";
import { runAgent } from "../../accounts/limits/run-agent.ts";
import { requireProgram } from "../../accounts/manage/browser-login.ts";
import { getProfile } from "../../accounts/profiles/profiles.ts";
import { profileForDirectory } from "../../accounts/status/guard.ts";
import { checkStateMode } from "../../accounts/switching/switch.ts";
import type { Agent } from "../../agents/agent.ts";
import { endLikewise } from "../../system/processes/foreground.ts";
import { type SessionFlags, withSessionFlags } from "../accounts/sessions.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { ask, canPrompt } from "../terminal/prompts.ts";

interface RunFlags extends SessionFlags {
  fallback?: string;
  continue?: boolean;
  fromHook?: boolean;
}

export function registerRun(program: Command, app: App): void {
  withSessionFlags(program.command("run"))
    .description("Start an agent under a profile, without switching any other terminal")
    .usage("[options] <tool> [profile] [-- agent arguments]")
    .addArgument(toolArgument())
    .argument("[profile]", "the profile (default: this directory's, else the active one)")
    .option(
      "--fallback <profiles>",
      "the profiles that take over at its limit, as a,b (default: the profile's own list)",
    )
    .option("--continue", "resume this directory's latest conversation, whoever began it")
    .addOption(
      program.createOption("--from-hook", "the shell hook chose the profile, not the user").hideHelp(),
    )
    .addHelpText(
      "after",
      examples(
        "aisw run claude work",
        "aisw run codex client -- exec 'fix the tests'",
        "aisw run claude work --fallback spare -- -p 'review this'",
        "aisw run codex spare --continue",
        "aisw run gemini",
      ),
    )
    .action((agent: Agent, name: string | undefined, flags: RunFlags) => run(app, agent, name, flags));
}

async function run(app: App, agent: Agent, name: string | undefined, flags: RunFlags): Promise<void> {
  const program = requireProgram(app.host, agent);
  checkStateMode(agent, flags.stateMode);
  const ending = await runAgent(app.host, {
    agent,
    profile: (state) =>
      name === undefined ? profileForDirectory(state, agent) : getProfile(state, agent, name),
    chosenBy: flags.fromHook ? "hook" : name === undefined ? "directory" : "user",
    command: [program, ...app.rest],
    stateMode: flags.stateMode,
    fallback: flags.fallback,
    continues: flags.continue,
    warn: (warnings) => app.output.warn(warnings),
    note: (line) => app.output.note([line]),
    ask: canPrompt(app) ? (question) => ask(app, question, { byDefault: true }) : undefined,
  });
  app.exitCode = endLikewise(ending);
}
