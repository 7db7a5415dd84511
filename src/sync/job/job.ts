import type { Client } from "../../agents/client.ts";
import type { Plan } from "../../apply/plan.ts";
import type { Host } from "../../system/host.ts";
import type { Master } from "../master/master.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import type { Entries } from "../ownership/entries.ts";
import type { ManagedEntry, SyncState } from "../ownership/sync-state.ts";
import type { ActivePreset } from "./active-preset.ts";
import type { Changes } from "./changes.ts";
import type { JobOptions } from "./options.ts";
import type { PathGuard } from "./path-guard.ts";
import type { Report } from "./report.ts";
import type { Selection } from "./selection.ts";

/** The parts of one command's work on one scope. */
export interface Job {
  readonly plan: Plan;
  readonly host: Host;
  readonly options: JobOptions;
  readonly scopePaths: ScopePaths;
  readonly master: Master;
  readonly preset: ActivePreset;
  readonly selection: Selection;
  readonly guard: PathGuard;
  readonly entries: Entries;
  readonly changes: Changes;
  readonly report: Report;
  readonly state: SyncState;
  /** `state` as it was read. A job replaces its values, and changes none in place. */
  readonly savedState: Readonly<SyncState>;
  /** By the key of their address. */
  readonly managedEntries: Map<string, ManagedEntry>;
  /** The client that this job pulls from. */
  source?: Client;
  /** Starts a job for another scope. */
  another(plan: Plan, options?: JobOptions): Job;
}
