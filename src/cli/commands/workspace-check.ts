import type { Command } from "commander";
import { terminalHome } from "../../accounts/homes/homes.ts";
import { profileNames } from "../../accounts/profiles/profiles.ts";
import { daemonFinding, runningDaemon } from "../../accounts/sessions/daemon.ts";
import { inPinnedRun } from "../../accounts/sessions/holds.ts";
import { configuredLogin, effectiveLogin, profileToRun } from "../../accounts/status/effective.ts";
import { gapInContext, judgeWorkspace, type Verdict } from "../../accounts/status/guard.ts";
import { prepareLaunch } from "../../accounts/switching/launch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { type State, view, viewWithout } from "../../store/store.ts";
import { type GuardMode, guardModeOf } from "../../store/workspaces.ts";
import { AiswError, ioError, tryRead } from "../../system/errors.ts";
import { KeyringNotOpened, withoutKeychainPrompts } from "../../system/keyring/keyring.ts";
import type { App } from "../app.ts";
import { examples, toolOption } from "../arguments.ts";

interface CheckFlags {
  tool?: Agent;
  prompt?: boolean;
  launch?: boolean;
  pin?: boolean;
}

export function registerWorkspaceCheck(workspace: Command, app: App): void {
  workspace
    .command("check")
    .description("Warn about a wrong account here; exit 1 in strict mode")
    .addOption(toolOption("judge only this agent"))
    .option("--prompt", "only warn, whatever the mode")
    .addOption(
      workspace
        .createOption(
          "--launch",
          "for the hook: save back first, and print the profile to run, if it takes a run",
        )
        .hideHelp(),
    )
    .addOption(
      workspace
        .createOption("--pin", "for the hook: a start that a guard pins may take a run too")
        .hideHelp(),
    )
    .addHelpText("after", examples("aisw workspace check --tool claude"))
    .action((flags: CheckFlags) => workspaceCheck(app, flags));
}

async function workspaceCheck(caller: App, flags: CheckFlags): Promise<void> {
  const { tool, prompt, launch } = flags;
  const app = launch || prompt ? { ...caller, host: withoutKeychainPrompts(caller.host) } : caller;
  // A run would fail, or ask for a password, where saving back did not work.
  const isSaved = launch && tool ? await saveBackFirst(app, tool) : false;
  const mode = guardModeOf(viewWithout(app.host).plan);
  try {
    check(app, mode, { ...flags, pin: flags.pin && isSaved });
  } catch (error) {
    // Unless the user asked for more than warnings, aisw's own trouble must not keep an agent from starting.
    if (!prompt && (mode !== "warn" || !launch)) throw error;
    app.output.warn([ioError(error, "use").message]);
  }
}

function check(app: App, mode: GuardMode, { tool, prompt, launch, pin }: CheckFlags): void {
  const state = view(app.host);
  const verdict = judgeWorkspace(state, tool);
  const { context, complaint } = verdict;
  // Inside a run or exec, the user has already chosen.
  const chosen = tool !== undefined && inPinnedRun(app.host.env, tool);
  const automatic = mode === "auto" && context && !chosen && (!tool || tool.isolation);
  if (complaint && !automatic && !prompt && (mode === "strict" || (mode === "auto" && !chosen))) {
    throw new AiswError("workspace_mismatch", complaint.message, {
      hint: "The guard stops here. Run",
      command: complaint.command,
    });
  }
  const target = launch && tool && !chosen ? launchProfile(state, tool, verdict, pin) : undefined;
  // A run says for itself that its profile is not the directory's.
  if (complaint && !automatic && !target) app.output.warn([`${complaint.message} Run: ${complaint.command}`]);
  if (tool && !chosen && !prompt) app.output.warn(launchWarnings(state, tool, target));
  if (target) app.output.raw(`${target}\n`);
}

/** The profile under which the hook must start the agent through `run`, if it cannot simply start it. */
function launchProfile(
  state: State,
  agent: Agent,
  { context, complaint }: Verdict,
  pin = false,
): string | undefined {
  const needed = profileToRun(state, agent)?.name;
  if (!context || guardModeOf(state.plan) === "warn") return needed;
  // A run is recorded under aisw's lock, so no switch comes between this check and the start. Every platform can see it.
  if (!needed && !complaint && !pin) return undefined;
  return context.entry.profiles[agent.id] ?? needed ?? configuredLogin(state, agent).profile?.name;
}

function launchWarnings(state: State, agent: Agent, target: string | undefined): string[] {
  const gap = gapInContext(state, agent, () => effectiveLogin(state, agent));
  const home = terminalHome(state, agent);
  const daemon = !target && runningDaemon(state, home) && effectiveLogin(state, agent).staleDaemon;
  const stale = daemon && daemonFinding(home, daemon, false);
  return [gap ?? [], stale ? `${stale.message} Run: ${stale.command}` : []].flat();
}

/** Returns whether it worked. */
async function saveBackFirst({ host, output }: App, agent: Agent): Promise<boolean> {
  if (!tryRead(() => profileNames(view(host), agent)).value?.length) return false;
  try {
    output.warn((await updateAccounts(host, (state) => prepareLaunch(state, agent))).warnings);
    return true;
  } catch (error) {
    if (!(error instanceof KeyringNotOpened))
      output.warn([`Could not check for a newer ${agent.title} login. ${ioError(error, "use").message}`]);
    return false;
  }
}
