import type { Client } from "../agents/client.ts";
import type { Job } from "./job/job.ts";
import { itemKind, type Kind, type ResourceId } from "./master/kinds.ts";
import { REGISTRY } from "./resources/index.ts";
import { hasRules, startLenient } from "./resources/permissions/strictness.ts";
import { sourceTarget } from "./resources/shared/source.ts";

/** A project that keeps no commands or rule files in its master is not out of step for having some. */
function isUntried({ options, scopePaths, master }: Job, resource: ResourceId): boolean {
  const isPlainCheck = options.check === true && scopePaths.scope === "project" && !options.only;
  return (
    isPlainCheck &&
    itemKind(resource).isOptional === true &&
    master.exists &&
    master.names(resource as Kind).length === 0
  );
}

/** Brings what a client has into the master. The client's own files stay as they are. */
export function pull(job: Job, client: Client): void {
  const source = sourceTarget(job, client);
  job.source = client;
  const [isNew, hadRules] = [!job.master.exists, hasRules(job)];
  for (const resource of job.selection.resources.filter((each) => !isUntried(job, each)))
    REGISTRY[resource].pull(job, source);
  if (isNew ? job.master.exists : !hadRules && hasRules(job)) startLenient(job);
  for (const [resource, what] of job.options.from ? (client.unread?.(job.plan, source.place) ?? []) : []) {
    if (resource === "other" ? !job.options.only : job.selection.resources.includes(resource))
      job.report.notice(
        "warning",
        { clients: [client.id], resource, name: "" },
        resource === "other" ? what : `aisw does not pull ${what}`,
      );
  }
  job.entries.flush();
}
