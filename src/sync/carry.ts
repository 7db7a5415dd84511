import { tryRead } from "../system/errors.ts";
import type { Job } from "./job/job.ts";
import { LISTED } from "./master/kinds.ts";
import { itemsOf, REGISTRY } from "./resources/index.ts";
import { carryItems, nameAdditions } from "./resources/shared/carry-items.ts";

// The half of a sync that goes from the clients to the master. What has changed on both sides is left to `reconcile`.

/** Takes the clients' edits and additions. A master from before `sync init` only names the additions. */
export function carry(job: Job): void {
  const { isInPlace } = job.master;
  if (isInPlace && job.options.resolutions) settleRemovals(job);
  for (const resource of job.selection.resources) {
    const kind = LISTED.find((each) => each === resource);
    for (const target of job.selection.targets(resource)) {
      if (!isInPlace && kind && target.client !== job.source && !REGISTRY[resource].carry)
        tryRead(() => nameAdditions(job, target, kind, itemsOf(kind)));
      if (!isInPlace) continue;
      job.report.attempt({ clients: [target.client.id], resource, name: "" }, () => {
        if (REGISTRY[resource].carry) REGISTRY[resource].carry(job, target);
        else if (kind) carryItems(job, target, kind, itemsOf(kind));
      });
      job.entries.flush();
    }
  }
}

/** Acts on what the user answered about entries that are gone from a client. */
function settleRemovals(job: Job): void {
  for (const managed of [...job.managedEntries.values()]) {
    const { resource, name, address } = managed;
    const [answer, kind] = [
      job.changes.answerFor(managed, address),
      LISTED.find((each) => each === resource),
    ];
    if (answer === "without")
      job.changes.setException({ resource, name, clients: Object.keys(managed.clients) }, answer);
    else if (answer === "remove" && kind) job.changes.putItem(kind, name, undefined);
    else if (answer === "remove") REGISTRY[resource].remove?.(job, name);
  }
}
