import type { Command } from "commander";
import { checkRemovable, filesWithoutBackup, planRemoval } from "../../accounts/manage/remove.ts";
import { getProfile, pathOf } from "../../accounts/profiles/profiles.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { view } from "../../store/store.ts";
import { moveTerminal } from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { changeLines } from "../terminal/output.ts";
import { confirm, pickProfile } from "../terminal/prompts.ts";

interface RemoveFlags {
  yes?: boolean;
  force?: boolean;
  dryRun?: boolean;
}

function extraLines(lead: string, names: string[]): string[] {
  return names.length > 0
    ? [`${lead} these from the profile's folder, which no backup holds: ${names.join(", ")}`]
    : [];
}

export function registerRemove(program: Command, app: App): void {
  program
    .command("remove")
    .description("Remove a profile, after backing up its login")
    .addArgument(toolArgument())
    .argument("[profile]", "the profile; leave out to pick")
    .option("--yes", "do not ask")
    .option("--force", "remove it even if it is active; the agent stays logged in")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText("after", examples("aisw remove codex old-client", "aisw remove claude work --force --yes"))
    .action(async (agent: Agent, given: string | undefined, flags: RemoveFlags) => {
      const { force = false, dryRun } = flags;
      const name = given ?? (await pickProfile(app, agent, "remove"));
      const path = pathOf({ agent, name });
      if (!flags.yes && !dryRun) {
        const state = view(app.host);
        const profile = getProfile(state, agent, name);
        checkRemovable(state, profile, force);
        confirm(app, `Remove ${path}?`, extraLines("This also deletes", filesWithoutBackup(state, profile)));
      }
      const { value, changes, warnings } = await updateAccounts(
        app.host,
        (state) => planRemoval(state, getProfile(state, agent, name), force),
        flags,
      );
      if (!dryRun) moveTerminal(app, agent, value.variables, warnings);
      const result = {
        backup_ids: dryRun ? [] : [value.backupId],
        remaining_profiles: value.remaining,
        removed_profile: name,
        tool: agent.binary,
        was_active: value.wasActive,
        also_deleted: value.alsoDeleted,
        ...(dryRun && { dry_run: true, changes }),
      };
      const lines = dryRun
        ? [
            `Would remove ${path}`,
            ...extraLines("Would also delete", value.alsoDeleted),
            ...changeLines(changes),
          ]
        : [
            `Removed ${path}`,
            ...extraLines("Also deleted", value.alsoDeleted),
            `  To get the login back: aisw backup restore ${value.backupId}`,
          ];
      app.output.result("remove", result, lines, warnings);
    });
}
