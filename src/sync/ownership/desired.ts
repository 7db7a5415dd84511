import { join } from "node:path";
import { valueAt } from "../../formats/json/json.ts";
import { isToml } from "../../formats/settings.ts";
import { targetOfLink } from "../../system/files/entries.ts";
import { exists } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import type { Target } from "../job/targets.ts";
import type { Folder } from "../master/folder.ts";
import { KINDS, type ResourceId } from "../master/kinds.ts";
import type { Versions } from "./decide.ts";
import { type Address, hashOf } from "./entries.ts";
import type { ManagedEntry } from "./sync-state.ts";

// What a resource asks of `reconcile`, and what it can ask about an entry.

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
  /** Whether it is missing because its whole list is, where the address does not show that. */
  wasReset?(): boolean;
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
export function bystanders(job: Job, managed: ManagedEntry): ManagedEntry["clients"] {
  const { others } = partiesOf(job, managed);
  const here = idsOf(job.selection.installed);
  return Object.fromEntries(
    Object.entries(managed.clients).filter(
      ([id]) => others.includes(id) || (managed.shared && !here.includes(id)),
    ),
  );
}

/** A hash of the master's item. */
export function baseOf(job: Job, resource: ResourceId, name: string): string | undefined {
  const kind = KINDS.find((each) => each === resource);
  return kind && hashOf(job.master.get(kind, name));
}

/** The `base` of the user's own entry once the master has dropped its item. A later item of that name counts as another one. */
export const NO_ITEM: string = hashOf(undefined);

export function isLink(address: Address, content: unknown): boolean {
  if (address.kind === "folder") return Object.hasOwn((content ?? {}) as Folder, "");
  return address.kind === "file" && targetOfLink(content as string) !== undefined;
}

/** A whole file or list that is gone is no decision about one item. Only TOML has no way to keep an empty list. */
export function wasReset({ plan }: Job, { name, address }: Pick<ManagedEntry, "name" | "address">): boolean {
  if (address.kind === "hook" || address.kind === "block") return !exists(address.path);
  // The last item of a subfolder takes that folder with it.
  if (address.kind !== "value") return !exists(join(address.path, ...name.split("/").map(() => "..")));
  if (isToml(address)) return !exists(address.path);
  return valueAt(plan.readSettings(address), ...address.keys.slice(0, -1)) === undefined;
}

export function recordedOf({ hash, base, own, kept }: ManagedEntry): Versions["recorded"] {
  return {
    entry: hash,
    item: base,
    isOwn: own,
    isHolding: kept !== undefined,
    isOrphan: own && base === NO_ITEM,
  };
}
