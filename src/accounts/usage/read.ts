import type { Agent } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { accountKey, type Reading, recordedReadings } from "../../store/usage.ts";
import { knownAccount, type Profile, profilesOf } from "../profiles/profiles.ts";
import { loggedReadings } from "./logs.ts";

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
}

export interface AgentUsage {
  profiles: ProfileUsage[];
  /** The time of the latest reading, if it could be any account's. */
  unattributedAt?: number;
}

/** What this machine knows of each profile's rate limits. It takes no lock and opens no keyring. */
export function readUsage(state: State, agent: Agent): AgentUsage {
  const profiles = profilesOf(state, agent);
  const { logs, statusLine } = (profiles.length > 0 && agent.usage) || {};
  const readings = [
    ...(logs ? loggedReadings(state, agent, logs) : []),
    ...(statusLine ? recordedReadings(state.root, agent.id) : []),
  ].sort((a, b) => b.at - a.at || Number(!a.account) - Number(!b.account));
  const [latest] = readings;
  return {
    profiles: profiles.map((profile) => {
      const account = knownAccount(state, profile);
      const key = latest && account?.method === "oauth" && accountKey(account);
      return { profile, account, windows: latestWindows(readings.filter((each) => each.account === key)) };
    }),
    unattributedAt: latest?.account ? undefined : latest?.at,
  };
}

/** `readings` are newest first. The main limit comes first, and another only while it has a figure. */
function latestWindows(readings: Reading[]): UsageWindow[] {
  const limits = new Set([undefined, ...readings.map(({ limit }) => limit)]);
  return [...limits].flatMap((limit) => {
    const reading = readings.find((each) => each.limit === limit);
    const windows = reading ? windowsOf(reading) : [];
    return windows.filter(({ usedPercent }) => !limit || usedPercent !== undefined);
  });
}

function windowsOf({ at, limit, windows }: Reading): UsageWindow[] {
  return windows.map(({ name, minutes, used_percent, resets_at }) => {
    const end = resets_at ?? at + (minutes ?? Infinity) * 60_000;
    return {
      name: limit ? `${limit} ${name}` : name,
      minutes,
      usedPercent: end > Date.now() ? used_percent : undefined,
      resetsAt: resets_at,
      readAt: at,
    };
  });
}
