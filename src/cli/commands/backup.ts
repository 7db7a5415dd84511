import type { Command } from "commander";
import { backUp } from "../../accounts/backups/backups.ts";
import { saveBack } from "../../accounts/logins/save-back.ts";
import { findBackup, restoreBackup } from "../../accounts/manage/restore.ts";
import { getProfile, pathOf, profilesOf } from "../../accounts/profiles/profiles.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS, findAgent } from "../../agents/index.ts";
import { type Backup, listBackups, readBackupMeta } from "../../store/backups.ts";
import { storeRoot } from "../../store/root.ts";
import { view } from "../../store/store.ts";
import { listSyncBackups } from "../../sync/ownership/backups.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { examples, type Filters, matchesSearch, toolArgument, withFilters } from "../arguments.ts";
import { backUpSetup, restoreSetup } from "../sync/restore.ts";
import { changeLines } from "../terminal/output.ts";
import { canPrompt, confirm, pick } from "../terminal/prompts.ts";
import { table } from "../terminal/table.ts";

interface RestoreFlags {
  yes?: boolean;
  dryRun?: boolean;
}

export function registerBackup(program: Command, app: App): void {
  const backup = program
    .command("backup")
    .description("Create, list and restore backups of logins and of syncs")
    .addHelpText("after", examples("aisw backup create", "aisw backup list", "aisw backup restore"));
  backup
    .command("create")
    .description("Back up every profile and the set-up, one agent's profiles, or one")
    .addArgument(toolArgument({ optional: true }))
    .argument("[profile]", "only this profile")
    .addHelpText("after", examples("aisw backup create", "aisw backup create claude work"))
    .action((agent: Agent | undefined, name: string | undefined) => create(app, agent, name));
  withFilters(backup.command("list").description("List the backups, newest first"))
    .addHelpText("after", examples("aisw backup list", "aisw backup list --tool codex --json"))
    .action((filters: Filters) => list(app, filters));
  backup
    .command("restore")
    .description("Put a backup's profiles back, without activating them, or the entries that a sync changed")
    .argument("[backup]", "the backup's id; leave out to pick")
    .option("--yes", "do not ask")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText("after", examples("aisw backup restore 2026-01-02T03-04-05.678Z-0000 --yes"))
    .action((id: string | undefined, flags: RestoreFlags) => restore(app, id, flags));
}

async function create(app: App, agent: Agent | undefined, name: string | undefined): Promise<void> {
  const setup = agent ? undefined : await backUpSetup(app);
  const { value, warnings } = await updateAccounts(app.host, (state) => {
    const all = (agent ? [agent] : AGENTS).flatMap((each) => profilesOf(state, each));
    const profiles = agent && name !== undefined ? [getProfile(state, agent, name)] : all;
    if (profiles.length === 0 && setup) return { id: setup, profiles };
    if (profiles.length === 0)
      throw new AiswError("invalid_input", "There is no profile to back up.", {
        hint: "Save your logins first, with: aisw init",
      });
    for (const profile of profiles) saveBack(state, profile);
    return { id: backUp(state, profiles, "manual"), profiles };
  });
  const profiles = value.profiles.map((profile) => ({ profile: profile.name, tool: profile.agent.binary }));
  const lines = [
    ...(profiles.length > 0 ? [`Backed up ${value.profiles.map(pathOf).join(", ")} as ${value.id}`] : []),
    ...(setup ? [`Backed up the set-up as ${setup}`] : []),
  ];
  app.output.result(
    "backup_create",
    { backup_id: value.id, backup_ids: [value.id], profiles, ...(setup && { setup_backup_id: setup }) },
    lines,
    warnings,
  );
}

function list(app: App, { tool, search, sort, activeOnly }: Filters): void {
  const state = view(app.host);
  const rows = listBackups(state.root)
    .filter(
      (backup) =>
        (!tool || backup.tool === tool.id) &&
        (!activeOnly || state.registry.active[backup.tool] === backup.name),
    )
    .filter((backup) => matchesSearch(search, [backup.id, backup.tool, backup.name]))
    .map((backup) => ({ ...backup, reason: tryRead(() => readBackupMeta(state.plan, backup)).value?.reason }))
    .concat(
      tool || activeOnly
        ? []
        : syncBackups(state.root).filter((backup) => matchesSearch(search, Object.values(backup))),
    )
    .sort((a, b) => Number(a.id < b.id) - Number(a.id > b.id));
  if (sort === "name") rows.sort((a, b) => Number(label(a) > label(b)) - Number(label(a) < label(b)));
  app.output.data(
    rows.map(({ id, name, tool, reason }) => ({
      backup_id: id,
      profile: name,
      tool: findAgent(tool)?.binary ?? tool,
      reason: reason ?? null,
    })),
    () =>
      table(
        ["BACKUP", "TOOL", "PROFILE", "REASON"],
        rows.map((row) => [row.id, row.tool, row.name, row.reason ?? ""]),
      ),
  );
  if (rows.length === 0 && !app.flags.json) app.output.note(["No backups."]);
}

/** The scope stands where a profile would. */
function syncBackups(root: string): (Backup & { reason: string })[] {
  return listSyncBackups(root).map(({ id, scope, reason }) => ({ id, tool: "sync", name: scope, reason }));
}

function label({ tool, name }: Backup): string {
  return `${tool}/${name}`;
}

function pickBackup(app: App): Promise<string> {
  const backups = [...listBackups(storeRoot(app.host)), ...syncBackups(storeRoot(app.host))];
  if (backups.length === 0)
    throw new AiswError("backup_not_found", "There are no backups.", {
      hint: "To make one: aisw backup create",
    });
  if (!canPrompt(app)) {
    throw new AiswError("invalid_input", "Name the backup to restore; a picker needs a terminal.", {
      hint: "See the backups",
      command: "aisw backup list",
      safe: true,
    });
  }
  const ids = [...new Set(backups.map(({ id }) => id))];
  const contents = (id: string): string =>
    backups
      .filter((backup) => backup.id === id)
      .map(label)
      .join(", ");
  return pick(
    "Which backup do you want to restore?",
    ids.map((id) => ({ value: id, hint: contents(id) })),
  );
}

async function restore(app: App, given: string | undefined, flags: RestoreFlags): Promise<void> {
  const id = given ?? (await pickBackup(app));
  if (syncBackups(storeRoot(app.host)).some((backup) => backup.id === id))
    return restoreSetup(app, id, flags);
  const members = findBackup(storeRoot(app.host), id).map(label).join(", ");
  if (!flags.yes && !flags.dryRun) confirm(app, `Restore ${members} from ${id}?`);
  const { value: profiles, changes, warnings } = await restoreBackup(app.host, id, flags);
  const [next] = profiles.map(({ agent, name }) => `aisw use ${agent.id} ${name}`);
  const restored = profiles.map(({ agent, name }) => ({ profile: name, tool: agent.binary }));
  const lines = flags.dryRun
    ? [`Would restore ${members}`, ...changeLines(changes)]
    : [`Restored ${members}`, `  To switch: ${next}`];
  app.output.result(
    "backup_restore",
    {
      activated: false,
      backup_id: id,
      next_action: next,
      restored,
      ...(flags.dryRun && { dry_run: true, changes }),
    },
    lines,
    warnings,
  );
}
