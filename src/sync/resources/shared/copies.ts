import type { Locations } from "../../../agents/client.ts";
import { sameValue } from "../../../formats/json/json.ts";
import type { Check } from "../../../system/checks.ts";
import { isInside } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import type { Listed, ResourceId } from "../../master/schema.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { type DesiredEntry, idsOf, partiesOf } from "../../ownership/reconcile.ts";
import { type Copy, chooseLocations, type Reader, readerOf, targetsAt } from "./choose-locations.ts";

// What skills and subagents share: each is a file or folder, in folders that several clients read.

export function readersFor(
  job: Job,
  resource: ResourceId,
  locate: (target: Target) => Locations | undefined,
): Reader[] {
  return job.selection.targets(resource).flatMap((target) => {
    const subject = { clients: [target.client.id], resource, name: "" };
    const locations = locate(target);
    if (!locations) job.report.unsupported(subject);
    return (locations && job.report.attempt(subject, () => readerOf(job, target, locations))) ?? [];
  });
}

export type Offer = Pick<DesiredEntry, "address" | "content" | "accepts">;

/** Places one item. `offerAt` gives what a folder should hold for it, and `origin` is the master's copy. */
export function placeCopies(
  job: Job,
  resource: ResourceId,
  name: string,
  readers: Reader[],
  origin: string,
  offerAt: (folder: string) => Offer,
): DesiredEntry[] {
  const offers = new Map<string, Offer>();
  // A client's folder may be a link to the master's, or the other way round.
  const isOrigin = ({ address }: Offer): boolean =>
    address.path === origin || isInside(job.guard.resolve(job.master.folder), address.path);
  const copyAt = (folder: string): Copy | undefined => {
    const offer = offerAt(folder);
    offers.set(folder, offer);
    const current = job.entries.read(offer.address);
    const managed = job.managedEntries.get(keyOf(offer.address));
    if (current === undefined)
      return managed?.kept && targetsAt(readers, "writes", folder).length > 0 ? "fixed" : undefined;
    const { ours = [], others = [] } = managed ? partiesOf(job, managed) : {};
    const isRight = sameValue(current, offer.content) || offer.accepts?.(current);
    const stays = !managed || managed.own || ours.length === 0 || others.length > 0;
    if (isOrigin(offer)) return "fixed";
    if (targetsAt(readers, "writes", folder).length === 0) return isRight && stays ? "fixed" : undefined;
    if (!managed) return isRight ? "movable" : "fixed";
    return stays || hashOf(current) !== managed.hash ? "fixed" : "movable";
  };
  return chooseLocations(readers, copyAt).flatMap((folder) => {
    const offer = offers.get(folder) ?? offerAt(folder);
    const [targets, readBy] = [targetsAt(readers, "writes", folder), targetsAt(readers, "reads", folder)];
    if (targets.length > 0 && !isOrigin(offer)) return [{ ...offer, name, targets, readers: readBy }];
    if (isOrigin(offer)) job.managedEntries.delete(keyOf(offer.address));
    job.report.settled.push({ clients: idsOf(readBy), resource, name });
    return [];
  });
}

export function editNeeded({ master }: Job, kind: Listed, name: string, detail: string | undefined): Check[] {
  return detail
    ? [{ name: `${kind}/${name}`, status: "fail", detail, fix: `Edit ${master.pathOf(kind, name)}` }]
    : [];
}
