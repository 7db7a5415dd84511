import { redirectedTo } from "../../accounts/homes/homes.ts";
import { AGENTS } from "../../agents/index.ts";
import type { Job } from "../../sync/job/job.ts";
import { currentNotices, newNotices } from "../../sync/job/notices.ts";
import { scopeFlag } from "../../sync/master/scope-paths.ts";
import type { App } from "../app.ts";
import type { SetupFlags } from "./flags.ts";
import { plural } from "./report.ts";
import { everyWarning, groupedWarnings } from "./warnings.ts";

// Everything but the actions that the user should hear of.

export function homeWarnings({ plan, scopePaths, options }: Job, clients: string[]): string[] {
  const away =
    scopePaths.scope === "project" || options.configDir
      ? []
      : AGENTS.filter((agent) => clients.includes(agent.id) && redirectedTo(plan, agent));
  return away.map(
    ({ title }) =>
      `This terminal points ${title} at a profile's own home. The set-up commands use the default one, unless you give --config-dir.`,
  );
}

function aboutHomes(job: Job): string[] {
  return homeWarnings(job, [...job.report.clients, job.source?.id ?? ""]);
}

/** Each on its own, as programs get them. */
export function remarksOf(job: Job, { verbose }: SetupFlags): string[] {
  return [...everyWarning(verbose ? job.report.notices : currentNotices(job.report)), ...aboutHomes(job)];
}

function detailCommand({ options: { from }, scopePaths }: Job): string {
  return `aisw sync ${from ? `--from ${from.id} --dry-run` : "status"}${scopeFlag(scopePaths)} --verbose`;
}

interface Brief {
  warnings: string[];
  /** Says where the rest is. */
  hint?: string;
}

/** For people: grouped, and with `onlyNews` without what an earlier sync has said. It takes `room` lines at most. */
export function briefRemarks(
  job: Job,
  flags: SetupFlags,
  { onlyNews = true, room = Number.POSITIVE_INFINITY } = {},
): Brief {
  if (flags.verbose) return { warnings: remarksOf(job, flags) };
  const current = currentNotices(job.report);
  const shown = onlyNews ? newNotices(job) : current;
  const { warnings: grouped, isCut } = groupedWarnings(shown);
  const warnings = [...grouped, ...aboutHomes(job)];
  const seen = new Set(shown);
  const old = current.filter((notice) => !seen.has(notice));
  if (room === 0) return { warnings: [] };
  if (warnings.length <= room && !isCut && (old.length === 0 || warnings.length === room))
    return { warnings };
  const denies = new Set(
    old.flatMap(({ weakens, name }) => (weakens && name.startsWith("deny ") ? name : [])),
  );
  const fact = denies.size > 0 ? `Not every client enforces ${plural(denies.size, "deny rule")}. ` : "";
  return {
    warnings: warnings.slice(0, room - 1),
    hint: `${fact}To see every warning: ${detailCommand(job)}`,
  };
}

/** For people. `others` are warnings that are no notices of the job's. */
export function tell(app: App, { warnings, hint }: Brief, others: string[] = []): void {
  if (app.flags.json) return;
  app.output.warn([...warnings, ...others]);
  if (hint) app.output.note([{ text: hint, color: "dim" }]);
}
