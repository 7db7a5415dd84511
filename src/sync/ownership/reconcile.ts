import { sameValue } from "../../formats/json/json.ts";
import { targetOfLink } from "../../system/files/entries.ts";
import type { Job } from "../job/job.ts";
import type { Resolution, Subject } from "../job/report.ts";
import type { Target } from "../job/targets.ts";
import type { Folder } from "../master/folder.ts";
import { KINDS } from "../master/master.ts";
import type { Resource } from "../master/schema.ts";
import { hasSecret } from "../secrets/detect.ts";
import { type Address, hashOf, keyOf } from "./entries.ts";
import type { ManagedEntry } from "./sync-state.ts";

/** What one spot should hold. */
export interface DesiredEntry {
  name: string;
  /** The clients that it is written for. */
  targets: Target[];
  /** All that read it, if those are more. */
  readers?: Target[];
  spot: Address;
  content: unknown;
  /** Whether the user's own, different content comes to the same. */
  accepts?(current: unknown): boolean;
  secret?: boolean;
  /** It displaces the user's own content only for as long as it is wanted, as a preset's model does. */
  isTemporary?: boolean;
  /** Makes room for `content` and keeps what is there, where both can stay. */
  makeRoom?(): void;
}

export function idsOf(targets: Target[]): string[] {
  return targets.map(({ client }) => client.id);
}

export function foldersOf(targets: Target[]): ManagedEntry["clients"] {
  return Object.fromEntries(targets.map(({ client, place }) => [client.id, place.directory]));
}

/** The claim's clients that this job is about, and those that it must leave as they are. */
export function partiesOf(job: Job, claim: ManagedEntry): { ours: string[]; others: string[] } {
  const here = job.installed.filter(({ client, place }) => claim.clients[client.id] === place.directory);
  return {
    ours: idsOf(here.filter(({ client }) => job.covers(client))),
    others: idsOf(here.filter(({ client }) => !job.covers(client))),
  };
}

/** The clients that stay on a claim whatever this job wants: those that it skips, and a teammate's. */
function bystanders(job: Job, claim: ManagedEntry): ManagedEntry["clients"] {
  const { others } = partiesOf(job, claim);
  const here = idsOf(job.installed);
  return Object.fromEntries(
    Object.entries(claim.clients).filter(
      ([id]) => others.includes(id) || (claim.shared && !here.includes(id)),
    ),
  );
}

/** Makes the spots hold what is wanted, and empties those that aisw filled and that are not wanted any more. */
export function reconcile(job: Job, resource: Resource, wants: DesiredEntry[]): void {
  const wanted = new Set(wants.map(({ spot }) => keyOf(spot)));
  const failed = job.report.notices.filter(
    (notice) => notice.level === "error" && notice.resource === resource,
  );
  for (const [key, claim] of [...job.claims]) {
    if (claim.resource !== resource || wanted.has(key) || !job.isPicked(claim)) continue;
    const { ours, others } = partiesOf(job, claim);
    if (ours.length === 0 || failed.some(({ clients }) => clients.some((id) => ours.includes(id)))) continue;
    const subject = { clients: ours, resource, name: claim.name };
    if (others.length === 0) job.attempt(subject, () => prune(job, subject, claim));
    else
      job.claims.set(key, {
        ...claim,
        clients: Object.fromEntries(Object.entries(claim.clients).filter(([id]) => !ours.includes(id))),
      });
  }
  for (const want of wants) {
    const subject = { clients: idsOf(want.readers ?? want.targets), resource, name: want.name };
    if (job.isPicked(subject)) job.attempt(subject, () => fill(job, resource, subject, want));
  }
  job.spots.flush();
}

/** Whether the master has it, and only the preset leaves it out. */
function isSetAside(job: Job, { resource, name }: ManagedEntry): boolean {
  const kind = KINDS.find((each) => each === resource);
  return kind !== undefined && job.master.get(kind, name) !== undefined && !job.admits(kind, name);
}

/** A hash of the master's item. */
export function baseOf(job: Job, resource: Resource, name: string): string | undefined {
  const kind = KINDS.find((each) => each === resource);
  return kind && hashOf(job.master.get(kind, name));
}

/** The `base` of the user's own entry once the master has dropped its item. A later one of that name is a stranger to it. */
export const NO_ITEM: string = hashOf(undefined);

type Kept = NonNullable<ManagedEntry["kept"]>;

function keep(job: Job, spot: Address, content: unknown): Kept {
  return { content, source: job.spots.sourceOf(spot) };
}

/** Puts the user's own content back, and returns the claim on that. */
function giveBack(job: Job, subject: Subject, claim: ManagedEntry, { content, source }: Kept): ManagedEntry {
  const { spot } = claim;
  job.change(subject, spot, content, { source, secret: spot.kind === "value" && hasSecret(content) });
  return { ...claim, hash: hashOf(content), own: true, kept: undefined };
}

/** The spot's claim, after any content of the user's that `want` has no reason to keep aside is back. */
function reclaim(
  job: Job,
  subject: Subject,
  want: DesiredEntry,
  base: string | undefined,
): ManagedEntry | undefined {
  const { spot } = want;
  const claim = job.claims.get(keyOf(spot));
  if (!claim?.kept || want.isTemporary) return claim;
  const current = job.spots.read(spot);
  const isFree = current === undefined || hashOf(current) === claim.hash;
  const fits =
    base !== undefined &&
    claim.base === base &&
    (spot.kind !== "value" || want.accepts?.(claim.kept.content));
  if (!isFree || !(fits || claim.base === NO_ITEM)) return claim;
  const restored = giveBack(job, subject, claim, claim.kept);
  job.claims.set(keyOf(spot), restored);
  return restored;
}

function prune(job: Job, subject: Subject, claim: ManagedEntry): void {
  const { spot, kept } = claim;
  const current = job.spots.read(spot);
  const isTarget = job.targets(claim.resource).some(({ client }) => subject.clients.includes(client.id));
  const isAside = isTarget && isSetAside(job, claim);
  const isIntact = current === undefined || hashOf(current) === claim.hash;
  if (kept && isIntact && isAside) {
    job.change(subject, spot, undefined);
    return;
  }
  if (!isAside && ((kept && isIntact) || (current !== undefined && (claim.own || kept)))) {
    const left = kept && isIntact ? giveBack(job, subject, claim, kept) : claim;
    const isDropped = baseOf(job, claim.resource, claim.name) === NO_ITEM;
    job.claims.set(keyOf(spot), isDropped ? { ...left, base: NO_ITEM } : left);
    return;
  }
  if (current !== undefined && claim.own && subject.clients.includes(job.source?.id ?? "")) {
    job.notice(
      "warning",
      subject,
      `the preset '${job.preset}' leaves it out, so a sync that does not pull will set it aside`,
    );
    return;
  }
  const reason = "it is no longer wanted, but was edited here";
  const resolution = isIntact
    ? "overwrite"
    : job.resolve(subject, spot, undefined, reason, ["overwrite", "append"]);
  if (resolution === "skip") return;
  const held =
    claim.own && current !== undefined && resolution === "overwrite" ? keep(job, spot, current) : undefined;
  if (resolution === "overwrite") job.change(subject, spot, undefined);
  if (held) job.claims.set(keyOf(spot), { ...claim, kept: held });
  else job.claims.delete(keyOf(spot));
}

export function isLink(spot: Address, content: unknown): boolean {
  if (spot.kind === "folder") return Object.hasOwn((content ?? {}) as Folder, "");
  return spot.kind === "file" && targetOfLink(content as string) !== undefined;
}

/**
 * What aisw finds identical becomes its own, except where that could cost the user something of
 * theirs: a model, or a skill or subagent outside a project, which another tool may have installed.
 */
function isAdoptable({ site }: Job, resource: Resource): boolean {
  return resource === "mcp" || resource === "instructions" || site.scope === "project";
}

function fill(job: Job, resource: Resource, subject: Subject, want: DesiredEntry): void {
  const { spot, content, name } = want;
  const base = baseOf(job, resource, name);
  const wasAside = job.claims.get(keyOf(spot))?.kept !== undefined;
  const claim = reclaim(job, subject, want, base);
  // `accepts` follows links on the disk, where it is not back yet.
  const isBack =
    wasAside && !claim?.kept && claim?.base === base && (resource === "skills" || resource === "subagents");
  const { own, pulled, kept } = claim ?? {};
  const current = job.spots.read(spot);
  // The server is as it was, so the entry has to change only for another value from the vault.
  const isTemporary = want.isTemporary || (resource === "mcp" && own && claim?.base === base);
  const take = (held: unknown, rest: Partial<ManagedEntry> = {}): void => {
    const clients = { ...(claim && bystanders(job, claim)), ...foldersOf(want.targets) };
    const carried = { own, pulled, vault: claim?.vault, kept: isTemporary ? kept : undefined };
    job.claims.set(keyOf(spot), {
      resource,
      name,
      spot,
      hash: hashOf(held),
      clients,
      base,
      ...carried,
      ...rest,
    });
  };
  // Other line endings are no reason to rewrite the user's own, or a file that git has checked out.
  const isLenient = own || (job.site.scope === "project" && spot.kind === "file");
  const isAlike = isLenient && hashOf(current) === hashOf(content);
  if (isAlike || sameValue(current, content)) {
    // A rule that the user had already stays theirs.
    if (claim || spot.kind !== "rule")
      take(content, claim || isAdoptable(job, resource) ? {} : { own: true });
    job.report.settled.push(subject);
    return;
  }
  const isIntact =
    current !== undefined && hashOf(current) === claim?.hash && !(own && claim.base === NO_ITEM);
  if (current !== undefined && (!isIntact || own) && (isBack || want.accepts?.(current))) {
    // An entry that was added to keeps its old hash, so that the addition is never overwritten.
    if (claim) job.claims.set(keyOf(spot), { ...claim, base });
    else take(current, { own: true, vault: job.preset });
    job.report.settled.push(subject);
    return;
  }
  const isTheirs = isIntact ? own && !kept : current !== undefined && want.isTemporary;
  const displaced = isTemporary && isTheirs ? { kept: keep(job, spot, current) } : undefined;
  if (current !== undefined && !displaced && (!isIntact || (own && isLink(spot, current)))) {
    const resolution = job.resolve(
      subject,
      spot,
      content,
      conflictReason(want, current, claim),
      choicesFor(want, current),
    );
    if (resolution === "skip") return;
    if (resolution === "append") want.makeRoom?.();
  }
  job.change(subject, spot, content, want);
  take(content, displaced);
}

function conflictReason({ spot }: DesiredEntry, current: unknown, claim: ManagedEntry | undefined): string {
  if (isLink(spot, current)) return "it is a link to something else";
  return claim && claim.base !== NO_ITEM ? "it was edited here" : "a different one is here already";
}

function choicesFor({ spot, makeRoom }: DesiredEntry, current: unknown): Resolution[] {
  // Files are staged inside their folder, which a link would lead elsewhere.
  if (spot.kind === "folder" && isLink(spot, current)) return [];
  return makeRoom ? ["overwrite", "append"] : ["overwrite"];
}
