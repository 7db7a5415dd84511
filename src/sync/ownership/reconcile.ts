import { sameValue } from "../../formats/json/json.ts";
import { targetOfLink } from "../../system/files/entries.ts";
import type { Job } from "../job/job.ts";
import type { Resolution, Subject } from "../job/report.ts";
import type { Target } from "../job/targets.ts";
import type { Folder } from "../master/folder.ts";
import type { ResourceId } from "../master/schema.ts";
import { KINDS } from "../master/schema.ts";
import { secretText } from "../secrets/check.ts";
import { hasSecret } from "../secrets/detect.ts";
import { isCommitted, privateSecretIn } from "../secrets/exposure.ts";
import { type Address, hashOf, keyOf } from "./entries.ts";
import type { ManagedEntry } from "./sync-state.ts";

/** What one address should hold. */
export interface DesiredEntry {
  name: string;
  /** The clients that it is written for. */
  targets: Target[];
  /** All that read it, if those are more. */
  readers?: Target[];
  address: Address;
  content: unknown;
  /** Whether the user's own, different content comes to the same. */
  accepts?(current: unknown): boolean;
  secret?: boolean;
  /** The clients would do without it. An identical entry stays the user's, or the next sync would remove it. */
  isSpare?: boolean;
  /** It displaces the user's own content only for as long as it is wanted, as a preset's model does. */
  isTemporary?: boolean;
  /** Makes room for `content` and keeps what is there, where both can stay. */
  makeRoom?(): void;
}

/** How the entries of one resource differ from the usual. */
export interface Traits {
  /** An identical entry becomes aisw's. Else it may be another tool's, and outside a project it stays the user's. */
  adoptsIdentical?: boolean;
  /** `accepts` looks at the disk, and so does not see what this job has put back. */
  acceptsFromDisk?: boolean;
  /** An entry can change while the master's item does not, by taking another value from the vault. */
  followsVault?: boolean;
}

export function idsOf(targets: Target[]): string[] {
  return targets.map(({ client }) => client.id);
}

export function foldersOf(targets: Target[]): ManagedEntry["clients"] {
  return Object.fromEntries(targets.map(({ client, place }) => [client.id, place.directory]));
}

/** Splits an entry's clients into those that this job syncs, and those that it must leave alone. */
export function partiesOf(job: Job, managed: ManagedEntry): { ours: string[]; others: string[] } {
  const here = job.selection.installed.filter(
    ({ client, place }) => managed.clients[client.id] === place.directory,
  );
  return {
    ours: idsOf(here.filter(({ client }) => job.selection.covers(client))),
    others: idsOf(here.filter(({ client }) => !job.selection.covers(client))),
  };
}

/** The clients that keep an entry whatever this job wants: those that it skips, and a teammate's. */
function bystanders(job: Job, managed: ManagedEntry): ManagedEntry["clients"] {
  const { others } = partiesOf(job, managed);
  const here = idsOf(job.selection.installed);
  return Object.fromEntries(
    Object.entries(managed.clients).filter(
      ([id]) => others.includes(id) || (managed.shared && !here.includes(id)),
    ),
  );
}

/** Makes the entries hold what is wanted, and empties those that aisw filled and that are not wanted any more. */
export function reconcile(job: Job, resource: ResourceId, wants: DesiredEntry[], traits: Traits = {}): void {
  const wanted = new Set(wants.map(({ address }) => keyOf(address)));
  const failed = job.report.notices.filter(
    (notice) => notice.level === "error" && notice.resource === resource,
  );
  for (const [key, managed] of [...job.managedEntries]) {
    if (managed.resource !== resource || wanted.has(key) || !job.selection.isPicked(managed)) continue;
    const { ours, others } = partiesOf(job, managed);
    if (ours.length === 0 || failed.some(({ clients }) => clients.some((id) => ours.includes(id)))) continue;
    const subject = { clients: ours, resource, name: managed.name };
    if (others.length === 0) job.report.attempt(subject, () => prune(job, subject, managed));
    else
      job.managedEntries.set(key, {
        ...managed,
        clients: Object.fromEntries(Object.entries(managed.clients).filter(([id]) => !ours.includes(id))),
      });
  }
  for (const want of wants) {
    const subject = { clients: idsOf(want.readers ?? want.targets), resource, name: want.name };
    if (job.selection.isPicked(subject))
      job.report.attempt(subject, () => fill(job, resource, subject, want, traits));
  }
  job.entries.flush();
}

/** Whether the master has it, and only the preset leaves it out. */
function isSetAside(job: Job, { resource, name }: ManagedEntry): boolean {
  const kind = KINDS.find((each) => each === resource);
  return kind !== undefined && job.master.get(kind, name) !== undefined && !job.preset.admits(kind, name);
}

/** A hash of the master's item. */
export function baseOf(job: Job, resource: ResourceId, name: string): string | undefined {
  const kind = KINDS.find((each) => each === resource);
  return kind && hashOf(job.master.get(kind, name));
}

/** The `base` of the user's own entry once the master has dropped its item. A later item of that name counts as another one. */
export const NO_ITEM: string = hashOf(undefined);

type Kept = NonNullable<ManagedEntry["kept"]>;

function keep(job: Job, address: Address, content: unknown): Kept {
  return { content, source: job.entries.sourceOf(address) };
}

/** Puts the user's own content back, and returns the record of it. */
function giveBack(
  job: Job,
  subject: Subject,
  managed: ManagedEntry,
  { content, source }: Kept,
): ManagedEntry {
  const { address } = managed;
  job.changes.write(subject, address, content, {
    source,
    secret: address.kind === "value" && hasSecret(content),
  });
  return { ...managed, hash: hashOf(content), own: true, kept: undefined };
}

/** The record for this address. Content that was set aside is put back first, unless `want` still replaces it. */
function restoreIfDue(
  job: Job,
  subject: Subject,
  want: DesiredEntry,
  base: string | undefined,
): ManagedEntry | undefined {
  const { address } = want;
  const managed = job.managedEntries.get(keyOf(address));
  if (!managed?.kept || want.isTemporary) return managed;
  const current = job.entries.read(address);
  const isFree = current === undefined || hashOf(current) === managed.hash;
  const fits =
    base !== undefined &&
    managed.base === base &&
    (address.kind !== "value" || want.accepts?.(managed.kept.content));
  if (!isFree || !(fits || managed.base === NO_ITEM)) return managed;
  const restored = giveBack(job, subject, managed, managed.kept);
  job.managedEntries.set(keyOf(address), restored);
  return restored;
}

function prune(job: Job, subject: Subject, managed: ManagedEntry): void {
  const { address, kept } = managed;
  const current = job.entries.read(address);
  const isTarget = job.selection
    .targets(managed.resource)
    .some(({ client }) => subject.clients.includes(client.id));
  const isAside = isTarget && isSetAside(job, managed);
  const isIntact = current === undefined || hashOf(current) === managed.hash;
  if (kept && isIntact && isAside) {
    job.changes.write(subject, address, undefined);
    return;
  }
  if (!isAside && ((kept && isIntact) || (current !== undefined && (managed.own || kept)))) {
    const left = kept && isIntact ? giveBack(job, subject, managed, kept) : managed;
    const isDropped = baseOf(job, managed.resource, managed.name) === NO_ITEM;
    job.managedEntries.set(keyOf(address), isDropped ? { ...left, base: NO_ITEM } : left);
    return;
  }
  if (current !== undefined && managed.own && subject.clients.includes(job.source?.id ?? "")) {
    job.report.notice(
      "warning",
      subject,
      `the preset '${job.preset.name}' leaves it out, so a sync that does not pull will set it aside`,
    );
    return;
  }
  const reason = "it is no longer wanted, but was edited here";
  const resolution = isIntact
    ? "overwrite"
    : job.changes.settleConflict(subject, address, undefined, reason, ["overwrite", "append"]);
  if (resolution === "skip") return;
  const held =
    managed.own && current !== undefined && resolution === "overwrite"
      ? keep(job, address, current)
      : undefined;
  if (resolution === "overwrite") job.changes.write(subject, address, undefined);
  if (held) job.managedEntries.set(keyOf(address), { ...managed, kept: held });
  else job.managedEntries.delete(keyOf(address));
}

export function isLink(address: Address, content: unknown): boolean {
  if (address.kind === "folder") return Object.hasOwn((content ?? {}) as Folder, "");
  return address.kind === "file" && targetOfLink(content as string) !== undefined;
}

function fill(job: Job, resource: ResourceId, subject: Subject, want: DesiredEntry, traits: Traits): void {
  const { address, content, name } = want;
  const base = baseOf(job, resource, name);
  const wasAside = job.managedEntries.get(keyOf(address))?.kept !== undefined;
  const managed = restoreIfDue(job, subject, want, base);
  const isBack = wasAside && !managed?.kept && managed?.base === base && traits.acceptsFromDisk;
  const { own, pulled, kept } = managed ?? {};
  const current = job.entries.read(address);
  const isTemporary = want.isTemporary || (traits.followsVault && own && managed?.base === base);
  const take = (held: unknown, rest: Partial<ManagedEntry> = {}): void => {
    const folders = foldersOf(want.targets);
    job.managedEntries.set(keyOf(address), {
      resource,
      name,
      address,
      hash: hashOf(held),
      clients:
        managed && !sameValue(managed.clients, folders)
          ? { ...bystanders(job, managed), ...folders }
          : folders,
      base,
      own,
      pulled,
      vault: managed?.vault,
      kept: isTemporary ? kept : undefined,
      ...rest,
    });
  };
  // Other line endings are no reason to rewrite the user's own, or a file that git has checked out.
  const isLenient = own || (job.scopePaths.scope === "project" && address.kind === "file");
  const isAlike = isLenient && hashOf(current) === hashOf(content);
  if (isAlike || sameValue(current, content)) {
    // A rule that the user had already stays theirs.
    if (managed || address.kind !== "rule")
      take(
        content,
        managed || (!want.isSpare && (traits.adoptsIdentical || job.scopePaths.scope === "project"))
          ? {}
          : { own: true },
      );
    job.report.settled.push(subject);
    return;
  }
  const isIntact =
    current !== undefined && hashOf(current) === managed?.hash && !(own && managed.base === NO_ITEM);
  if (current !== undefined && (!isIntact || own) && (isBack || want.accepts?.(current))) {
    // An entry that was added to keeps its old hash, so that the addition is never overwritten.
    if (managed) job.managedEntries.set(keyOf(address), { ...managed, base });
    else take(current, { own: true, vault: job.preset.name });
    job.report.settled.push(subject);
    return;
  }
  const secret = privateSecretIn(job, resource, name);
  if (
    secret &&
    job.scopePaths.scope === "user" &&
    address.kind !== "rule" &&
    !isLink(address, content) &&
    isCommitted(job, address.path)
  ) {
    job.report.notice("skipped", subject, `${secretText(secret)}, and ${address.path} is in a repository`);
    return;
  }
  const isTheirs = isIntact ? own && !kept : current !== undefined && want.isTemporary;
  const displaced = isTemporary && isTheirs ? { kept: keep(job, address, current) } : undefined;
  if (current !== undefined && !displaced && (!isIntact || (own && isLink(address, current)))) {
    const resolution = job.changes.settleConflict(
      subject,
      address,
      content,
      conflictReason(want, current, managed),
      choicesFor(want, current),
    );
    if (resolution === "skip") return;
    if (resolution === "append") want.makeRoom?.();
  }
  job.changes.write(subject, address, content, { secret: want.secret || secret !== undefined });
  take(content, displaced);
}

function conflictReason(
  { address }: DesiredEntry,
  current: unknown,
  managed: ManagedEntry | undefined,
): string {
  if (isLink(address, current)) return "it is a link to something else";
  return managed && managed.base !== NO_ITEM ? "it was edited here" : "a different one is here already";
}

function choicesFor({ address, makeRoom }: DesiredEntry, current: unknown): Resolution[] {
  // Files are staged inside their folder, which a link would lead elsewhere.
  if (address.kind === "folder" && isLink(address, current)) return [];
  return makeRoom ? ["overwrite", "append"] : ["overwrite"];
}
