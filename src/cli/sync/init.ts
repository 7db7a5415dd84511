import { relative } from "node:path";
import { candidatesFor, rivalsIn } from "../../sync/init/choose-sources.ts";
import { findGenerator } from "../../sync/init/generators.ts";
import { initWith } from "../../sync/init/init.ts";
import type { Job } from "../../sync/job/job.ts";
import { type Kind, MOVABLE } from "../../sync/master/kinds.ts";
import { openJob } from "../../sync/sync.ts";
import type { App } from "../app.ts";
import type { Line } from "../terminal/output.ts";
import { canPrompt, pick } from "../terminal/prompts.ts";
import { carryOut } from "./carry-out.ts";
import type { SetupFlags } from "./flags.ts";
import { jobOptions } from "./job-options.ts";
import { plural } from "./report.ts";

type Sources = Partial<Record<Kind, string>>;

export async function initSync(app: App, flags: SetupFlags): Promise<void> {
  const job = openJob(app.host, jobOptions(app.host, flags));
  const asks = canPrompt(app) && !flags.yes && !flags.dryRun;
  const sources = job.master.setup.sources ?? (await chooseSources(job, asks));
  if (!app.flags.json) app.output.say(sourceLines(job, sources));
  // Unasked, each client keeps what it has that differs, and `--check` passes.
  const options = job.master.isInPlace
    ? {}
    : { isFirst: true, onConflict: flags.onConflict ?? (asks ? undefined : ("except" as const)) };
  await carryOut(app, { command: "sync_init", work: initWith(sources), options }, flags);
}

async function chooseSources(job: Job, asks: boolean): Promise<Sources> {
  const sources: Sources = {};
  for (const [kind, candidates] of candidatesFor(job)) {
    const choices = rivalsIn(candidates).map(({ written, size }) => ({
      value: written,
      hint: kind === "instructions" ? plural(size, "character") : plural(size, "item"),
    }));
    const source =
      asks && choices.length > 0
        ? await pick(`These differ. Which is the source of the ${kind}?`, choices)
        : candidates[0]?.written;
    if (source) sources[kind] = source;
  }
  return sources;
}

function sourceLines(job: Job, sources: Sources): Line[] {
  const { master, scopePaths } = job;
  const folder = scopePaths.scope === "project" ? relative(scopePaths.project, master.folder) : master.folder;
  const generator = master.isBlank ? findGenerator(job) : undefined;
  const rows = [
    ...MOVABLE.flatMap((kind) => (sources[kind] ? [[kind, sources[kind]]] : [])),
    ["everything else", folder],
  ];
  return [
    ...(generator
      ? [`${generator.name} generates this project's set-up. aisw takes what is in ${generator.folder}.`]
      : []),
    ...(!master.isBlank && !master.isInPlace ? [`This converts the master in ${folder}.`] : []),
    { text: "Sources", color: "bold" },
    ...rows.map(([kind = "", source]) => `  ${kind.padEnd(17)}${source}`),
  ];
}
