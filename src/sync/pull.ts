import type { Client } from "../agents/client.ts";
import type { Job } from "./job/job.ts";
import { REGISTRY } from "./resources/index.ts";
import { sourceTarget } from "./resources/shared/source.ts";

/** Brings what a client has into the master. The client's own files stay as they are. */
export function pull(job: Job, client: Client): void {
  const source = sourceTarget(job, client);
  job.source = client;
  for (const resource of job.selection.resources) REGISTRY[resource].pull(job, source);
  for (const [resource, what] of job.options.from ? (client.unread?.(job.plan, source.place) ?? []) : []) {
    if (job.selection.resources.includes(resource))
      job.report.notice(
        "warning",
        { clients: [client.id], resource, name: "" },
        `aisw does not pull ${what}`,
      );
  }
  job.entries.flush();
}
