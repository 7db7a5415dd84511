import { scopeFlag } from "../../sync/master/scope-paths.ts";
import { readSyncBackup, revert } from "../../sync/ownership/backups.ts";
import { restoreSnapshot } from "../../sync/ownership/snapshots.ts";
import { backUpMaster, openJob, perform, type Work } from "../../sync/sync.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { carryOut } from "./carry-out.ts";
import type { SetupFlags } from "./flags.ts";

/** Restores a backup of a sync, and takes a backup of what that replaces. */
export function restoreSetup(app: App, id: string, flags: SetupFlags): Promise<void> {
  const backup = readSyncBackup(openJob(app.host).plan, id);
  if (!backup)
    throw new AiswError("backup_not_found", `The backup ${id} is gone.`, {
      hint: "Choose another one from: aisw backup list",
    });
  const work: Work = (job) => {
    revert(job, backup, { force: true });
    return "restore";
  };
  return carryOut(
    app,
    { command: "backup_restore", work, project: backup.project },
    { ...flags, scope: backup.scope },
  );
}

/** The id of a backup of the user's master, if there is one that can be read. A broken one must not stop that of the logins. */
export async function backUpSetup({ host }: App): Promise<string | undefined> {
  const isSound = tryRead(() => {
    const { master } = openJob(host);
    return master.exists && master.setup;
  }).value;
  return isSound ? (await perform(host, {}, backUpMaster)).job.report.backupId : undefined;
}

/** Restores the master as it was last synced, or as it was before the sync that has this backup. */
export function restoreMaster(app: App, id: string | undefined, flags: SetupFlags): Promise<void> {
  const backup = id === undefined ? undefined : readSyncBackup(openJob(app.host).plan, id);
  if (id !== undefined && !backup)
    throw new AiswError("backup_not_found", `There is no backup of a sync with the id ${id}.`, {
      hint: "Choose one from: aisw backup list",
    });
  const work: Work = (job) => {
    restoreSnapshot(job, (backup?.choices ?? job.state).snapshot);
    return "restore";
  };
  const scope = backup?.scope ?? flags.scope ?? "user";
  const done = `To bring the clients in step: aisw sync${scopeFlag({ scope })}`;
  return carryOut(
    app,
    { command: "sync_restore", work, project: backup?.project, done },
    { ...flags, scope },
  );
}
