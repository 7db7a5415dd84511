import { CLIENTS } from "../agents/clients.ts";
import { AiswError } from "../system/errors.ts";
import type { Job } from "./job/job.ts";
import { isTargeted } from "./job/targets.ts";
import { RESOURCES } from "./master/kinds.ts";
import { refuseMergeConflicts } from "./master/merge-conflicts.ts";
import { scopeFlag } from "./master/scope-paths.ts";
import { requireSources, warnOfSources } from "./master/sources.ts";
import { REGISTRY } from "./resources/index.ts";
import { pushGuardedAllows } from "./resources/permissions/push.ts";

/** A master that is gone must not be taken for one that wants nothing. */
export function requireMaster(job: Job): void {
  const { master, scopePaths, plan, managedEntries } = job;
  const relies = [...managedEntries.values()].some(({ address, own }) => address.kind === "value" && !own);
  if (master.exists && relies && !plan.read(master.setupFile)?.trim()) {
    throw new AiswError("corrupt_file", `${master.setupFile} is missing or blank.`, {
      hint: "Nothing was changed. To remove every synced server, write {} in it.",
    });
  }
  if (master.exists) return void requireSources(job);
  throw new AiswError("not_found", `There is no ${scopePaths.scope} set-up yet, in ${master.folder}.`, {
    hint: "To begin from what your clients have",
    command: `aisw sync init${scopeFlag(scopePaths)}`,
  });
}

/** Brings the clients in step with the master. */
export function push(job: Job): void {
  refuseMergeConflicts(job);
  const { setup } = job.master;
  const wanted = CLIENTS.filter(
    (client) =>
      job.selection.covers(client) &&
      (job.options.target || RESOURCES.some((resource) => isTargeted(setup, resource, client))),
  );
  for (const client of wanted.filter(({ id }) => !job.report.clients.includes(id)))
    job.report[
      job.selection.installed.some((target) => target.client === client) ? "clients" : "missing"
    ].push(client.id);
  for (const resource of job.selection.resources) {
    job.options.onProgress?.(resource);
    REGISTRY[resource].push(job);
  }
  warnOfSources(job);
  const { resources } = job.selection;
  if (resources.includes("hooks") && !resources.includes("permissions")) pushGuardedAllows(job);
}
