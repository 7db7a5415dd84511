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
  /** Checks the master's part, or one of its named items. */
  validate?(job: Job, name: string): Check[];
  items?: ItemRules<Item>;
}

export interface ItemRules<Item> {
  /** Names one item in messages. */
  title: string;
  find(job: Job, source: Target): Found<Item>[];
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
