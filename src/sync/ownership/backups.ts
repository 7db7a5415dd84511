import { join } from "node:path";
import * as v from "valibot";
import { SCOPES } from "../../agents/client.ts";
import type { Plan } from "../../apply/plan.ts";
import { sameValue } from "../../formats/json/json.ts";
import { readDocument } from "../../store/documents.ts";
import { readRegistry } from "../../store/registry.ts";
import { AiswError, attempt } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import type { Report, Step } from "../job/report.ts";
import { DEFAULT_PRESET } from "../master/schema.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import { hasSecret } from "../secrets/detect.ts";
import { hashOf, keyOf } from "./entries.ts";
import { choicesOf, choicesSchema, claimSchema, spotSchema, writeSyncState } from "./sync-state.ts";

// A backup holds the entries that one job changed, never a whole file that may also hold a login.

const VERSION = 1;
const REASONS = ["sync", "pull", "import", "edit", "restore"] as const;
export type Reason = (typeof REASONS)[number];

const stepSchema = v.object({ spot: spotSchema, after: v.string() });
const backupSchema = v.object({
  version: v.number(),
  project: v.optional(v.string()),
  steps: v.array(v.custom<Step>((step) => v.is(stepSchema, step))),
  /** The claims that the job changed, as they were. */
  claims: v.array(v.object({ spot: spotSchema, claim: v.optional(claimSchema) })),
  choices: choicesSchema,
  /** The job switched presets. */
  switched: v.optional(v.boolean()),
});
export type SyncBackup = v.InferOutput<typeof backupSchema> & BackupName;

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
  return name && backup && { ...backup, ...name };
}

function backUp(job: Job, reason: Reason): string {
  const { plan, site, remembered: before } = job;
  const old = new Map(before.claims.map((claim) => [keyOf(claim.spot), claim]));
  const claims = [...new Map([...old, ...job.claims])].flatMap(([key, { spot }]) => {
    const [was, is] = [old.get(key), job.claims.get(key)];
    return was?.hash === is?.hash && sameValue(was, is) ? [] : { spot, claim: was };
  });
  const name = {
    id: `${new Date().toISOString().replaceAll(":", "-")}-${site.scope[0]}`,
    scope: site.scope,
    reason,
  };
  const project = site.scope === "user" ? undefined : site.project;
  const backup = {
    version: VERSION,
    project,
    steps: job.steps,
    claims,
    choices: choicesOf(before),
    switched: before.preset !== job.memory.preset,
  };
  plan.write(pathOf(plan.root, name), JSON.stringify(backup), { secret: true });
  // Edits to the master are counted apart, so that a few of them cannot push out the last sync.
  const limit = Math.max(1, attempt(() => readRegistry(plan))?.settings.max_backups ?? 10);
  const alike = listSyncBackups(plan.root).filter(
    (other) => other.scope === site.scope && (other.reason === "edit") === (reason === "edit"),
  );
  for (const stale of alike.slice(limit - 1)) plan.discard(pathOf(plan.root, stale));
  return name.id;
}

/** Ends a job: plans its backup, and what aisw must remember. Without a `reason` there is no backup. */
export function finish(job: Job, reason?: Reason): Report {
  const { memory, plan, site, spots } = job;
  job.seal();
  if (job.steps.length > 0 && reason) {
    job.report.backupId = job.options.backup === false ? undefined : backUp(job, reason);
    if (reason !== "edit") memory.undo = job.report.backupId;
  }
  writeSyncState(plan, site, {
    ...memory,
    created: spots.created.size > 0 ? [...spots.created] : undefined,
    claims: [...job.claims.values()],
  });
  return job.report;
}

/** Puts back what a job changed. Without `force`, an entry that has changed since is left as it is. */
export function revert(job: Job, backup: SyncBackup, { force = false } = {}): void {
  const left = new Set<string>();
  // Rules go back in their old order.
  const isRule = ({ spot }: Step): boolean => spot.kind === "rule";
  for (const step of [
    ...backup.steps.filter((each) => !isRule(each)).reverse(),
    ...backup.steps.filter(isRule),
  ]) {
    const { spot, before, after } = step;
    const current = job.spots.read(spot);
    // The master may come back, and the vault may be a secret's only home.
    if (spot.kind === "variable" && before === undefined) continue;
    const isUntouched = hashOf(current) === after;
    if (force && !isUntouched && spot.kind === "file" && step.clients.length > 0 && current !== undefined)
      job.notice("warning", step, `what has changed in ${spot.path} since is replaced too`);
    if (force || isUntouched)
      job.change(step, spot, before, {
        source: step.source,
        secret: step.resource === "mcp" && hasSecret(before),
      });
    else if (!sameValue(current, before)) {
      left.add(keyOf(spot));
      job.notice("warning", step, "it has changed since, and was left as it is");
    }
  }
  for (const { spot, claim } of backup.claims.filter(({ spot }) => !left.has(keyOf(spot)))) {
    if (claim) job.claims.set(keyOf(spot), claim);
    else job.claims.delete(keyOf(spot));
  }
  const { preset, context } = backup.switched ? backup.choices : job.memory;
  if (preset !== job.memory.preset)
    job.plan.warn(`This also makes '${preset ?? DEFAULT_PRESET}' the active preset.`);
  Object.assign(job.memory, force ? {} : choicesOf(backup.choices), { preset, context });
}

/** Reverts the scope's last sync, pull or import. The one before it is then the last. */
export function undo(job: Job): SyncBackup {
  const backup = job.memory.undo === undefined ? undefined : readSyncBackup(job.plan, job.memory.undo);
  if (!backup) {
    throw new AiswError(
      "backup_not_found",
      `There is no sync to undo${scopeFlag(job.site) && " in this scope"}, or it took no backup.`,
      {
        hint: "For older ones, see",
        command: "aisw backup list",
        safe: true,
      },
    );
  }
  revert(job, backup);
  return backup;
}
