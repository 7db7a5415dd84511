import type { NativeRule } from "../../agents/shared/permissions/policy.ts";
import type { Plan } from "../../apply/plan.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { Target } from "../job/targets.ts";
import { scopePathsOf } from "../master/scope-paths.ts";
import { type ManagedEntry, readSyncState, writeSyncState } from "./sync-state.ts";

/** Makes user-level entries that a sync wrote the user's own. Returns the names of their rules. */
export function releaseRules(plan: Plan, { client, place }: Target, entries: NativeRule[]): string[] {
  const site = scopePathsOf(plan.host, plan.root, "user");
  const memory = readSyncState(plan, site);
  const isReleased = ({ spot }: ManagedEntry): boolean =>
    spot.kind === "rule" &&
    spot.client === client.id &&
    spot.directory === place.directory &&
    entries.some((entry) => sameValue(entry, spot.rule));
  const names = memory.claims.filter(isReleased).map(({ name }) => name);
  if (names.length > 0)
    writeSyncState(plan, site, { ...memory, claims: memory.claims.filter((claim) => !isReleased(claim)) });
  return [...new Set(names)];
}
