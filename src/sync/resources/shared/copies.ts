import type { Locations } from "../../../agents/client.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { isInside } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import type { Resource } from "../../master/schema.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { type DesiredEntry, idsOf, partiesOf } from "../../ownership/reconcile.ts";
import { type Copy, chooseLocations, type Reader, readerOf, targetsAt } from "./choose-locations.ts";

// What skills and subagents share: each is a file or folder, in folders that several clients read.

export function readersFor(
  job: Job,
  resource: Resource,
  locate: (target: Target) => Locations | undefined,
): Reader[] {
  return job.targets(resource).flatMap((target) => {
    const subject = { clients: [target.client.id], resource, name: "" };
    const locations = locate(target);
    if (!locations) job.unsupported(subject);
    return (locations && job.attempt(subject, () => readerOf(job, target, locations))) ?? [];
  });
}

export type Offer = Pick<DesiredEntry, "spot" | "content" | "accepts">;

/** Places one item. `offerAt` gives what a folder should hold for it, and `origin` is the master's copy. */
export function placeCopies(
  job: Job,
  resource: Resource,
  name: string,
  readers: Reader[],
  origin: string,
  offerAt: (folder: string) => Offer,
): DesiredEntry[] {
  const offers = new Map<string, Offer>();
  // A client's folder may be a link to the master's, or the other way round.
  const isOrigin = ({ spot }: Offer): boolean =>
    spot.path === origin || isInside(job.reach(job.master.folder), spot.path);
  const copyAt = (folder: string): Copy | undefined => {
    const offer = offerAt(folder);
    offers.set(folder, offer);
    const current = job.spots.read(offer.spot);
    const claim = job.claims.get(keyOf(offer.spot));
    if (current === undefined)
      return claim?.kept && targetsAt(readers, "writes", folder).length > 0 ? "fixed" : undefined;
    const { ours = [], others = [] } = claim ? partiesOf(job, claim) : {};
    const isRight = sameValue(current, offer.content) || offer.accepts?.(current);
    const stays = !claim || claim.own || ours.length === 0 || others.length > 0;
    if (isOrigin(offer)) return "fixed";
    if (targetsAt(readers, "writes", folder).length === 0) return isRight && stays ? "fixed" : undefined;
    if (!claim) return isRight ? "movable" : "fixed";
    return stays || hashOf(current) !== claim.hash ? "fixed" : "movable";
  };
  return chooseLocations(readers, copyAt).flatMap((folder) => {
    const offer = offers.get(folder) ?? offerAt(folder);
    const [targets, readBy] = [targetsAt(readers, "writes", folder), targetsAt(readers, "reads", folder)];
    if (targets.length > 0 && !isOrigin(offer)) return [{ ...offer, name, targets, readers: readBy }];
    if (isOrigin(offer)) job.claims.delete(keyOf(offer.spot));
    job.report.settled.push({ clients: idsOf(readBy), resource, name });
    return [];
  });
}
