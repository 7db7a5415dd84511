import type { Agent } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { accountKey, type Reading, recordedReadings } from "../../store/usage.ts";
import { knownAccount, type Profile, profilesOf } from "../profiles/profiles.ts";
import { loggedReadings } from "./logs.ts";

/** How long a refusal counts if it named no reset time. */
const RETRY_MINUTES = 60;

/** The latest that is known of one rate-limit window. Times are in epoch milliseconds. */
export interface UsageWindow {
  /** Such as "5h", or "Spark 7d" for a limit beside the main one. */
  name: string;
  minutes?: number;
  /** Absent once the window has reset: the account may have been used elsewhere since. */
  usedPercent?: number;
  resetsAt?: number;
  readAt: number;
}

export interface ProfileUsage {
  profile: Profile;
  account?: Account;
  /** Empty if nothing is known. */
  windows: UsageWindow[];
  /** Set while it is known to be at a limit: the spent window that resets last. */
  limit?: UsageWindow;
}

export interface AgentUsage {
  profiles: ProfileUsage[];
  /** The time of the latest reading, if it could be any account's. */
  unattributedAt?: number;
}

/** What this machine knows of each profile's rate limits. It takes no lock and opens no keyring. */
export function readUsage(state: State, agent: Agent): AgentUsage {
  const profiles = profilesOf(state, agent);
  const source = profiles.length > 0 ? agent.usage : undefined;
  const readings = [
    ...(source?.logs ? loggedReadings(state, agent, source.logs) : []),
    ...(source ? recordedReadings(state.root, agent.id) : []),
  ].sort((a, b) => b.at - a.at || Number(!a.account) - Number(!b.account));
  const [latest] = readings;
  return {
    profiles: profiles.map((profile) => {
      const account = knownAccount(state, profile);
      const key = latest && account && accountKey(account);
      const own = readings.filter((each) => each.account === key && key);
      const spent = mainWindows(own).filter(({ usedPercent = 0 }) => usedPercent >= 100);
      const [limit] = spent.sort((a, b) => (b.resetsAt ?? 0) - (a.resetsAt ?? 0));
      return { profile, account, windows: [...mainWindows(own), ...sideWindows(own)], limit };
    }),
    unattributedAt: latest?.account ? undefined : latest?.at,
  };
}

/** `readings` are newest first. A refusal names only the spent window, so the others are from the reading before. */
function mainWindows(readings: Reading[]): UsageWindow[] {
  const [latest] = readings.filter(({ limit }) => !limit);
  const full = readings.find(({ limit, reached }) => !limit && !reached);
  const windows = [latest, full].flatMap((reading) => (reading ? windowsOf(reading) : []));
  const distinct = windows.filter(
    ({ name }, index) => windows.findIndex((other) => other.name === name) === index,
  );
  return latest === full ? distinct : distinct.sort((a, b) => (a.minutes ?? 0) - (b.minutes ?? 0));
}

/** The limits beside the main one, each only while it has a figure. */
function sideWindows(readings: Reading[]): UsageWindow[] {
  return [...new Set(readings.flatMap(({ limit }) => limit ?? []))].flatMap((limit) => {
    const reading = readings.find((each) => each.limit === limit);
    return (reading ? windowsOf(reading) : []).filter(({ usedPercent }) => usedPercent !== undefined);
  });
}

function windowsOf({ at, limit, reached, windows }: Reading): UsageWindow[] {
  return windows.map(({ name, minutes, used_percent, resets_at }) => {
    const end = resets_at ?? at + (reached ? RETRY_MINUTES : (minutes ?? Infinity)) * 60_000;
    return {
      name: limit ? `${limit} ${name}` : name,
      minutes,
      usedPercent: end > Date.now() ? used_percent : undefined,
      resetsAt: resets_at,
      readAt: at,
    };
  });
}
