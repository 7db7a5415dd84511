import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { RESET_JITTER_MS, type UsageLogs } from "../../agents/shared/usage.ts";
import type { State } from "../../store/store.ts";
import {
  type LimitWindow,
  type LogIndex,
  type Reading,
  readLogIndex,
  saveLogIndex,
} from "../../store/usage.ts";
import { tryRead } from "../../system/errors.ts";
import { realPath, statOf } from "../../system/files/files.ts";
import { everyHome } from "./homes.ts";

/** Every window in an older log has ended. */
const HORIZON_MS = 31 * 24 * 60 * 60 * 1000;
const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

/** The readings in the recent logs of every home, each with its account where that can be told. */
export function loggedReadings(state: State, agent: Agent, logs: UsageLogs): Reading[] {
  // The folders of shared runs are links to the default home's.
  const folders = everyHome(state, agent)
    .flatMap(({ env }) => logs.folders(state.host, env))
    .flatMap((folder) => tryRead(() => realPath(folder)).value ?? []);
  const before = readLogIndex(state.root, agent.id);
  const index: LogIndex = {};
  const oldest = Date.now() - (logs.firstTurnsOnly ? WEEK_MS : HORIZON_MS);
  let changed = false;
  for (const path of [...new Set(folders)].flatMap((folder) => logsUnder(folder, logs, oldest))) {
    // An old conversation can be resumed, so the date in its path says nothing.
    const stats = tryRead(() => statOf(path)).value;
    if (!stats?.isFile() || stats.mtimeMs < oldest) continue;
    const stamp = `${stats.size} ${stats.mtimeMs}`;
    const known = before[path]?.stamp === stamp ? before[path].readings : undefined;
    const readings = known ?? tryRead(() => logs.read(path)).value;
    if (!readings) continue;
    index[path] = { stamp, readings };
    changed ||= !known;
  }
  if (changed) saveLogIndex(state.root, agent.id, index);
  return attribute(Object.values(index).flatMap(({ readings }) => readings));
}

function logsUnder(folder: string, logs: UsageLogs, oldest: number, depth = 0): string[] {
  return (tryRead(() => readdirSync(folder, { withFileTypes: true })).value ?? []).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return logs.isLog(entry.name) ? [path] : [];
    const isStale =
      logs.firstTurnsOnly && (depth > 0 || (tryRead(() => statOf(path)).value?.mtimeMs ?? 0) < oldest);
    return isStale ? [] : logsUnder(path, logs, oldest, depth + 1);
  });
}

function longestWindow({ windows }: Reading): LimitWindow | undefined {
  return windows.toSorted((a, b) => (b.minutes ?? 0) - (a.minutes ?? 0))[0];
}

/**
 * A window ends at a second of its own, which is set by the account's first request in it. So a
 * reading is an account's if it carries on a window that is proven to be that account's and no other's.
 */
function attribute(readings: Reading[]): Reading[] {
  const proven = new Map<string, Map<string, number>>();
  const keyOf = ({ limit }: Reading, { name }: LimitWindow, end: number): string =>
    `${limit}\n${name}\n${Math.round(end / 1000)}`;
  for (const reading of readings) {
    const window = longestWindow(reading);
    if (!reading.account || !window?.resets_at) continue;
    for (let shift = -RESET_JITTER_MS; shift <= RESET_JITTER_MS; shift += 1000) {
      const key = keyOf(reading, window, window.resets_at + shift);
      const lowest = proven.get(key) ?? new Map<string, number>();
      lowest.set(reading.account, Math.min(window.used_percent, lowest.get(reading.account) ?? Infinity));
      proven.set(key, lowest);
    }
  }
  return readings.map((reading) => {
    const window = longestWindow(reading);
    if (reading.account || !window?.resets_at) return reading;
    const [match, rival] = proven.get(keyOf(reading, window, window.resets_at)) ?? [];
    if (!match || rival) return reading;
    const [account, lowest] = match;
    return window.used_percent >= lowest ? { ...reading, account } : reading;
  });
}
