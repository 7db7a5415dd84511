import { readSyncBackup, revert } from "../../sync/ownership/backups.ts";
import { openJob, type Work } from "../../sync/sync.ts";
import { AiswError } from "../../system/errors.ts";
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
