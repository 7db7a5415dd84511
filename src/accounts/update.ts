import type { Outcome } from "../apply/transaction.ts";
import { type State, update } from "../store/store.ts";
import type { Host } from "../system/host.ts";
import { pruneBackups } from "./backups/prune.ts";

/** A transaction on profiles, with the housekeeping that each one owes. */
export function updateAccounts<T>(
  host: Host,
  planner: (state: State) => T,
  options: { dryRun?: boolean } = {},
): Promise<Outcome<T>> {
  const planAll = (state: State): T => {
    const value = planner(state);
    pruneBackups(state);
    return value;
  };
  return update(host, planAll, options);
}
