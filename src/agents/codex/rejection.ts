// Codex leaves a dead login in its store. Only the conversation's log says that the refresh was refused.

import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { accountKey } from "../../store/usage.ts";
import { listDirectory } from "../../system/files/files.ts";
import { firstLines } from "../../system/files/lines.ts";
import type { Env } from "../../system/letter-case.ts";
import { parseTime } from "../shared/logins.ts";
import { homeDirectory } from "./config.ts";
import { readLogins } from "./live.ts";
import { creatorIn, eventIn, isRollout } from "./usage.ts";

const LOGS_READ = 3;
const HEAD_BYTES = 512 * 1024;
// Its other message, "…because you have since logged out", is about a switch.
const REFUSED = /could not be refreshed(?! because you have since)/;

/** The newest first. Folders and logs are named after the time at which a conversation began. */
function* logsUnder(folder: string): Generator<string> {
  for (const name of listDirectory(folder).toSorted().reverse()) {
    if (isRollout(name)) yield join(folder, name);
    else if (/^\d+$/.test(name)) yield* logsUnder(join(folder, name));
  }
}

/** How the first turn ended, if that was the account's. Any account can have taken the later ones. */
function firstTurn(path: string, account: string): { at: number; error?: string } | undefined {
  let creator: string | undefined;
  for (const line of firstLines(path, HEAD_BYTES)) {
    creator ??= creatorIn(valueAt(tryJson(line.toString()), "payload"));
    if (creator !== account) break;
    if (eventIn(line).type !== "task_complete") continue;
    const entry = tryJson(line.toString());
    return {
      at: parseTime(textAt(entry, "timestamp")) ?? 0,
      error: textAt(entry, "payload", "error", "message"),
    };
  }
  return undefined;
}

export function wasRejected(plan: Plan, env: Env, account: Account, since: number): boolean {
  let count = 0;
  for (const path of logsUnder(join(homeDirectory(plan.host, env), "sessions"))) {
    if (++count > LOGS_READ) break;
    const turn = firstTurn(path, accountKey(account));
    if (!turn) continue;
    if (turn.at <= since || !REFUSED.test(turn.error ?? "")) break;
    const [live] = readLogins(plan, env);
    return (
      live !== undefined &&
      accountKey(live.login.account) === accountKey(account) &&
      turn.at > (live.login.stamp ?? 0)
    );
  }
  return false;
}
