import type { Plan } from "../../apply/plan.ts";
import { isInside } from "../../system/files/files.ts";
import { Master } from "../master/master.ts";
import { scopePathsOf } from "../master/scope-paths.ts";
import { Entries, keyOf } from "../ownership/entries.ts";
import { RuleFiles } from "../ownership/rule-files.ts";
import { readSyncState } from "../ownership/sync-state.ts";
import { joinTeam, shareWithTeam } from "../ownership/team.ts";
import { withoutProjectSecrets } from "../secrets/files.ts";
import { ActivePreset } from "./active-preset.ts";
import { Changes } from "./changes.ts";
import type { Job } from "./job.ts";
import type { JobOptions } from "./options.ts";
import { PathGuard } from "./path-guard.ts";
import { Report } from "./report.ts";
import { Selection } from "./selection.ts";
export function createJob(plan: Plan, given: JobOptions = {}): Job {
  const options = { ...given };
  const host = { ...plan.host, env: options.env ?? plan.host.env };
  const scopePaths = scopePathsOf(plan.host, plan.root, options.scope ?? "user", options.project);
  const { scope, project } = scopePaths;
  const local = readSyncState(plan, scopePaths);
  const state = { ...local };
  const guard = new PathGuard(scopePaths, state, options);
  const master = new Master(plan, scopePaths, (path) => guard.resolve(path));
  const rules = new RuleFiles(plan, { host, env: host.env, scope, project });
  const entries = new Entries(
    plan,
    rules,
    (folder) => withoutProjectSecrets(scopePaths, folder),
    local.created,
  );
  const base = {
    plan,
    host,
    options,
    scopePaths,
    state,
    guard,
    master,
    entries,
    report: new Report(scope, options),
  };

  const team = scope === "project" ? joinTeam(base, local) : undefined;
  const savedState = team?.state ?? local;
  Object.assign(state, savedState, { approved: state.approved });
  const managedEntries = new Map(
    savedState.managedEntries.map((managed) => [keyOf(managed.address), managed]),
  );
  master.isTranslation = (kind, path) =>
    (managedEntries.get(keyOf({ kind: "folder", path }))?.resource ?? kind) !== kind;
  return {
    ...base,
    savedState,
    managedEntries,
    preset: new ActivePreset(base),
    selection: new Selection({ ...base, teamClients: team?.clients }),
    changes: new Changes(base),
    another: createJob,
  };
}

/** Refuses the plan if it would spoil the master, or write where it may not. */
export function completePlan(job: Job): void {
  const { plan, scopePaths, guard } = job;
  job.entries.flush();
  job.master.check();
  if (scopePaths.scope === "user") return;
  if (scopePaths.scope === "project") shareWithTeam(job);
  for (const change of plan.changes()) {
    if (change.kind === "file" && !isInside(plan.root, change.path))
      guard[change.entry ? "resolveEntry" : "resolve"](change.path);
  }
  plan.open(scopePaths.project);
}
