import type { Plan } from "../../apply/plan.ts";
import { isObject, numberAt, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { LimitWindow } from "../../store/usage.ts";
import { linkStatOf, statOf } from "../../system/files/files.ts";
import { firstLines, lastLines } from "../../system/files/lines.ts";
import type { Env } from "../../system/host.ts";
import { wasStartedWith } from "../../system/processes/processes.ts";
import { parseTime } from "../shared/logins.ts";
import { type Exchange, type Subscriber, toWindow, type UsageSource } from "../shared/usage.ts";
import { readLogins } from "./live.ts";
import { credentialsPath, keychainItems, settingsPath, statePath } from "./paths.ts";
import { limitLogs, WINDOW_MINUTES } from "./transcripts.ts";

// The status line's input names no account and no time, and repeats the last figures after a switch
// and after /clear. The transcript tells when they were fetched. Its `session-owner` cannot say for whom:
// that stays the same when the conversation goes on under another login.

const HEAD_BYTES = 256 * 1024;
const TAIL_BYTES = 8 * 1024 * 1024;
/** Each outranks the stored login, and Claude hides them from the commands that it starts. */
const HIDDEN_TOKENS = ["CLAUDE_CODE_OAUTH_TOKEN", "CLAUDE_CODE_OAUTH_TOKEN_FILE_DESCRIPTOR"];

function windows(input: unknown): LimitWindow[] {
  const limits = valueAt(input, "rate_limits");
  return Object.entries(isObject(limits) ? limits : {}).flatMap(([key, limit]) =>
    toWindow(key, WINDOW_MINUTES.get(key), numberAt(limit, "used_percentage"), numberAt(limit, "resets_at")),
  );
}

function transcriptOf(input: unknown): string | undefined {
  const path = textAt(input, "transcript_path");
  return path && statOf(path)?.isFile() ? path : undefined;
}

/** Claude writes messages of its own too. Of those, only a refusal for a spent limit comes with figures. */
function isAnswer(entry: unknown): boolean {
  return textAt(entry, "message", "model") !== "<synthetic>" || textAt(entry, "error") === "rate_limit";
}

function lastExchange(transcript: string): Exchange | undefined {
  let answer: { request?: string; at?: number } | undefined;
  let askedAt: number | undefined;
  for (const line of lastLines(transcript, TAIL_BYTES)) {
    if (!line.includes('"type":"assistant"') && !line.includes('"type":"user"')) continue;
    const entry = tryJson(line.toString());
    const [type, at] = [textAt(entry, "type"), parseTime(textAt(entry, "timestamp"))];
    if (type === "assistant" && isAnswer(entry)) {
      const request = textAt(entry, "requestRef") ?? textAt(entry, "message", "id");
      answer ??= { request, at };
      if (request !== answer.request) break;
      // Tools start while the answer is still arriving, so their results can lie between its parts.
      askedAt = undefined;
    } else if (type === "user" && answer) {
      askedAt ??= at;
      if (!line.includes('"tool_result"')) break;
    }
  }
  return askedAt === undefined ? undefined : { askedAt, answeredAt: answer?.at };
}

function exchange(input: unknown): Exchange | undefined {
  const hasAsked = numberAt(input, "cost", "total_api_duration_ms");
  // After /clear, the figures are from before, even if the transcript has an answer by now.
  if (hasAsked === 0) return undefined;
  const transcript = transcriptOf(input);
  if (transcript) return lastExchange(transcript);
  const age = numberAt(input, "cost", "total_duration_ms");
  return hasAsked && age !== undefined ? { askedAt: Date.now() - age } : undefined;
}

function storedLogin(plan: Plan, env: Env): Subscriber | undefined {
  if (keychainItems(plan.host, env)) {
    const { oauthAccount } = plan.readJson(statePath(plan.host, env));
    const [user_id, organization_id] = ["accountUuid", "organizationUuid"].map((key) =>
      textAt(oauthAccount, key),
    );
    return {
      account: { method: "oauth", fingerprint: "", user_id, organization_id },
      identityUnverified: true,
    };
  }
  const [live] = readLogins(plan, env);
  if (!live?.inUse || live.login.account.method !== "oauth") return undefined;
  // After the read, so that a switch in between shows. Unlike the modification time, a rename sets it.
  const path = credentialsPath(plan.host, env);
  const since = Math.max(...[statOf(path), linkStatOf(path)].map((stats) => stats?.ctimeMs ?? Infinity));
  return { account: live.login.account, identityUnverified: live.login.identityUnverified, since };
}

/** A conversation that began with a bare token has a route, but no owner. */
function isOwnerless(transcript: string): boolean {
  const types = new Set<string | undefined>();
  for (const line of firstLines(transcript, HEAD_BYTES))
    types.add(/^\{"type":"([\w-]+)"/.exec(line.toString("latin1", 0, 40))?.[1]);
  return types.has("api-request-route") && !types.has("session-owner");
}

function subscriber(plan: Plan, env: Env, input: unknown): Subscriber | undefined {
  if (wasStartedWith(plan.host, Number(env.CLAUDE_PID), HIDDEN_TOKENS)) return undefined;
  const stored = storedLogin(plan, env);
  const transcript = transcriptOf(input);
  return stored?.account.user_id && transcript && isOwnerless(transcript) ? undefined : stored;
}

export const usage: UsageSource = {
  logs: limitLogs,
  statusLine: {
    windows,
    exchange,
    subscriber,
    file: settingsPath,
    read(plan, env) {
      const command = valueAt(plan.readJson(settingsPath(plan.host, env)), "statusLine", "command");
      return typeof command === "string" && command.trim() ? command : undefined;
    },
    write(plan, env, command) {
      const path = settingsPath(plan.host, env);
      const present = plan.readJson(path).statusLine;
      if (command === undefined) plan.editJson(path, [[["statusLine"], undefined]]);
      else if (textAt(present, "type")) plan.editJson(path, [[["statusLine", "command"], command]]);
      else plan.editJson(path, [[["statusLine"], { type: "command", command }]]);
    },
  },
};
