import type { Job } from "../../sync/job/job.ts";
import type { JobOptions } from "../../sync/job/options.ts";
import { isChange, itemId } from "../../sync/job/report.ts";
import { scopeFlag } from "../../sync/master/scope-paths.ts";
import { perform, preview, type Work } from "../../sync/sync.ts";
import { AiswError } from "../../system/errors.ts";
import { isTerminal, print, STDERR } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import type { Line } from "../terminal/output.ts";
import { canPrompt, confirm } from "../terminal/prompts.ts";
import type { SetupFlags } from "./flags.ts";
import { jobOptions } from "./job-options.ts";
import { pickItems, previewWithApprovals, settleConflicts } from "./questions.ts";
import { briefRemarks, remarksOf, tell } from "./remarks.ts";
import { actionLines, groupsOf, plural, reportJson, titlesOf } from "./report.ts";
import { conflictLine, summaryLines } from "./summary.ts";

/** A command that changes the master or the clients. */
export interface Errand {
  /** Its name in JSON output. */
  command: string;
  work: Work;
  /** It only does what the command line says, so it does not ask. */
  unasked?: boolean;
  /** What to say when it is done, in place of the usual. */
  summary?(job: Job): Line[];
  /** The project, if it is not the working directory's. */
  project?: string;
  /** Besides what the flags give. */
  options?: JobOptions;
  /** What to say after the usual. */
  done?: string;
}

function progress({ flags }: App): { show(text: string): void; clear(): void } {
  const isLive = !flags.quiet && !flags.json && isTerminal(STDERR);
  const show = (text: string): void => void (isLive && print(STDERR, `\r\x1b[K${text}`));
  return { show, clear: () => show("") };
}

function planLines(job: Job, flags: SetupFlags, isDone = false): Line[] {
  const { actions, missing, notices } = job.report;
  const dim = (text: string): Line => ({ text, color: "dim" });
  return [
    ...(flags.verbose ? actionLines(actions, "full") : summaryLines(job, isDone)),
    ...(missing.length > 0 ? [dim(`Not installed, so skipped: ${titlesOf(missing)}`)] : []),
    ...notices.flatMap(({ resource, message }) => (resource === "setting" ? `Note: ${message}.` : [])),
  ];
}

/** A sync that changes nothing says so in this many lines, warnings included. */
const QUIET_LINES = 3;

function isQuiet({ report }: Job, flags: SetupFlags): boolean {
  return !flags.verbose && report.clients.length > 0 && !report.actions.some(isChange);
}

function quietLines(job: Job): Line[] {
  const [first, ...others] = job.report.actions;
  const [outcome = "", ...advice] = closingLines(job, false);
  const more = others.length > 0 ? ` (and ${others.length} more, which \`aisw sync diff\` shows)` : "";
  return first ? [`${outcome} ${conflictLine(first)}${more}`, ...advice] : [outcome];
}

/** `overwrite` lets the master win in a client, and the other side win in the master. */
function conflictAdvice(job: Job): string[] {
  const { report, source } = job;
  const all = report.actions.filter((action) => !isChange(action));
  const inMaster = new Set(all.filter(({ clients }) => clients.length === 0).map(itemId));
  const inClients = all.filter(
    (action) =>
      action.clients.length > 0 &&
      !(inMaster.has(itemId(action)) && action.clients.includes(source?.id ?? "")),
  );
  if (all.length === 0) return [];
  const left = `${plural(inMaster.size + inClients.length, "conflict")} left as found.`;
  if (job.master.isInPlace && inMaster.size === 0)
    return [`${left} To choose for each, run this on a terminal without --yes.`];
  if (inMaster.size === 0) return [`${left} To write the master's version: --on-conflict overwrite`];
  const take = `${left} To take ${source ? `${source.title}'s` : "the imported"} version: --on-conflict overwrite`;
  return source && report.clients.length > 0
    ? [take, "To keep the master's, and write it everywhere: --no-pull --on-conflict overwrite"]
    : [take];
}

function closingLines(job: Job, isPreview: boolean): Line[] {
  const { report, scopePaths } = job;
  const changes = report.actions.filter(isChange);
  const advice = conflictAdvice(job);
  const isPush = report.clients.length + report.missing.length > 0;
  if (changes.length === 0)
    return [
      advice.length > 0 || !isPush
        ? "Nothing to change."
        : report.clients.length > 0
          ? `In sync: ${titlesOf(report.clients)}`
          : "There is no client to sync.",
      ...advice,
    ];
  if (isPreview) return [`${plural(changes.length, "change")} to make. Nothing was changed.`, ...advice];
  const undo = report.backupId ? ` To take it back: aisw sync undo${scopeFlag(scopePaths)}` : "";
  return [[{ text: `Made ${plural(changes.length, "change")}.`, color: "green" }, undo], ...advice];
}

export function showPreview(app: App, command: string, job: Job, flags: SetupFlags): void {
  const { report } = job;
  if (flags.check && report.clients.length === 0)
    throw new AiswError("tool_not_installed", "No client is installed, so there is nothing to check.", {
      hint: "Name the clients with --target.",
    });
  const warnings = [...remarksOf(job, flags), ...job.plan.warnings];
  const json = {
    ...reportJson(job, { diffs: app.flags.json && flags.verbose }),
    dry_run: true,
    in_sync: report.actions.length === 0,
  };
  const isShort = isQuiet(job, flags) && report.actions.length === 0;
  const lines = (): Line[] =>
    isShort ? quietLines(job) : [...planLines(job, flags), ...closingLines(job, true)];
  app.output.data({ ok: true, command, result: { ...json, warnings } }, lines);
  tell(app, briefRemarks(job, flags, { room: isShort ? QUIET_LINES - 1 : undefined }), [
    ...job.plan.warnings,
  ]);
  if (flags.check && report.actions.length > 0) app.exitCode = 1;
}

/** Shows the plan and asks. Returns the plan that the user agreed to. */
async function agree(app: App, options: JobOptions, { work }: Errand, flags: SetupFlags): Promise<Job> {
  let job = previewWithApprovals(app, options, work);
  if (flags.interactive) {
    await pickItems(app, options, job);
    job = preview(app.host, options, work);
  }
  if (canPrompt(app) && !flags.yes && !flags.onConflict && !job.report.actions.every(isChange)) {
    await settleConflicts(app, options, job);
    job = preview(app.host, options, work);
  }
  const changes = job.report.actions.filter(isChange);
  if (changes.length === 0 || flags.yes) return job;
  const { warnings, hint } = briefRemarks(job, flags);
  confirm(app, `Make ${plural(changes.length, "change")}?`, [
    ...planLines(job, flags),
    ...[...warnings, ...job.plan.warnings].map(
      (text): Line => [{ text: "Warning:", color: "yellow" }, ` ${text}`],
    ),
    ...(hint ? [{ text: hint, color: "dim" as const }] : []),
  ]);
  return job;
}

export async function carryOut(app: App, errand: Errand, flags: SetupFlags): Promise<void> {
  const { command, work } = errand;
  const options = { ...jobOptions(app.host, flags), project: errand.project, ...errand.options };
  if (flags.dryRun || flags.check) return showPreview(app, command, preview(app.host, options, work), flags);
  const asks = !flags.yes && !errand.unasked;
  const approved =
    asks || flags.interactive ? await agree(app, options, errand, { ...flags, yes: !asks }) : undefined;
  const wasShown = asks && (approved?.report.actions.some(isChange) ?? false);
  const { show, clear } = progress(app);
  const onProgress = (step: string): void => show(`Syncing ${step}…`);
  const { job, warnings } = await perform(app.host, { ...options, onProgress }, work, approved).finally(
    clear,
  );
  if (app.flags.json)
    return app.output.result(command, reportJson(job), [], [...remarksOf(job, flags), ...warnings]);
  const isShort = isQuiet(job, flags);
  const lines = errand.summary?.(job) ?? [
    ...(isShort
      ? quietLines(job)
      : [...(wasShown ? ticks(job) : planLines(job, flags, true)), ...closingLines(job, false)]),
    ...(errand.done ? [errand.done] : []),
  ];
  app.output.say(lines);
  if (wasShown) app.output.warn(warnings.filter((text) => !job.plan.warnings.has(text)));
  else
    tell(
      app,
      briefRemarks(job, flags, { room: isShort ? Math.max(QUIET_LINES - lines.length, 0) : undefined }),
      warnings,
    );
}

function ticks({ report }: Job): Line[] {
  return groupsOf(report.actions.filter(isChange)).map(
    ([title, actions]): Line => [
      { text: "✓", color: "green" },
      ` ${title}: ${plural(actions.length, "change")}`,
    ],
  );
}
