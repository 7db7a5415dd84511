import { removeAbandonedScratch } from "../accounts/manage/scratch.ts";
import { settle } from "../apply/transaction.ts";
import { pendingPath } from "../store/pending.ts";
import { storeRoot } from "../store/root.ts";
import { hasSessions } from "../store/sessions.ts";
import { ioError, tryRead } from "../system/errors.ts";
import { exists } from "../system/files/files.ts";
import type { App } from "./app.ts";

/** Finishes or removes what earlier commands left behind: after a crash, or for a session that has ended since. */
export async function finishEarlierCommands({ host, output }: App): Promise<void> {
  const root = storeRoot(host);
  try {
    output.warn(await settle(host, root));
    if (hasSessions(root)) {
      const { finishSessions } = await import("../accounts/runs/finish.ts");
      output.warn(await finishSessions(host));
    }
    if (tryRead(() => exists(pendingPath(root))).value) {
      const { followPending } = await import("../accounts/switching/follow.ts");
      output.warn(await followPending(host));
    }
  } catch (error) {
    // Commands that write meet the same failure again; those that read can carry on.
    output.warn([ioError(error, "use").message]);
  }
  removeAbandonedScratch(host, root);
}
