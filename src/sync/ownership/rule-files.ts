import { findClient } from "../../agents/clients.ts";
import type { Place } from "../../agents/scope.ts";
import type { NativeRule } from "../../agents/shared/permissions/policy.ts";
import { keyOf } from "../../agents/shared/permissions/reading.ts";
import type { Plan } from "../../apply/plan.ts";

/** One entry in a client's rule files, which is there or not. Its `path` is only shown. */
export interface RuleAddress {
  kind: "rule";
  path: string;
  client: string;
  directory: string;
  rule: NativeRule;
}

interface Batch {
  address: RuleAddress;
  present: Set<string>;
  add: NativeRule[];
  remove: NativeRule[];
}

/** Collects changes to rules, because a client's adapter must see them all to keep its denials on top. */
export class RuleFiles {
  private readonly plan: Plan;
  private readonly place: Omit<Place, "directory">;
  private readonly batches = new Map<string, Batch>();

  constructor(plan: Plan, place: Omit<Place, "directory">) {
    this.plan = plan;
    this.place = place;
  }

  has(address: RuleAddress): boolean {
    return this.batchFor(address).present.has(keyOf(address.rule));
  }

  set(address: RuleAddress, isWanted: boolean): void {
    const batch = this.batchFor(address);
    batch.present[isWanted ? "add" : "delete"](keyOf(address.rule));
    batch[isWanted ? "add" : "remove"].push(address.rule);
  }

  flush(): void {
    for (const { address, add, remove } of this.batches.values())
      findClient(address.client)?.policy?.update(
        this.plan,
        { ...this.place, directory: address.directory },
        add,
        remove,
      );
    this.batches.clear();
  }

  private batchFor(address: RuleAddress): Batch {
    const { client, directory } = address;
    const entries = (): NativeRule[] =>
      findClient(client)?.policy?.entries(this.plan, { ...this.place, directory }) ?? [];
    const batch = this.batches.get(client + directory) ?? {
      address,
      present: new Set(entries().map(keyOf)),
      add: [],
      remove: [],
    };
    this.batches.set(client + directory, batch);
    return batch;
  }
}
