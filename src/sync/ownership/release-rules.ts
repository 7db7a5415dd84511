import type { NativeRule } from "../../agents/shared/permissions/policy.ts";
import type { Plan } from "../../apply/plan.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { Target } from "../job/targets.ts";
import { scopePathsOf } from "../master/scope-paths.ts";
import { type ManagedEntry, readSyncState, writeSyncState } from "./sync-state.ts";

/** Makes user-level entries that a sync wrote the user's own. Returns the names of their rules. */
export function releaseRules(plan: Plan, { client, place }: Target, entries: NativeRule[]): string[] {
  const scopePaths = scopePathsOf(plan.host, plan.root, "user");
  const state = readSyncState(plan, scopePaths);
  const isReleased = ({ address }: ManagedEntry): boolean =>
    address.kind === "rule" &&
    address.client === client.id &&
    address.directory === place.directory &&
    entries.some((entry) => sameValue(entry, address.rule));
  const names = state.managedEntries.filter(isReleased).map(({ name }) => name);
  if (names.length > 0)
    writeSyncState(plan, scopePaths, {
      ...state,
      managedEntries: state.managedEntries.filter((managed) => !isReleased(managed)),
    });
  return [...new Set(names)];
}
