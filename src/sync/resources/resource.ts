import type { Check } from "../../system/checks.ts";
import type { Job } from "../job/job.ts";
import type { Target } from "../job/targets.ts";
import type { Address } from "../ownership/entries.ts";

/** One kind of thing that is kept in step. `Item` is what the master holds under a name, for a kind that has such items. */
export interface Resource<Item = never> {
  /** Brings the clients in step with the master. */
  push(job: Job): void;
  /** Brings what a client has into the master. */
  pull(job: Job, source: Target): void;
  /** Takes the client's edits and additions into a master from `sync init`, where `items` does not say how. */
  carry?(job: Job, source: Target): void;
  /** Where the client keeps the kind in the master's own format, so that the master can lie there. */
  places?(target: Target): string[];
  /** Takes out of the master a setting that has no `items`. */
  remove?(job: Job, name: string): void;
  /** Checks the master's part, or one of its named items. */
  validate?(job: Job, name: string): Check[];
  items?: ItemRules<Item>;
}

export interface ItemRules<Item> {
  /** Names one item in messages. */
  title: string;
  /** It may leave out what `isKnown`, and so need not read that. */
  find(job: Job, source: Target, isKnown?: IsKnown): Found<Item>[];
  /** What a client would run because of an item. With `isInDiff`, a list of the changes shows that already. */
  effect?: {
    heading: string;
    isInDiff?: boolean;
    isLong?: boolean;
    of(job: Job, name: string, item: Item): string[];
  };
  /** Whether it goes from one client to the others only with the user there. By default, if it has an effect. */
  needsApproval?(item: Item): boolean;
  /** Whether a client could use it. One that no other client can use stays out of the master. */
  isUsableBy?(target: Target, item: Item): boolean;
  /** Makes what was found in a client fit for the master. */
  preparer?(job: Job, source: Target): Prepare<Item>;
  /** Why a master cannot hold it. */
  problem(name: string, item: Item): string | undefined;
  /** The item as the master takes it: from the user, or from an export. A private one is on its way into a repository. */
  added?(job: Job, name: string, item: Item, isPrivate?: boolean): Item;
  imported?(job: Job, name: string, item: Item): Item;
  /** The item as it stands alone, where that is not the master's. */
  exported?(job: Job, name: string): Item;
  /** Throws if it must not move to that scope. */
  checkMove?(from: Job, to: Job, name: string, item: Item): void;
}

export type IsKnown = (name: string, address: Address) => boolean;

/** Its secrets go to the vault of `preset`. `path` is where it was found. */
export type Prepare<Item> = (name: string, item: Item, preset?: string, path?: string) => Item;

/** Something that a client has. */
export interface Found<Item> {
  name: string;
  /** Absent for what comes from a plugin. */
  address?: Address;
  /** In the master's form, but with any secrets still in it. Absent if aisw cannot read it. */
  item?: Item;
  problem?: string;
  /** It is aisw's translation of an item, and says less than that. */
  generated?: boolean;
}
