import { dirname, join } from "node:path";
import * as z from "zod/mini";
import { SCOPES } from "../../agents/scope.ts";
import type { Plan } from "../../apply/plan.ts";
import { sameValue } from "../../formats/json/json.ts";
import { isValid } from "../../formats/validation.ts";
import { readDocument } from "../../store/documents.ts";
import { readRegistry } from "../../store/registry.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { ancestors, exists, isInside, listDirectory } from "../../system/files/files.ts";
import { completePlan } from "../job/create-job.ts";
import type { Job } from "../job/job.ts";
import { noteAsTold } from "../job/notices.ts";
import type { Report, Step } from "../job/report.ts";
import { DEFAULT_PRESET } from "../master/schema.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import { hasSecret } from "../secrets/detect.ts";
import type { Address } from "./entries.ts";
import { hashOf, keyOf } from "./entries.ts";
import { saveSnapshot } from "./snapshots.ts";
import {
  addressSchema,
  choicesOf,
  choicesSchema,
  fromStored,
  managedSchema,
  toStored,
  writeSyncState,
} from "./sync-state.ts";

// A backup holds the entries that one job changed, never a whole file that may also hold a login.

const VERSION = 1;
const REASONS = ["sync", "pull", "import", "edit", "restore", "manual"] as const;
export type Reason = (typeof REASONS)[number];

const stepSchema = z.object({ spot: addressSchema, after: z.string() });
const backupSchema = z.object({
  version: z.number(),
  project: z.optional(z.string()),
  steps: z.array(z.custom<Omit<Step, "address"> & { spot: Address }>((step) => isValid(stepSchema, step))),
  /** The managed entries that the job changed, as they were. */
  claims: z.array(z.object({ spot: addressSchema, claim: z.optional(managedSchema) })),
  choices: choicesSchema,
  /** The job switched presets. */
  switched: z.optional(z.boolean()),
  /** The outermost folders that the job made. */
  folders: z.optional(z.array(z.string())),
});
export type SyncBackup = Omit<z.infer<typeof backupSchema>, "steps"> & BackupName & { steps: Step[] };

export interface BackupName {
  id: string;
  scope: (typeof SCOPES)[number];
  reason: Reason;
}

const FILE_NAME = new RegExp(`^(.+)\\.(${SCOPES.join("|")})\\.(${REASONS.join("|")})\\.json$`);

function folderOf(root: string): string {
  return join(root, "sync", "backups");
}

function pathOf(root: string, { id, scope, reason }: BackupName): string {
  return join(folderOf(root), `${id}.${scope}.${reason}.json`);
}

/** Newest first. */
export function listSyncBackups(root: string): BackupName[] {
  return listDirectory(folderOf(root))
    .reverse()
    .flatMap((name) => {
      const [, id, scope, reason] = FILE_NAME.exec(name) ?? [];
      return id ? [{ id, scope, reason } as BackupName] : [];
    });
}

export function readSyncBackup(plan: Plan, id: string): SyncBackup | undefined {
  const name = listSyncBackups(plan.root).find((each) => each.id === id);
  const backup = name && readDocument(plan, pathOf(plan.root, name), backupSchema, VERSION);
  return name && backup && { ...backup, ...name, steps: backup.steps.map(fromStored) };
}

function newFolders({ plan, master }: Job): string[] {
  const files = plan
    .changes()
    .flatMap((change) => (change.kind === "file" && change.before === undefined ? change.path : []));
  const folders = [...new Set(files.map(dirname))].filter(
    (path) => !isInside(plan.root, path) || isInside(master.folder, path),
  );
  const isNew = (path: string): boolean => !isInside(path, plan.root) && !exists(path);
  return [...new Set(folders.flatMap((folder) => ancestors(folder).findLast(isNew) ?? []))];
}

function limitOf(plan: Plan): number {
  return Math.max(1, tryRead(() => readRegistry(plan)).value?.settings.max_backups ?? 10);
}

function backUp(job: Job, reason: Reason): string {
  const { plan, scopePaths, savedState: before } = job;
  const old = new Map(before.managedEntries.map((managed) => [keyOf(managed.address), managed]));
  const claims = [...new Map([...old, ...job.managedEntries])].flatMap(([key, { address }]) => {
    const [was, is] = [old.get(key), job.managedEntries.get(key)];
    return was?.hash === is?.hash && sameValue(was, is) ? [] : { spot: address, claim: was && toStored(was) };
  });
  const name = {
    id: `${new Date().toISOString().replaceAll(":", "-")}-${scopePaths.scope[0]}`,
    scope: scopePaths.scope,
    reason,
  };
  const project = scopePaths.scope === "user" ? undefined : scopePaths.project;
  const backup = {
    version: VERSION,
    project,
    steps: job.changes.steps.map(toStored),
    claims,
    choices: choicesOf(before),
    switched: before.preset !== job.state.preset,
    folders: newFolders(job),
  };
  plan.write(pathOf(plan.root, name), JSON.stringify(backup), { secret: true });
  // Edits to the master are counted apart, so that a few of them cannot push out the last sync.
  const groupOf = (each: Reason): string => (each === "edit" || each === "manual" ? each : "sync");
  const alike = listSyncBackups(plan.root).filter(
    (other) => other.scope === scopePaths.scope && groupOf(other.reason) === groupOf(reason),
  );
  for (const stale of alike.slice(limitOf(plan) - 1)) plan.discard(pathOf(plan.root, stale));
  return name.id;
}

/** Ends a job: plans its backup, and what aisw must remember. Without a `reason` there is no backup. */
export function finish(job: Job, reason?: Reason): Report {
  const { state, plan, scopePaths, entries } = job;
  completePlan(job);
  if (job.changes.steps.length > 0 && reason) {
    job.report.backupId = job.options.backup === false ? undefined : backUp(job, reason);
    if (reason !== "edit" && reason !== "manual") state.undo = job.report.backupId;
  }
  if (reason === "sync" && job.options.backup !== false && job.master.exists)
    saveSnapshot(job, limitOf(plan));
  if (reason === "sync") noteAsTold(job);
  writeSyncState(plan, scopePaths, {
    ...state,
    created: entries.created.size > 0 ? [...entries.created] : undefined,
    managedEntries: [...job.managedEntries.values()],
  });
  return job.report;
}

/** Puts back what a job changed. Without `force`, an entry that has changed since is left as it is. */
export function revert(job: Job, backup: SyncBackup, { force = false } = {}): void {
  const left = new Set<string>();
  // Rules go back in their old order.
  const isRule = ({ address }: Step): boolean => address.kind === "rule";
  for (const step of [
    ...backup.steps.filter((each) => !isRule(each)).reverse(),
    ...backup.steps.filter(isRule),
  ]) {
    const { address, before, after } = step;
    const current = job.entries.read(address);
    // The master may come back, and the vault may be a secret's only home.
    if (address.kind === "variable" && before === undefined) continue;
    const isUntouched = hashOf(current) === after;
    if (force && !isUntouched && address.kind === "file" && step.clients.length > 0 && current !== undefined)
      job.report.notice("warning", step, `what has changed in ${address.path} since is replaced too`);
    if (force || isUntouched)
      job.changes.write(step, address, before, {
        source: step.source,
        secret: step.resource === "mcp" && hasSecret(before),
      });
    else if (!sameValue(current, before)) {
      left.add(keyOf(address));
      job.report.notice("warning", step, "it has changed since, and was left as it is");
    }
  }
  for (const { spot, claim } of backup.claims.filter(({ spot }) => !left.has(keyOf(spot)))) {
    if (claim) job.managedEntries.set(keyOf(spot), fromStored(claim));
    else job.managedEntries.delete(keyOf(spot));
  }
  const { preset, context } = backup.switched ? backup.choices : job.state;
  if (preset !== job.state.preset)
    job.plan.warn(`This also makes '${preset ?? DEFAULT_PRESET}' the active preset.`);
  Object.assign(job.state, force ? {} : choicesOf(backup.choices), { preset, context });
}

/** Reverts the scope's last sync, pull or import. The one before it is then the last. */
export function undo(job: Job): SyncBackup {
  const backup = job.state.undo === undefined ? undefined : readSyncBackup(job.plan, job.state.undo);
  if (!backup) {
    throw new AiswError(
      "backup_not_found",
      `There is no sync to undo${scopeFlag(job.scopePaths) && " in this scope"}, or it took no backup.`,
      {
        hint: "For older ones, see",
        command: "aisw backup list",
        safe: true,
      },
    );
  }
  revert(job, backup);
  job.entries.flush();
  job.master.forget();
  for (const folder of backup.folders ?? []) {
    if (isInside(folder, job.master.folder)) job.master.removeIfBlank();
    job.plan.discard(folder, { emptyOnly: true });
  }
  return backup;
}
