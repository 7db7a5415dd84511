import { type Command, Option } from "commander";
import { prepareLaunch } from "../../accounts/launch.ts";
import { profileNames } from "../../accounts/profiles.ts";
import { updateAccounts } from "../../accounts/update.ts";
import { judgeWorkspace } from "../../accounts/workspaces/guard.ts";
import type { Agent } from "../../agents/agent.ts";
import { view, viewWithout } from "../../store/store.ts";
import { readWorkspaces } from "../../store/workspaces.ts";
import { AiswError, attempt, ioError } from "../../system/errors.ts";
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
      new Option("--launch", "the hook is about to start the agent: save its token back first").hideHelp(),
    )
    .addHelpText("after", examples("aisw workspace check --tool claude"))
    .action(async ({ tool, prompt, launch }: CheckFlags) => {
      if (launch && tool) await saveBackFirst(app, tool);
      const strict =
        !prompt && attempt(() => readWorkspaces(viewWithout(app.host).plan))?.guard_mode === "strict";
      try {
        const { complaint } = judgeWorkspace(view(app.host), tool);
        if (!complaint) return;
        if (!strict) return app.output.warn([`${complaint.message} Run: ${complaint.command}`]);
        throw new AiswError("workspace_mismatch", complaint.message, {
          hint: "The guard is strict. Run",
          command: complaint.command,
        });
      } catch (error) {
        // Unless the user asked for a strict guard, aisw's own trouble must not keep an agent from starting.
        if (strict || !(launch || prompt)) throw error;
        app.output.warn([ioError(error, "use").message]);
      }
    });
}

async function saveBackFirst({ host, output }: App, agent: Agent): Promise<void> {
  if (!attempt(() => profileNames(view(host), agent))?.length) return;
  try {
    output.warn((await updateAccounts(host, (state) => prepareLaunch(state, agent))).warnings);
  } catch (error) {
    output.warn([`Could not check for a newer ${agent.title} login. ${ioError(error, "use").message}`]);
  }
}
