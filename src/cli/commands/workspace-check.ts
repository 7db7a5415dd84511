import type { Command } from "commander";
import { prepareLaunch } from "../../accounts/launch.ts";
import { profileNames } from "../../accounts/profiles/profiles.ts";
import { inSession } from "../../accounts/sessions/holds.ts";
import { profileToRun } from "../../accounts/status.ts";
import { updateAccounts } from "../../accounts/update.ts";
import { judgeWorkspace } from "../../accounts/workspaces/guard.ts";
import type { Agent } from "../../agents/agent.ts";
import { view, viewWithout } from "../../store/store.ts";
import { type GuardMode, guardModeOf } from "../../store/workspaces.ts";
import { AiswError, attempt, ioError } from "../../system/errors.ts";
import { KeyringNotOpened, withoutKeychainPrompts } from "../../system/keyring/keyring.ts";
import type { App } from "../app.ts";
import { examples, toolOption } from "../arguments.ts";

interface CheckFlags {
  tool?: Agent;
  prompt?: boolean;
  launch?: boolean;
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
    .addHelpText("after", examples("aisw workspace check --tool claude"))
    .action((flags: CheckFlags) => workspaceCheck(app, flags));
}

async function workspaceCheck(caller: App, flags: CheckFlags): Promise<void> {
  const { tool, prompt, launch } = flags;
  const app = launch || prompt ? { ...caller, host: withoutKeychainPrompts(caller.host) } : caller;
  if (launch && tool) await saveBackFirst(app, tool);
  const mode = guardModeOf(viewWithout(app.host).plan);
  try {
    check(app, mode, flags);
  } catch (error) {
    // Unless the user asked for more than warnings, aisw's own trouble must not keep an agent from starting.
    if (!prompt && (mode !== "warn" || !launch)) throw error;
    app.output.warn([ioError(error, "use").message]);
  }
}

function check(app: App, mode: GuardMode, { tool, prompt, launch }: CheckFlags): void {
  const state = view(app.host);
  const { context, complaint } = judgeWorkspace(state, tool);
  // Inside a run or exec, the user has already chosen.
  const chosen = tool !== undefined && inSession(app.host.env, tool);
  const automatic = mode === "auto" && context && !chosen && (!tool || tool.isolation);
  const target =
    tool &&
    (complaint && automatic
      ? context.entry.profiles[tool.id]
      : launch
        ? profileToRun(state, tool)?.name
        : undefined);
  if (complaint && !automatic) {
    if (!prompt && (mode === "strict" || (mode === "auto" && !chosen))) {
      throw new AiswError("workspace_mismatch", complaint.message, {
        hint: "The guard stops here. Run",
        command: complaint.command,
      });
    }
    if (!(launch && target)) app.output.warn([`${complaint.message} Run: ${complaint.command}`]);
  }
  if (launch && target) app.output.raw(`${target}\n`);
}

async function saveBackFirst({ host, output }: App, agent: Agent): Promise<void> {
  if (!attempt(() => profileNames(view(host), agent))?.length) return;
  try {
    output.warn((await updateAccounts(host, (state) => prepareLaunch(state, agent))).warnings);
  } catch (error) {
    if (error instanceof KeyringNotOpened) return;
    output.warn([`Could not check for a newer ${agent.title} login. ${ioError(error, "use").message}`]);
  }
}
