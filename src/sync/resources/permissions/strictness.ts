import type { Client } from "../../../agents/client.ts";
import { CLIENTS } from "../../../agents/clients.ts";
import { AiswError, type Remedy } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { isTargeted } from "../../job/targets.ts";

// What a sync does about a deny that a client cannot enforce: it stops, or it says so and goes on.

export interface Problem {
  client: Client;
  rule: string;
  reason: string;
}

export function isStrict({ options, master }: Job, client?: Client): boolean {
  const { onUnenforceable = client?.isLateAddition ? "warn" : "stop" } = master.setup;
  return options.strictPermissions === true || onUnenforceable === "stop";
}

export function hasRules({ master: { setup } }: Job): boolean {
  const holders = [setup, ...Object.values(setup.presets ?? {})];
  return holders.some(({ permissions = {} }) => Object.values(permissions).flat().length > 0);
}

/** Chooses for a master that gets its first rules, or is new. */
export function startLenient(job: Job): void {
  if (job.options.strictPermissions || job.master.setup.onUnenforceable) return;
  job.changes.putSetting("setting", ["onUnenforceable"], "warn");
  job.report.notice(
    "caveat",
    inMaster("setting", "onUnenforceable"),
    `if a client cannot enforce a deny rule, a sync warns and goes on. To make it stop, change "onUnenforceable": "warn" in the master to "stop"`,
  );
}

function wayOut(job: Job, clients: string[]): Remedy {
  const { skip = [] } = job.options;
  const skipping = `--skip ${[...skip.map(({ id }) => id), ...clients].join(" ")}`;
  if (job.options.strictPermissions)
    return { hint: `Leave that out with ${skipping}, or go without --strict-permissions.` };
  return {
    hint: `Leave that out with ${skipping}, or for good with "targets": ${JSON.stringify({ permissions: targetsWithout(job, clients) })} in ${job.master.setupFile}. Or set "onUnenforceable": "warn" there, to give each client the rules that it can enforce`,
  };
}

export class Unenforceable extends AiswError {
  /** The clients that would have to be left out. */
  readonly clients: string[];

  constructor(job: Job, problems: Problem[]) {
    const clients = [...new Set(problems.map(({ client }) => client))];
    const [rule, ...others] = new Set(problems.map((problem) => problem.rule));
    const more = others.length > 0 ? ` (and ${others.length} more)` : "";
    const why =
      clients.length > 1 ? ` in ${clients.map(({ title }) => title).join(", ")}` : `: ${problems[0]?.reason}`;
    const ids = clients.map(({ id }) => id);
    super(
      "invalid_input",
      `The rule deny '${rule}'${more} cannot be enforced${why}. Nothing was changed.`,
      wayOut(job, ids),
    );
    this.clients = ids;
  }
}

/** It names clients that are not installed too, so that they get the rules later, or on another machine. */
function targetsWithout({ master: { setup } }: Job, ids: string[]): string[] {
  return CLIENTS.flatMap((client) =>
    isTargeted(setup, "permissions", client) && !ids.includes(client.id) ? client.id : [],
  );
}

export function dropTargets(job: Job, ids: string[]): void {
  const { setup } = job.master;
  const others = Array.isArray(setup.targets) ? { default: setup.targets } : setup.targets;
  job.changes.putSetting("targets", ["targets"], { ...others, permissions: targetsWithout(job, ids) });
}
