import type { Command } from "commander";
import { requireProgram } from "../../accounts/profiles/browser-login.ts";
import { getProfile } from "../../accounts/profiles/profiles.ts";
import { profileForDirectory } from "../../accounts/workspaces/guard.ts";
import type { Agent } from "../../agents/agent.ts";
import { runSession, type SessionFlags, withSessionFlags } from "../accounts/sessions.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";

export function registerRun(program: Command, app: App): void {
  withSessionFlags(program.command("run"))
    .description("Start an agent under a profile, without switching any other terminal")
    .usage("[options] <tool> [profile] [-- agent arguments]")
    .addArgument(toolArgument())
    .argument("[profile]", "the profile (default: this directory's, else the active one)")
    .addHelpText(
      "after",
      examples("aisw run claude work", "aisw run codex client -- exec 'fix the tests'", "aisw run gemini"),
    )
    .action((agent: Agent, name: string | undefined, flags: SessionFlags) =>
      runSession(
        app,
        [requireProgram(app.host, agent), ...app.rest],
        { ...flags, isAgent: true },
        (state) => [name === undefined ? profileForDirectory(state, agent) : getProfile(state, agent, name)],
      ),
    );
}
