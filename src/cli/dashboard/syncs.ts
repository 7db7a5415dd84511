import type { Client } from "../../agents/client.ts";
import { findClient } from "../../agents/clients.ts";
import type { Job } from "../../sync/job/job.ts";
import type { JobOptions } from "../../sync/job/options.ts";
import { isChange } from "../../sync/job/report.ts";
import { isTargeted } from "../../sync/job/targets.ts";
import { usePreset } from "../../sync/master/edit-presets.ts";
import { RESOURCES } from "../../sync/master/kinds.ts";
import { undo } from "../../sync/ownership/backups.ts";
import { pull } from "../../sync/pull.ts";
import { Unenforceable } from "../../sync/resources/permissions/strictness.ts";
import { openJob, perform, preview, pullAndPush, pushOnly, type Work } from "../../sync/sync.ts";
import { jobOptions } from "../sync/job-options.ts";
import { remarksOf } from "../sync/remarks.ts";
import { actionLines, plural, titlesOf } from "../sync/report.ts";
import type { Line } from "../terminal/output.ts";
import type { Dashboard } from "./dashboard.ts";
import type { Binding, Choice } from "./model.ts";
import { joined, piece, type Row } from "./text.ts";

interface Errand {
  title: string;
  work: Work;
  options?: JobOptions;
  /** For work that makes a choice, which counts even where no file differs: what to say of it. */
  chosen?: string;
  /** Names the changes without their diffs. */
  isBrief?: boolean;
}

export function tally({ report: { actions } }: Job): Row {
  const changes = actions.filter(isChange).length;
  const conflicts = actions.length - changes;
  return joined(
    [
      changes > 0 ? [piece(plural(changes, "change"), "warn")] : [],
      conflicts > 0 ? [piece(plural(conflicts, "conflict"), "bad")] : [],
    ],
    " · ",
  );
}

/** Warnings come first: at the end of a long diff they would go unread. */
export function diffRows(dashboard: Dashboard, warnings: string[], lines: Line[]): Row[] {
  const told = dashboard.warningRows(warnings).filter((_, index) => index % 2);
  return [...told, ...(told.length > 0 ? [[]] : []), ...dashboard.rows(lines)];
}

/** Shows what the errand would do. Only `y` does it, and then exactly that. */
function review(dashboard: Dashboard, errand: Errand): void | Promise<void> {
  const options = { ...jobOptions(dashboard.app.host, {}), ...errand.options };
  const again = (changed: Partial<Errand>): void | Promise<void> =>
    review(dashboard, { ...errand, ...changed });
  const having = (more: JobOptions): void | Promise<void> =>
    again({ options: { ...errand.options, ...more } });
  let job: Job;
  try {
    job = preview(dashboard.app.host, options, errand.work);
  } catch (error) {
    if (!(error instanceof Unenforceable)) throw error;
    // The way out goes by all clients, not by the one in view.
    if (options.target) return again({ title: "Sync", options: {} });
    const meaning = `sync no permissions to ${titlesOf(error.clients)}`;
    const bindings = [{ key: "l", meaning, act: () => having({ withoutPermissions: error.clients }) }];
    return dashboard.show({ ...dashboard.errorPage(error), bindings });
  }
  const { actions } = job.report;
  const told = [...remarksOf(job, {}), ...job.plan.warnings];
  const apply = async (): Promise<void> => {
    const done = await dashboard.change("Syncing", () =>
      perform(dashboard.app.host, options, errand.work, job),
    );
    const count = done.job.report.actions.filter(isChange).length;
    const made = count > 0 && `Made ${plural(count, "change")}.`;
    const back = done.job.report.backupId && "To take it back, press 6.";
    const news = done.warnings.filter((text) => actions.length === 0 || !told.includes(text));
    dashboard.report([errand.chosen, made, back].filter(Boolean).join(" "), news);
  };
  if (actions.length === 0) return errand.chosen ? apply() : dashboard.report("Nothing to change.", told);

  const overwrites = options.onConflict === "overwrite";
  const bindings: (Binding | false)[] = [
    (actions.some(isChange) || errand.chosen !== undefined) && { key: "y", meaning: "apply", act: apply },
    (overwrites || actions.some(({ choices }) => choices?.includes("overwrite"))) && {
      key: "o",
      meaning: overwrites ? "keep conflicts" : "overwrite conflicts",
      act: () => having({ onConflict: overwrites ? undefined : "overwrite" }),
    },
    {
      key: "d",
      meaning: errand.isBrief ? "show diffs" : "hide diffs",
      act: () => again({ isBrief: !errand.isBrief }),
    },
  ];
  dashboard.show({
    title: errand.title,
    summary: tally(job),
    rows: diffRows(dashboard, told, actionLines(actions, errand.isBrief ? "brief" : "full")),
    bindings: bindings.filter((binding) => binding !== false),
  });
}

function jobOf({ app: { host } }: Dashboard): Job {
  return openJob(host, jobOptions(host, {}));
}

function clientChoices(dashboard: Dashboard, errandFor: (client: Client) => Errand): Choice[] {
  const { selection, state } = jobOf(dashboard);
  return selection.installed.map(({ client }) => ({
    label: client.title,
    hint: client.id === state.source ? "the source now" : undefined,
    act: () => review(dashboard, errandFor(client)),
  }));
}

export function sync(dashboard: Dashboard): void | Promise<void> {
  if (jobOf(dashboard).master.exists) return review(dashboard, { title: "Sync", work: pullAndPush });
  dashboard.offer({
    title: "Start the set-up from which client?",
    choices: clientChoices(dashboard, (from) => ({
      title: `Sync from ${from.title}`,
      work: pullAndPush,
      options: { from },
    })),
  });
}

/** What `aisw sync diff` shows. Without a client, it is for all. */
export function diff(dashboard: Dashboard, id?: string): void | Promise<void> {
  const client = findClient(id ?? "");
  if (!client) return review(dashboard, { title: "Sync", work: pullAndPush });
  // A `target` would override the master's own, by which the table goes.
  const { setup } = jobOf(dashboard).master;
  const only = RESOURCES.filter((resource) => isTargeted(setup, resource, client));
  return review(dashboard, {
    title: `Sync ${client.title}`,
    work: pullAndPush,
    options: { target: [client], only },
  });
}

export function pickPull(dashboard: Dashboard): void {
  const choices = clientChoices(dashboard, (from) => ({
    title: `From ${from.title} to the master`,
    options: { from, target: [from] },
    work(job) {
      pull(job, from);
      return "pull";
    },
  }));
  dashboard.offer({ title: "Pull once from which client?", choices });
}

export function pickSource(dashboard: Dashboard): void {
  const remembering = (from?: Client): Errand => ({
    title: from ? `Sync from ${from.title}` : "Sync",
    options: { from },
    chosen: from ? `The source is ${from.title}.` : "There is no source now.",
    work(job) {
      job.state.source = from?.id;
      return pullAndPush(job);
    },
  });
  const choices = clientChoices(dashboard, remembering);
  const none = { label: "None", hint: "only the master counts", act: () => review(dashboard, remembering()) };
  dashboard.offer({
    title: "Pull from which client in every sync?",
    choices: [...choices, none],
    initial: choices.findIndex(({ hint }) => hint),
  });
}

export function presetChoices(dashboard: Dashboard): Choice[] {
  const { presets, job } = dashboard.snapshot.setup;
  const switchTo = (name: string): Errand => ({
    title: `Switch to the preset ${name}`,
    chosen: `The preset ${name} is active.`,
    work(planned) {
      usePreset(planned, name);
      return pushOnly(planned);
    },
  });
  return presets.map((name) => ({
    label: name,
    hint: name === job?.preset.name ? "active" : undefined,
    act: () => review(dashboard, switchTo(name)),
  }));
}

export function pickPreset(dashboard: Dashboard): void {
  if (dashboard.snapshot.setup.problem) throw dashboard.snapshot.setup.problem;
  const choices = presetChoices(dashboard);
  dashboard.offer({ title: "Which preset?", choices, initial: choices.findIndex(({ hint }) => hint) });
}

export function undoSync(dashboard: Dashboard): void | Promise<void> {
  return review(dashboard, { title: "Undo the last sync", work: (job) => void undo(job) });
}
