import type { Command } from "commander";
import { enterVariables, leaveVariables, ownHome } from "../../accounts/homes/homes.ts";
import { hasCopyIn, OWN_HOME, type Profile, profileDirectory } from "../../accounts/profiles/profiles.ts";
import { leaveForeignRun } from "../../accounts/runs/variables.ts";
import { inSession } from "../../accounts/sessions/holds.ts";
import { isolatedProfiles, prepareLaunch } from "../../accounts/switching/launch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import { AGENTS } from "../../agents/index.ts";
import { storeRoot } from "../../store/root.ts";
import { view } from "../../store/store.ts";
import { ioError } from "../../system/errors.ts";
import { type Env, withVariables } from "../../system/host.ts";
import { withoutKeychainPrompts } from "../../system/keyring/keyring.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { COMPLETION_SCRIPTS } from "../shell/completion.ts";
import { hookScript } from "../shell/hook.ts";
import { LOADERS } from "../shell/rc-files.ts";
import { SHELLS, type Shell, statements } from "../shell/statements.ts";

export function registerShellHook(program: Command, app: App): void {
  program
    .command("shell-hook")
    .description("Print the shell code that aisw init loads from your start-up file")
    .addArgument(program.createArgument("<shell>", "the shell").choices(SHELLS))
    .addHelpText("after", examples(...Object.values(LOADERS)))
    .action((shell: Shell) => shellHook(app, shell));
}

async function shellHook(app: App, shell: Shell): Promise<void> {
  const variables = await newTerminalVariables(app).catch((error: unknown) => {
    app.output.warn([`aisw: ${ioError(error, "use").message}`]);
    return {};
  });
  app.output.raw(
    [statements(shell, variables), hookScript(shell, storeRoot(app.host)), COMPLETION_SCRIPTS[shell]].join(
      "\n",
    ),
  );
}

/** Points the terminal at the active profile's home for each agent in isolated mode, and away for the rest. */
async function newTerminalVariables({ host: inherited, output }: App): Promise<Env> {
  const left = leaveForeignRun(view(inherited));
  if (Object.keys(left).length > 0)
    output.warn([
      "aisw: this shell is no part of the run whose variables it inherited, so it uses your usual accounts.",
    ]);
  const host = { ...withoutKeychainPrompts(inherited), env: withVariables(inherited.env, left) };
  const state = view(host);
  // A subshell of `exec` keeps what it was given.
  const agents = AGENTS.filter((agent) => !inSession(host.env, agent));
  const profiles = isolatedProfiles(state);
  const isEmpty = (profile: Profile): boolean => !hasCopyIn(profile, OWN_HOME);
  if (profiles.some(isEmpty)) {
    const { warnings } = await updateAccounts(host, (locked) => {
      for (const profile of isolatedProfiles(locked).filter(isEmpty))
        prepareLaunch(locked, profile.agent, ownHome(locked, profile));
    });
    output.warn(warnings);
  }
  const entries = agents.flatMap((agent) => {
    const profile = profiles.find((each) => each.agent === agent);
    return Object.entries(
      profile ? enterVariables(state, agent, profileDirectory(state, profile)) : leaveVariables(state, agent),
    );
  });
  const all = Object.entries({ ...left, ...Object.fromEntries(entries) });
  return Object.fromEntries(all.filter(([name, value]) => value !== inherited.env[name])) as Env;
}
