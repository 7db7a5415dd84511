import type { Client } from "../../agents/client.ts";
import { quoteName } from "../../store/names.ts";
import { getItem } from "../../sync/master/edit-items.ts";
import { ITEM_KINDS, LISTED, parseItemKey } from "../../sync/master/kinds.ts";
import { rehouse } from "../../sync/master/sources.ts";
import { requireMaster } from "../../sync/push.ts";
import { pullAndPush, type Work } from "../../sync/sync.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { carryOut } from "./carry-out.ts";
import type { SetupFlags } from "./flags.ts";

/** Makes or ends an exception for one item in one client, and syncs that. */
export function exceptItem(app: App, key: string, client: Client, flags: SetupFlags): Promise<void> {
  const item = parseItemKey(key);
  if (!item)
    throw new AiswError("usage", `${quoteName(key)} names no item.`, {
      hint: `Write instructions, or a name after one of ${LISTED.map((kind) => `${ITEM_KINDS[kind].noun}:`).join(" ")}. For example: skill:review`,
    });
  const { kind, name } = item;
  const work: Work = (job) => {
    requireMaster(job);
    // What differs may be in that client alone.
    if (kind !== "instructions" && !flags.differs && !flags.clear) getItem(job, kind, name);
    job.changes.setException(
      { clients: [client.id], resource: kind, name },
      flags.clear ? undefined : flags.differs ? "differs" : "without",
    );
    if (kind !== "instructions") rehouse(job, kind, name);
    return pullAndPush(job);
  };
  return carryOut(
    app,
    { command: "sync_except", work, options: { hooks: false } },
    { ...flags, only: [kind] },
  );
}
