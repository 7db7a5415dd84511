import type { Command } from "commander";
import { planRename } from "../../accounts/manage/rename.ts";
import { getProfile } from "../../accounts/profiles/profiles.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { moveTerminal } from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { changeLines } from "../terminal/output.ts";
import { pickProfile } from "../terminal/prompts.ts";

export function registerRename(program: Command, app: App): void {
  program
    .command("rename")
    .description("Rename a profile")
    .usage("[options] <tool> [old] <new>")
    .addArgument(toolArgument())
    .argument("<profile>", "the old name; or, on its own, the new name of a profile to pick")
    .argument("[new]", "the new name")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText("after", examples("aisw rename claude default personal"))
    .action(async (agent: Agent, first: string, second: string | undefined, flags: { dryRun?: boolean }) => {
      const [from, to] =
        second === undefined ? [await pickProfile(app, agent, "rename"), first] : [first, second];
      const { dryRun } = flags;
      const { value, changes, warnings } = await updateAccounts(
        app.host,
        (state) => planRename(state, getProfile(state, agent, from), to),
        flags,
      );
      if (!dryRun) moveTerminal(app, agent, value.variables, warnings);
      const result = {
        backup_ids: dryRun ? [] : [value.backupId],
        new_name: to,
        old_name: from,
        tool: agent.binary,
        was_active: value.wasActive,
        ...(dryRun && { dry_run: true, changes }),
      };
      const what = `${agent.id}/${from} to ${to}`;
      const lines = dryRun ? [`Would rename ${what}`, ...changeLines(changes)] : [`Renamed ${what}`];
      app.output.result("rename", result, lines, warnings);
    });
}
