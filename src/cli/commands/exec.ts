import { parse, resolve } from "node:path";
import type { Command } from "commander";
import { getContext, profilesIn } from "../../accounts/contexts.ts";
import { getProfile } from "../../accounts/profiles/profiles.ts";
import { profilesForDirectory } from "../../accounts/status/guard.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { readPresetChoice } from "../../store/preset-choice.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { findCommand } from "../../system/processes/programs.ts";
import { isTerminal, STDIN } from "../../system/terminal.ts";
import { runSession, type SessionFlags, withSessionFlags } from "../accounts/sessions.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";

interface ExecFlags extends SessionFlags {
  context?: string;
  here?: boolean;
}

export function registerExec(program: Command, app: App): void {
  withSessionFlags(program.command("exec"))
    .description("Run any command, or a subshell, under a profile or context")
    .usage("[options] (<tool> <profile> | --context <context> | --here) [-- command]")
    .addArgument(toolArgument({ optional: true }))
    .argument("[profile]", "the profile")
    .option("--context <context>", "all of this context's profiles")
    .option("--here", "this directory's context, else the active profiles")
    .addHelpText(
      "after",
      examples(
        "aisw exec claude ci -- npm run review",
        "aisw exec --context acme",
        "aisw exec --here -- claude",
      ),
    )
    .action((agent: Agent | undefined, name: string | undefined, flags: ExecFlags) =>
      exec(app, agent, name, flags),
    );
}

function exec(app: App, agent: Agent | undefined, name: string | undefined, flags: ExecFlags): Promise<void> {
  const { context, here } = flags;
  if (
    [agent, context, here].filter((choice) => choice !== undefined).length !== 1 ||
    (agent && name === undefined)
  )
    throw new AiswError(
      "usage",
      "Name either an agent and a profile, or --context, or --here; the command goes after --.",
      {
        hint: "For example: aisw exec claude work -- make review",
      },
    );
  const [word = userShell(app.host), ...args] = app.rest;
  const who = here ? "this directory's profiles" : (context ?? `${agent?.id}/${name}`);
  if (app.rest.length === 0 && isTerminal(STDIN))
    app.output.note([`Starting a shell as ${who}. To leave it: exit`]);
  const command: [string, ...string[]] = [locate(app.host, word), ...args];
  if (!here)
    return runSession(app, command, { ...flags, chosenBy: "user" }, (state) =>
      agent ? [getProfile(state, agent, name ?? "")] : contextProfiles(state, context ?? ""),
    );
  // An editor's wrapper starts one agent, which another agent's profile must not hold up.
  const only = AGENTS.find(({ binary }) => binary === parse(word).name);
  return runSession(app, command, { ...flags, isAgent: only !== undefined, chosenBy: "directory" }, (state) =>
    profilesForDirectory(state, only),
  );
}

/** A preset changes files that every terminal shares, so one command cannot have its own. */
function contextProfiles(state: State, name: string): ReturnType<typeof profilesIn> {
  const context = getContext(state, name);
  const { preset } = context.entry;
  if (preset !== undefined && preset !== readPresetChoice(state.plan).preset)
    state.plan.warn(
      `This command gets the accounts of '${name}', but not the servers and rules of its preset '${preset}'. For those: aisw context use ${name}`,
    );
  return profilesIn(state, context);
}

function userShell({ env, platform }: Host): string {
  return env.SHELL || (platform === "win32" ? (env.ComSpec ?? "cmd") : "/bin/sh");
}

function locate(host: Host, command: string): string {
  // A file that is there but cannot be started gets its own error.
  const path =
    findCommand(host, command) ?? (/[\\/]/.test(command) && [resolve(host.cwd, command)].find(exists));
  if (path) return path;
  throw new AiswError("tool_not_installed", `There is no command '${command}'.`, {
    hint: "Check its spelling and PATH.",
    exitCode: 127,
  });
}
