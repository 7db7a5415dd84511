import { removeAbandonedScratch } from "../accounts/profiles/scratch.ts";
import { settle } from "../apply/transaction.ts";
import { storeRoot } from "../store/root.ts";
import { hasSessions } from "../store/sessions.ts";
import { ioError } from "../system/errors.ts";
import type { App } from "./app.ts";

/** Finishes or removes what a killed command left behind. */
export async function cleanUpAfterCrash({ host, output }: App): Promise<void> {
  const root = storeRoot(host);
  try {
    output.warn(await settle(host, root));
    if (hasSessions(root)) {
      const { finishSessions } = await import("../accounts/sessions/finish.ts");
      output.warn(await finishSessions(host));
    }
  } catch (error) {
    // Commands that write meet the same failure again; those that read can carry on.
    output.warn([ioError(error, "use").message]);
  }
  removeAbandonedScratch(host, root);
}
