import { sameValue } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { exists, statOf } from "../../../system/files/files.ts";
import { linkTarget } from "../../../system/files/links.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import type { Items, Listed } from "../../master/kinds.ts";
import { mergeConflictIn } from "../../master/merge-conflicts.ts";
import { presetNames } from "../../master/presets.ts";
import { itemNameProblem } from "../../master/schema.ts";
import { storeItem } from "../../master/sources.ts";
import { baseOf, foldersOf, isLink, wasReset } from "../../ownership/desired.ts";
import type { Address } from "../../ownership/entries.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import type { ManagedEntry } from "../../ownership/sync-state.ts";
import { leakIn } from "../../secrets/exposure.ts";
import type { Found, Prepare } from "../resource.ts";
import { isAlike } from "./meaning.ts";

/** Takes what the source has of a kind into the master, and drops what the user has removed there. */
export function pullItems<K extends Listed>(
  job: Job,
  source: Target,
  kind: K,
  all: Found<Items[K]>[],
  {
    problemOf = (name) => itemNameProblem(kind, name),
    prepare,
  }: { problemOf?(name: string, item: Items[K]): string | undefined; prepare?: Prepare<Items[K]> } = {},
): void {
  for (const [index, found] of all.entries()) {
    const { name, address, item } = found;
    const subject = { clients: [source.client.id], resource: kind, name };
    // A command can be in a client as a skill.
    const isOtherKind = address && (job.managedEntries.get(keyOf(address))?.resource ?? kind) !== kind;
    if (found.generated || isOtherKind || !job.selection.isPicked(subject)) continue;
    const isRepeat = all.findIndex((other) => other.name === name) < index;
    const own =
      item === undefined
        ? (found.problem ?? "aisw cannot make out a command or a URL in its entry")
        : problemOf(name, item);
    const problem = isRepeat ? `${address?.path} has the same name as another` : own;
    if (problem || item === undefined) job.report.notice("warning", subject, `it was not pulled: ${problem}`);
    else if (address) pullEntry(job, source, kind, { name, address, item }, prepare);
  }
  dropRemoved(job, source, kind);
}

/** Whether the client's version replaces the master's. `base` is a hash of that from when the two last agreed. */
export function mayReplace<K extends Listed>(
  job: Job,
  { client }: Target,
  kind: K,
  name: string,
  item: Items[K],
  base: string | undefined,
): boolean {
  const old = job.master.get(kind, name);
  // Two clients' own entries may only share a name, and one would replace the other.
  const isAnothers = (): boolean =>
    [...job.managedEntries.values()].some(
      (managed) =>
        managed.pulled && managed.resource === kind && managed.name === name && !managed.clients[client.id],
    );
  const isWanted = base === undefined ? job.options.from && !(old && isAnothers()) : base === hashOf(old);
  if (old === undefined || isAlike(kind, old, item) || (isWanted && job.options.onConflict !== "skip"))
    return true;
  const reason =
    base === undefined || isWanted
      ? `${client.title} has a different one`
      : `both it and ${client.title}'s have changed`;
  const content = typeof item === "string" ? fileEntry(item) : item;
  return (
    job.changes.settleConflict(inMaster(kind, name), job.master.addressOf(kind, name), content, reason, [
      "overwrite",
    ]) === "overwrite"
  );
}

function pullEntry<K extends Listed>(
  job: Job,
  source: Target,
  kind: K,
  found: Entry<K>,
  prepare: Prepare<Items[K]> | undefined,
): void {
  const { name, address, item } = found;
  // In a source, it is the master's item already.
  if (job.master.isInPlace && kind !== "mcp" && job.master.holds(kind, name, address.path)) return;
  const managed = job.managedEntries.get(keyOf(address));
  const current = job.entries.read(address);
  // A link looks the same whatever happens behind it.
  const isBehindLink = isLink(address, current) && hashOf(item) !== managed?.base;
  // What the user took out of the master comes back only on request, and only if it is their own.
  const isWantedBack =
    job.master.get(kind, name) === undefined &&
    job.options.from &&
    (managed?.own || !exists(job.master.folder));
  const clients = { ...managed?.clients, ...foldersOf([source]) };
  if (managed?.hash === hashOf(current) && !isBehindLink && !isWantedBack) {
    if (managed.own) job.managedEntries.set(keyOf(address), { ...managed, clients, pulled: true });
    return;
  }
  if (mayTake(job, source, kind, found) && mayReplace(job, source, kind, name, item, managed?.base))
    takeEntry(job, source, kind, found, prepare, managed && !managed.own ? {} : { own: true, pulled: true });
}

type Entry<K extends Listed> = { name: string; address: Address; item: Items[K] };

export function mayTake<K extends Listed>(
  job: Job,
  { client }: Target,
  kind: K,
  { name, address, item }: Entry<K>,
): boolean {
  if (sameValue(item, job.master.get(kind, name))) return true;
  const conflict = mergeConflictIn(kind, item, address.path);
  const problem = conflict ? `${conflict} has a merge conflict` : leakIn(job, kind, item, address.path);
  if (problem)
    job.report.notice(
      "warning",
      { clients: [client.id], resource: kind, name },
      `it was not pulled: ${problem}`,
    );
  return !problem;
}

/** Makes the client's version the master's, and records that the two agree. */
export function takeEntry<K extends Listed>(
  job: Job,
  source: Target,
  kind: K,
  { name, address, item }: Entry<K>,
  prepare: Prepare<Items[K]> | undefined,
  origin: Pick<ManagedEntry, "own" | "pulled">,
): void {
  const managed = job.managedEntries.get(keyOf(address));
  // A new secret in the user's own entry replaces the one that was there, not the active preset's.
  const vault =
    presetNames(job.master.setup).find((known) => known === managed?.vault && !managed.kept) ??
    job.preset.name;
  const hash = hashOf(job.entries.read(address));
  const prepared = prepare ? prepare(name, item, vault, address.path) : item;
  if (!isAlike(kind, job.master.get(kind, name), prepared)) storeItem(job, kind, name, prepared);
  job.managedEntries.set(keyOf(address), {
    resource: kind,
    name,
    address,
    hash,
    clients: { ...managed?.clients, ...foldersOf([source]) },
    base: baseOf(job, kind, name),
    // A block is always aisw's. A hook is its command, so the entry gives way to one with the new command.
    ...(origin.own &&
      address.kind !== "block" &&
      (address.kind !== "hook" || prepared === item) && { ...origin, vault }),
  });
}

/** What the user removed from the source leaves the master too, unless it was changed there since. */
function dropRemoved(job: Job, { client, place }: Target, kind: Listed): void {
  for (const [key, managed] of [...job.managedEntries]) {
    const { name, address } = managed;
    const isFromHere =
      managed.resource === kind && managed.pulled && managed.clients[client.id] === place.directory;
    if (
      !isFromHere ||
      managed.kept ||
      !job.selection.isPicked(managed) ||
      job.entries.read(address) !== undefined
    )
      continue;
    if (wasReset(job, managed)) continue;
    if (baseOf(job, kind, name) === managed.base) job.changes.putItem(kind, name, undefined);
    job.managedEntries.delete(key);
  }
}

export function deadLinkIn(path: string): string | undefined {
  const target = tryRead(() => statOf(path)).value ? undefined : linkTarget(path);
  return target && `${path} is a link to ${target}, which is not there`;
}
