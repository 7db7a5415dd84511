import type { Command } from "commander";
import { leaveVariables } from "../../accounts/homes/homes.ts";
import { filesWithoutBackup } from "../../accounts/manage/remove.ts";
import { planDataRemoval, removeEmptyStore } from "../../accounts/manage/remove-data.ts";
import { pathOf, profilesOf } from "../../accounts/profiles/profiles.ts";
import { planStatusLineRemoval } from "../../accounts/usage/status-line.ts";
import { AGENTS } from "../../agents/index.ts";
import type { Plan } from "../../apply/plan.ts";
import { transact } from "../../apply/transaction.ts";
import { storeRoot } from "../../store/root.ts";
import { stateOf } from "../../store/store.ts";
import { removeAdaptedHooks, setupLosses } from "../../sync/uninstall.ts";
import { bestEffort, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { tellHook } from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { hasOldHook } from "../shell/old-hook.ts";
import { loadsHook, rcFiles, removeHook, removeOldHook } from "../shell/rc-files.ts";
import { SHELLS } from "../shell/statements.ts";
import { defaultEnvironment } from "../sync/job-options.ts";
import { changeLines } from "../terminal/output.ts";
import { confirm } from "../terminal/prompts.ts";

interface UninstallFlags {
  removeData?: boolean;
  dryRun?: boolean;
  yes?: boolean;
}

interface Removal {
  hookFiles: string[];
  statusLineFiles: string[];
  /** Those with a synced hook that starts aisw. */
  adapterFiles: string[];
  /** What --remove-data destroys, for the user to read. */
  losses: string[];
}

export function registerUninstall(program: Command, app: App): void {
  program
    .command("uninstall")
    .description("Remove the shell hook, the status line and, on request, all that aisw stores")
    .option(
      "--remove-data",
      "also delete every profile, backup, keyring item, set-up and vault; the agents stay logged in",
    )
    .option("--dry-run", "show what would change, and change nothing")
    .option("--yes", "do not ask")
    .addHelpText("after", examples("aisw uninstall --dry-run", "aisw uninstall --remove-data --yes"))
    .action((flags: UninstallFlags) => uninstall(app, flags));
}

function planUninstall(plan: Plan, { removeData }: UninstallFlags): Removal {
  const files = new Set(SHELLS.flatMap((shell) => rcFiles(plan.host, shell)));
  const hookFiles = [...files].filter((path) => {
    const before = tryRead(() => plan.read(path)).value;
    if (before === undefined) return false;
    if (hasOldHook(before)) bestEffort(() => removeOldHook(plan, path));
    removeHook(plan, path);
    return plan.read(path) !== before;
  });
  const statusLineFiles = planStatusLineRemoval(plan);
  const adapterFiles = removeAdaptedHooks(plan, defaultEnvironment(plan.host));
  const losses: string[] = [];
  if (removeData) {
    const state = stateOf(plan);
    for (const profile of AGENTS.flatMap((agent) => profilesOf(state, agent))) {
      const { agent, name, entry } = profile;
      const isStranded = entry.process_only && state.registry.active[agent.id] === name;
      losses.push(
        pathOf(profile) +
          (filesWithoutBackup(state, profile).length > 0
            ? " (with the settings and history in its folder)"
            : "") +
          (isStranded
            ? `, which works only through aisw: ${agent.title} goes back to its stored login, if it has one`
            : ""),
      );
    }
    losses.push(...setupLosses(plan));
    planDataRemoval(state);
  }
  for (const path of files) {
    if (loadsHook(plan.readLeniently(path)) || hasOldHook(plan.readLeniently(path)))
      plan.warn(`${path} loads the hook in a line that aisw did not add. Remove it yourself.`);
  }
  return { hookFiles, statusLineFiles, adapterFiles, losses };
}

function describe(
  { hookFiles, statusLineFiles, adapterFiles, losses }: Removal,
  root: string | undefined,
): string[] {
  return [
    ...hookFiles.map((path) => `  the shell hook in ${path}`),
    ...statusLineFiles.map((path) => `  aisw's part of the status line in ${path}`),
    ...adapterFiles.map((path) => `  the synced hooks in ${path}, and the allows that they guard`),
    ...(root ? [`  ${root}, with all backups`] : []),
    ...losses.map((loss) => `  ${loss}`),
  ];
}

async function uninstall(app: App, flags: UninstallFlags): Promise<void> {
  const { host } = app;
  const root = storeRoot(host);
  const hadStore = exists(root);
  const run = (dryRun: boolean): ReturnType<typeof transact<Removal>> =>
    transact(host, root, (plan) => planUninstall(plan, flags), { dryRun });
  let outcome = await run(true);
  const items = describe(outcome.value, flags.removeData && hadStore ? root : undefined);
  let lines = items.length === 0 ? ["Nothing to remove."] : ["Would remove:", ...items, ...changeLines([])];
  if (!flags.dryRun && items.length > 0) {
    if (!flags.yes) confirm(app, "Go ahead?", ["This removes:", ...items]);
    const variables = AGENTS.map((agent) => leaveVariables({ host, root }, agent));
    outcome = await run(false);
    if (flags.removeData || !hadStore) removeEmptyStore(root);
    if (flags.removeData) tellHook(app, Object.assign({}, ...variables));
    lines = ["Removed:", ...items, "Close the terminals that are open, then delete the aisw program itself."];
  }
  const result = {
    dry_run: flags.dryRun === true,
    shell_hooks: outcome.value.hookFiles,
    status_lines: outcome.value.statusLineFiles,
    synced_hooks: outcome.value.adapterFiles,
    removed_data: flags.removeData === true,
  };
  app.output.result("uninstall", result, lines, outcome.warnings);
}
