import type { Locations } from "../../../agents/client.ts";
import { sameValue } from "../../../formats/json/json.ts";
import type { Check } from "../../../system/checks.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import type { Kind, Listed } from "../../master/kinds.ts";
import { type DesiredEntry, idsOf, partiesOf } from "../../ownership/desired.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import {
  type Copy,
  chooseLocations,
  editionsOf,
  type Reader,
  readerOf,
  targetsAt,
} from "./choose-locations.ts";

// What skills and subagents share: each is a file or folder, in folders that several clients read.

export function readersFor(
  job: Job,
  resource: Listed,
  name: string,
  locate: (target: Target) => Locations | undefined,
): Reader[] {
  return job.selection.targetsOf(resource, name).flatMap((target) => {
    const subject = { clients: [target.client.id], resource, name: "" };
    const locations = locate(target);
    if (!locations) job.report.unsupported(subject);
    return (
      (locations &&
        job.report.attempt(subject, () =>
          editionsOf(job, locations).map((each) => readerOf(job, target, each)),
        )) ??
      []
    );
  });
}

export type Offer = Pick<DesiredEntry, "address" | "content" | "accepts"> & {
  /** Why the reader would drop the copy that is there, which the folder's own client accepts. */
  faultFor?(reader: Reader): string | undefined;
};

/** Places one item. `offerAt` gives what a folder should hold for it. */
export function placeCopies(
  job: Job,
  resource: Listed,
  name: string,
  everyone: Reader[],
  offerAt: (folder: string) => Offer,
): DesiredEntry[] {
  const all = apartFromExcepted(job, resource, name, everyone);
  const offers = new Map<string, Offer>();
  const offerFor = (folder: string): Offer =>
    offers.get(folder) ?? (offers.set(folder, offerAt(folder)).get(folder) as Offer);
  // A copy of aisw's own is about to be made right. The user's stays as it is.
  const faultAt = (reader: Reader, folder: string): string | undefined => {
    const offer = offerFor(folder);
    const managed = job.managedEntries.get(keyOf(offer.address));
    const current = job.entries.read(offer.address);
    const stays = current !== undefined && (!managed || managed.own) && offer.accepts?.(current);
    return stays ? offer.faultFor?.(reader) : undefined;
  };
  const readers = all.map((reader) => {
    const faults = new Map(reader.reads.map((folder) => [folder, faultAt(reader, folder)]));
    const writes = reader.writes.filter((folder) => !faults.get(folder));
    if (writes.length > 0)
      return { ...reader, writes, reads: reader.reads.filter((folder) => !faults.get(folder)) };
    const [folder = ""] = reader.writes;
    job.report.notice(
      "warning",
      { clients: [reader.target.client.id], resource, name },
      `it may not load your own in ${folder}, since ${faults.get(folder)}`,
    );
    return reader;
  });
  // A client's folder may be a link to the master's, or the other way round.
  const isOrigin = ({ address }: Offer): boolean => job.master.holds(resource, name, address.path);
  const copyAt = (folder: string): Copy | undefined => {
    const offer = offerFor(folder);
    const current = job.entries.read(offer.address);
    const managed = job.managedEntries.get(keyOf(offer.address));
    if (current === undefined)
      return managed?.kept && targetsAt(readers, "writes", folder).length > 0 ? "fixed" : undefined;
    const { ours = [], others = [] } = managed ? partiesOf(job, managed) : {};
    const isRight = sameValue(current, offer.content) || offer.accepts?.(current);
    const stays = !managed || managed.own || ours.length === 0 || others.length > 0;
    if (isOrigin(offer)) return "fixed";
    if (targetsAt(readers, "writes", folder).length === 0) return isRight && stays ? "fixed" : undefined;
    // Where every side counts, a copy that aisw did not keep up would later pass for an edit.
    if (!managed) return isRight && !job.master.isInPlace ? "movable" : "fixed";
    return stays || hashOf(current) !== managed.hash ? "fixed" : "movable";
  };
  return chooseLocations(readers, copyAt).flatMap((folder) => {
    const offer = offerFor(folder);
    const [targets, readBy] = [targetsAt(readers, "writes", folder), targetsAt(readers, "reads", folder)];
    if (targets.length > 0 && !isOrigin(offer)) return [{ ...offer, name, targets, readers: readBy }];
    if (isOrigin(offer)) job.managedEntries.delete(keyOf(offer.address));
    job.report.settled.push({ clients: idsOf(readBy), resource, name });
    return [];
  });
}

/** Keeps the readers from the folders of a client that is to do without the item, where they have another. */
function apartFromExcepted(job: Job, kind: Listed, name: string, readers: Reader[]): Reader[] {
  const shunned = job.selection
    .exceptedFrom(kind, name)
    .flatMap((target) => foldersReadBy(job, target, kind));
  if (shunned.length === 0) return readers;
  const isFree = (folder: string): boolean => !shunned.includes(folder);
  return readers.map((reader) =>
    reader.writes.some(isFree)
      ? { ...reader, writes: reader.writes.filter(isFree), reads: reader.reads.filter(isFree) }
      : reader,
  );
}

export function foldersReadBy(job: Job, target: Target, kind: Kind): string[] {
  const { client, place } = target;
  if (kind === "mcp" || kind === "hooks" || kind === "instructions") return [];
  const locations = kind === "skills" ? client.skills(place) : client[kind]?.folders(place);
  const borrowed = kind === "commands" && client.borrowedCommands?.(place);
  return [
    ...(locations ? readerOf(job, target, locations).reads : []),
    ...(borrowed ? [job.guard.resolve(borrowed)] : []),
  ];
}

export function editNeeded({ master }: Job, kind: Listed, name: string, detail: string | undefined): Check[] {
  return detail
    ? [{ name: `${kind}/${name}`, status: "fail", detail, fix: `Edit ${master.pathOf(kind, name)}` }]
    : [];
}
