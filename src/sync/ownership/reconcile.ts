import { sameValue } from "../../formats/json/json.ts";
import type { Job } from "../job/job.ts";
import type { Subject } from "../job/report.ts";
import { exceptionsTo } from "../master/exceptions.ts";
import { KINDS, MOVABLE, type ResourceId } from "../master/kinds.ts";
import { secretText } from "../secrets/check.ts";
import { isCommitted, privateSecretIn } from "../secrets/exposure.ts";
import { settle } from "./conflicts.ts";
import { decide, type Versions } from "./decide.ts";
import {
  baseOf,
  bystanders,
  type DesiredEntry,
  foldersOf,
  idsOf,
  isLink,
  NO_ITEM,
  partiesOf,
  recordedOf,
  type Traits,
  wasReset,
} from "./desired.ts";
import { hashOf, keyOf } from "./entries.ts";
import { giveBack, keep, restoreIfDue } from "./set-aside.ts";
import type { ManagedEntry } from "./sync-state.ts";

// Gathers the versions of each entry, and carries out what `decide` makes of them.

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

/** Why the clients of `subject` are not to have the entry. */
function whyUnwanted(
  job: Job,
  { clients, name }: Subject,
  resource: ResourceId,
): Versions["master"]["state"] {
  const kind = KINDS.find((each) => each === resource);
  if (!kind) return "withheld";
  const exceptions = exceptionsTo(job.master.setup, kind, name);
  if (job.master.get(kind, name) === undefined) return "dropped";
  const isTarget = job.selection.targets(resource).some(({ client }) => clients.includes(client.id));
  if (isTarget && !job.preset.admits(kind, name)) return "hidden";
  return clients.every((id) => exceptions[id] === "without") ? "excepted" : "withheld";
}

function prune(job: Job, subject: Subject, managed: ManagedEntry): void {
  const { address, kept, resource, name } = managed;
  const key = keyOf(address);
  const state = whyUnwanted(job, subject, resource);
  const differs = subject.clients.some(
    (id) => exceptionsTo(job.master.setup, resource, name)[id] === "differs",
  );
  // What was a copy is the item itself once its folder is the source.
  const isItem =
    job.master.isInPlace &&
    state !== "dropped" &&
    address.kind !== "block" &&
    MOVABLE.some((kind) => kind === resource && job.master.holds(kind, name, address.path));
  if (differs || isItem) return void job.managedEntries.delete(key);
  const current = job.entries.read(address);
  const client = current === undefined ? undefined : { entry: hashOf(current) };
  const decision = decide({
    recorded: recordedOf(managed),
    master: { state },
    client,
    isTwoWay: job.master.isInPlace,
  });
  const isIntact = !client || client.entry === managed.hash;
  if (decision.action === "release") {
    const left = kept && isIntact ? giveBack(job, subject, managed, kept) : managed;
    return void job.managedEntries.set(key, state === "dropped" ? { ...left, base: NO_ITEM } : left);
  }
  const isHeld = state === "hidden" && managed.own && client;
  if (isHeld && !(kept && isIntact) && subject.clients.includes(job.source?.id ?? ""))
    return void job.report.notice(
      "warning",
      subject,
      `the preset '${job.preset.name}' leaves it out, so a sync that does not pull will set it aside`,
    );
  const reason = "it is no longer wanted, but was edited here";
  const resolution =
    decision.action === "remove"
      ? "overwrite"
      : job.changes.settleConflict(subject, address, undefined, reason, ["overwrite", "append"]);
  if (resolution === "skip") return;
  if (resolution === "append") return void job.managedEntries.delete(key);
  const holds = decision.action === "remove" ? decision.holds : isHeld;
  const held = holds ? (isIntact && kept) || keep(job, address, current) : undefined;
  job.changes.write(subject, address, undefined);
  if (held) job.managedEntries.set(key, { ...managed, kept: held });
  else job.managedEntries.delete(key);
}

function fill(job: Job, resource: ResourceId, subject: Subject, want: DesiredEntry, traits: Traits): void {
  const { address, content, name } = want;
  const key = keyOf(address);
  const base = baseOf(job, resource, name);
  const exceptions = exceptionsTo(job.master.setup, resource, name);
  const differing = idsOf(want.targets).filter((id) => exceptions[id] === "differs");
  const leave = (): void => {
    job.managedEntries.delete(key);
    job.report.settled.push(subject);
  };
  // The user's own text stands beside a block, which still follows the master.
  const isBlock = address.kind === "block" && job.entries.read(address) !== undefined;
  if (differing.length > 0 && differing.length === want.targets.length && !isBlock) return void leave();

  const wasAside = job.managedEntries.get(key)?.kept !== undefined;
  const managed = restoreIfDue(job, subject, want, base);
  const isBack = wasAside && !managed?.kept && managed?.base === base && traits.acceptsFromDisk;
  const { own, pulled, kept } = managed ?? {};
  const current = job.entries.read(address);
  const isTemporary = want.isTemporary || (traits.followsVault && own && managed?.base === base);
  const take = (held: unknown, rest: Partial<ManagedEntry> = {}): void => {
    const folders = foldersOf(want.targets);
    job.managedEntries.set(key, {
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
  const entry = hashOf(current);
  const decision = decide({
    recorded: managed && recordedOf(managed),
    // Another value from the vault displaces only an entry that is as the user left it.
    master: {
      item: base,
      state: want.isTemporary || (isTemporary && entry === managed?.hash) ? "borrowed" : "wanted",
    },
    client:
      current === undefined
        ? undefined
        : {
            entry,
            isLink: isLink(address, current),
            isSame: (isLenient && entry === hashOf(content)) || sameValue(current, content),
            isAlike: () => Boolean(isBack || want.accepts?.(current)),
          },
    isTwoWay:
      job.master.isInPlace && current === undefined && managed && !(want.wasReset?.() ?? wasReset(job, want)),
  });

  if (decision.action === "record") {
    const isUsersFile = job.master.isInPlace && (address.kind === "file" || address.kind === "folder");
    const isAdopted =
      managed ||
      (!want.isSpare && !isUsersFile && (traits.adoptsIdentical || job.scopePaths.scope === "project"));
    // A rule that the user had already stays theirs.
    if (managed || address.kind !== "rule") take(content, isAdopted ? {} : { own: true });
    return void job.report.settled.push(subject);
  }
  if (decision.action === "accept") {
    // An entry that was added to keeps its old hash, so that the addition is never overwritten.
    if (managed) job.managedEntries.set(key, { ...managed, base });
    else take(current, { own: true, vault: job.preset.name });
    return void job.report.settled.push(subject);
  }
  const secret = privateSecretIn(job, resource, name);
  const isCopy = address.kind !== "rule" && !isLink(address, content);
  if (secret && isCopy && job.scopePaths.scope === "user" && isCommitted(job, address.path))
    return void job.report.notice(
      "skipped",
      subject,
      `${secretText(secret)}, and ${address.path} is in a repository`,
    );
  if (decision.action !== "write") {
    const resolution = differing.length > 0 ? "except" : settle(job, subject, want, decision);
    if (resolution === "except") return void leave();
    if (resolution === "skip") return;
    if (resolution === "append") want.makeRoom?.();
  }
  const displaced =
    decision.action === "write" && decision.holds ? { kept: keep(job, address, current) } : undefined;
  job.changes.write(subject, address, content, { secret: want.secret || secret !== undefined });
  // The place was the user's choice, so the entry stays there although the client may read another.
  take(
    content,
    displaced ??
      (decision.action === "conflict" && job.master.isInPlace && address.kind !== "block"
        ? { own: true }
        : {}),
  );
}
