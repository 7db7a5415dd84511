import { join } from "node:path";
import { numberAt, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { accountKey, type Reading } from "../../store/usage.ts";
import { firstLines, lastLines } from "../../system/files/lines.ts";
import { parseTime } from "../shared/logins.ts";
import { RESET_JITTER_MS, reachedLimit, toWindow, type UsageSource } from "../shared/usage.ts";
import { homeDirectory } from "./config.ts";

// A log names the account that created the conversation, even if a daemon with an old login served
// it. Any account can resume it later without leaving a mark, so that name holds for the first turn only.

const HEAD_BYTES = 2 * 1024 * 1024;
const TAIL_BYTES = 8 * 1024 * 1024;
const MAX_READINGS = 12;
const MAIN_LIMIT = "codex";

interface Event {
  type?: string;
  turn?: string;
}

/** Goes by the start of the line, so that messages and tool output are never decoded. */
export function eventIn(line: Buffer): Event {
  const start = line.toString("latin1", 0, 320);
  const type = /"type": ?"event_msg", ?"payload": ?\{"type": ?"(\w+)"/.exec(start)?.[1];
  return type ? { type, turn: /"turn_id": ?"([^"]+)"/.exec(start)?.[1] } : {};
}

function readingIn(line: Buffer): Reading | undefined {
  const entry = tryJson(line.toString());
  const limits = valueAt(entry, "payload", "rate_limits");
  const windows = ["primary", "secondary"].flatMap((key) =>
    toWindow(
      key,
      numberAt(limits, key, "window_minutes"),
      numberAt(limits, key, "used_percent"),
      numberAt(limits, key, "resets_at"),
    ),
  );
  const at = parseTime(textAt(entry, "timestamp"));
  if (!at || at < 0 || windows.length === 0) return undefined;
  const id = textAt(limits, "limit_id") ?? MAIN_LIMIT;
  const limit = id === MAIN_LIMIT ? undefined : (textAt(limits, "limit_name") ?? id).slice(0, 40);
  return { at, limit, windows };
}

export function creatorIn(meta: unknown): string | undefined {
  const user_id = textAt(meta, "creator_user_id");
  // A fork's log exists before its first turn, so another account can be the one to take that.
  if (!user_id || textAt(meta, "forked_from_id") || textAt(meta, "model_provider") !== "openai")
    return undefined;
  return accountKey({ user_id, organization_id: textAt(meta, "creator_account_id") });
}

interface Opening {
  creator?: string;
  turn?: string;
  reading?: Reading;
}

function readOpening(path: string): Opening {
  const opening: Opening = {};
  for (const line of firstLines(path, HEAD_BYTES)) {
    opening.creator ??= creatorIn(valueAt(tryJson(line.toString()), "payload"));
    if (!opening.creator) break;
    const { type, turn } = eventIn(line);
    opening.turn ??= turn;
    if (type === "task_complete" || (turn && turn !== opening.turn)) break;
    const reading = type === "token_count" ? readingIn(line) : undefined;
    if (reading) return { ...opening, reading: { ...reading, account: opening.creator } };
  }
  return opening;
}

/** Whether both are of one limit, in one period of its longer window. */
function isSamePeriod(a: Reading, b: Reading): boolean {
  const end = ({ windows }: Reading): number => windows.at(-1)?.resets_at ?? 0;
  return a.limit === b.limit && Math.abs(end(a) - end(b)) <= RESET_JITTER_MS;
}

/** The last reading of each limit and period, back to the period in which the conversation began. */
function readEnding(path: string, opening: Opening): Reading[] {
  const readings: Reading[] = [];
  let awaitingTurn: Reading[] = [];
  let enough = false;
  let sideReadings = 0;
  for (const line of lastLines(path, TAIL_BYTES)) {
    const { type, turn } = eventIn(line);
    if (turn) {
      if (turn === opening.turn && type !== "task_complete")
        for (const reading of awaitingTurn) reading.account = opening.creator;
      awaitingTurn = [];
    }
    if (enough && (awaitingTurn.length === 0 || !opening.turn)) break;
    if (enough || type !== "token_count") continue;
    const reading = readingIn(line);
    if (!reading || reading.limit) sideReadings += 1;
    if (reading && !readings.some((other) => isSamePeriod(other, reading))) {
      readings.push(reading);
      awaitingTurn.push(reading);
    }
    const first = opening.reading?.limit ? undefined : opening.reading;
    const isBack = reading && (first ? isSamePeriod(first, reading) : !reading.limit);
    enough = isBack || readings.length >= MAX_READINGS || sideReadings >= MAX_READINGS;
  }
  return readings;
}

/** An ordinary 429 ends a turn with another `codex_error_info`. */
export function limitIn(path: string): Reading | undefined {
  let at: number | undefined;
  for (const line of lastLines(path, TAIL_BYTES)) {
    const { type } = eventIn(line);
    if (type === "task_started") break;
    if (type === "task_complete") {
      const entry = tryJson(line.toString());
      if (textAt(entry, "payload", "error", "codex_error_info") !== "usage_limit_exceeded") return undefined;
      at = parseTime(textAt(entry, "timestamp"));
    }
    const spent =
      at && type === "token_count"
        ? readingIn(line)?.windows.filter(({ used_percent }) => used_percent >= 100)
        : undefined;
    if (at && spent?.length) return reachedLimit(at, spent);
  }
  return at ? reachedLimit(at, []) : undefined;
}

export function isRollout(name: string): boolean {
  return name.startsWith("rollout-") && name.endsWith(".jsonl");
}

export const usage: UsageSource = {
  logs: {
    folders: (host, env) =>
      ["sessions", "archived_sessions"].map((name) => join(homeDirectory(host, env), name)),
    isLog: isRollout,
    read(path) {
      const opening = readOpening(path);
      return [...readEnding(path, opening), ...(opening.reading ? [opening.reading] : [])];
    },
  },
};
