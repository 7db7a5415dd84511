import type { Job } from "../job/job.ts";
import type { Subject } from "../job/report.ts";
import { hasSecret } from "../secrets/detect.ts";
import { type DesiredEntry, NO_ITEM } from "./desired.ts";
import { type Address, hashOf, keyOf } from "./entries.ts";
import type { ManagedEntry } from "./sync-state.ts";

// The user's own content, which aisw keeps while a preset hides or replaces it, or a link stands in for it.

type Kept = NonNullable<ManagedEntry["kept"]>;

export function keep(job: Job, address: Address, content: unknown): Kept {
  return { content, source: job.entries.sourceOf(address) };
}

/** Puts the user's own content back, and returns the record of it. */
export function giveBack(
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
export function restoreIfDue(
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
