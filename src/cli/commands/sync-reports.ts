import type { Command } from "commander";
import { findClient } from "../../agents/clients.ts";
import { type Cell, cellText, driftTable } from "../../sync/drift.ts";
import { newNotices } from "../../sync/job/notices.ts";
import { isChange } from "../../sync/job/report.ts";
import { scopeFlag } from "../../sync/master/scope-paths.ts";
import { validate } from "../../sync/master/validate.ts";
import { watch, watchedPaths } from "../../sync/master/watch.ts";
import { requireMaster } from "../../sync/push.ts";
import { carryAndPush, openJob, perform, preview, pullAndPush } from "../../sync/sync.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { trapSignals } from "../../system/processes/programs.ts";
import { checkLines } from "../accounts/checks.ts";
import type { App } from "../app.ts";
import { showPreview } from "../sync/carry-out.ts";
import { CLIENT_IDS, type FlagName, parseClient, SELECTING, type SetupFlags } from "../sync/flags.ts";
import { jobOptions } from "../sync/job-options.ts";
import { briefRemarks, remarksOf, tell } from "../sync/remarks.ts";
import { actionLines, plural, reportJson, titlesOf } from "../sync/report.ts";
import type { Color, Line } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";

// The subcommands of `sync` that look, and `watch`.

export const CELL_COLORS: Record<Cell["state"], Color> = {
  error: "red",
  conflict: "red",
  drift: "yellow",
  synced: "green",
  unsupported: "dim",
  empty: "dim",
};

export function registerSyncReports(subcommand: Subcommand, app: App): void {
  const looking: FlagName[] = [
    ...SELECTING,
    "skipOauth",
    "inlineSecrets",
    "configDir",
    "codexHome",
    "trust",
    "verbose",
  ];
  const diff = subcommand(
    "diff [client]",
    "Show how the clients differ from the master",
    looking,
    ["", "codex"],
    (given, client?: SetupFlags["from"]) => {
      const flags = { ...given, target: client ? [client] : given.target, verbose: true };
      showPreview(app, "sync_diff", preview(app.host, jobOptions(app.host, flags), pullAndPush), flags);
    },
  );
  diff.registeredArguments[0]?.choices(CLIENT_IDS).argParser(parseClient);
  subcommand(
    "status",
    "Show a table of what is in step in each client",
    looking,
    ["", "--scope project --json"],
    (flags) => status(app, flags),
  );
  subcommand(
    "validate",
    "Check the master, its variables and its commands",
    ["scope", "trust"],
    [""],
    (flags) => {
      const checks = validate(openJob(app.host, jobOptions(app.host, flags)));
      app.output.data({ checks }, () => checkLines(checks));
      app.exitCode = Number(checks.some(({ status }) => status === "fail"));
    },
  );
  const watching: FlagName[] = [
    ...SELECTING,
    "onConflict",
    "strictEnv",
    "strictPermissions",
    "skipOauth",
    "inlineSecrets",
    "backup",
    "configDir",
    "codexHome",
    "verbose",
  ];
  subcommand("watch", "Sync after every change, until Ctrl-C", watching, [""], (flags) =>
    keepWatching(app, flags),
  );
}

function status(app: App, flags: SetupFlags): void {
  const job = preview(app.host, { ...jobOptions(app.host, flags), tolerant: true }, pullAndPush);
  const { report, scopePaths, state } = job;
  const rows = driftTable(report, job.selection.resources);
  const resources = Object.keys(rows[0]?.cells ?? {});
  const isFaulty = report.notices.some(({ level }) => level === "error");
  const warnings = remarksOf(job, flags);
  const facts = {
    scope: scopePaths.scope,
    master: scopePaths.master,
    preset: job.preset.name,
    source: state.source ?? null,
  };
  const json = {
    ...facts,
    in_sync: report.actions.length === 0 && !isFaulty,
    clients: rows.map(({ client, cells }) => ({ client, ...cells })),
    not_installed: report.missing,
    warnings,
  };
  const cells = rows.map(({ client, cells }) => [
    titlesOf([client]),
    ...Object.values(cells).map((cell) => ({ text: cellText(cell), color: CELL_COLORS[cell.state] })),
  ]);
  const source = findClient(state.source ?? "")?.title;
  app.output.data(json, (): Line[] => [
    `Master ${scopePaths.master}, preset ${job.preset.name}${source ? `, pulling from ${source}` : ""}`,
    ...table(["CLIENT", ...resources.map((resource) => resource.toUpperCase())], cells),
    ...(report.missing.length > 0
      ? [{ text: `Not installed: ${titlesOf(report.missing)}`, color: "dim" as const }]
      : []),
    ...(report.actions.length > 0 ? [`To see the differences: aisw sync diff${scopeFlag(scopePaths)}`] : []),
  ]);
  tell(app, briefRemarks(job, flags, { onlyNews: false }));
}

async function keepWatching(app: App, flags: SetupFlags): Promise<void> {
  const { host, output } = app;
  const options = { ...jobOptions(host, flags), isUnattended: true };
  const first = openJob(host, options);
  if (!first.master.exists) requireMaster(first);
  // Each result is one line, for a reader that follows along.
  app.flags.progress = true;
  output.note([`Watching ${first.master.folder}. Ctrl-C stops.`]);
  let last: string | undefined;
  const syncOnce = async (): Promise<void> => {
    try {
      const { job, warnings } = await perform(host, options, carryAndPush);
      // A client rewrites its files for many reasons, and so does a sync. The same outcome is said once.
      const outcome = JSON.stringify([job.report.actions, job.report.notices]);
      const isRepeat =
        outcome === last ||
        (last !== undefined && job.report.actions.length === 0 && newNotices(job).length === 0);
      last = outcome;
      if (job.master.isInPlace && isRepeat && !job.report.actions.some(isChange)) return;
      const changes = job.report.actions.filter(isChange).length;
      const closing = `${new Date().toTimeString().slice(0, 8)} ${changes > 0 ? `Made ${plural(changes, "change")}.` : "Nothing to change."}`;
      output.result(
        "sync_watch",
        reportJson(job),
        [...actionLines(job.report.actions, flags.verbose ? "full" : "brief"), closing],
        [...remarksOf(job, flags), ...warnings],
      );
    } catch (error) {
      if (!(error instanceof AiswError)) throw error;
      output.error(error);
    }
  };
  let isOver = false;
  const untrap = trapSignals(() => {
    isOver = true;
  });
  await watch(
    () => tryRead(() => watchedPaths(openJob(host, options))).value ?? [first.master.folder],
    syncOnce,
    () => isOver,
  ).finally(untrap);
}

export type Subcommand = <T extends unknown[]>(
  usage: string,
  description: string,
  flags: FlagName[],
  samples: string[],
  action: (flags: SetupFlags, ...operands: T) => void | Promise<void>,
) => Command;
