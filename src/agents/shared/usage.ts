import type { Plan } from "../../apply/plan.ts";
import type { Account } from "../../store/registry.ts";
import { isWindow, type LimitWindow, type Reading } from "../../store/usage.ts";
import type { Env, Host } from "../../system/host.ts";

/** Where an agent leaves its rate limits on this machine. */
export interface UsageSource {
  logs?: UsageLogs;
  statusLine?: StatusLine;
}

export interface UsageLogs {
  /** The folders under which the home's logs are. */
  folders(host: Host, env: Env): string[];
  isLog(name: string): boolean;
  /** Only a log's first turn says anything, and logs lie one folder down. So a folder without new files can be passed over. */
  firstTurnsOnly?: boolean;
  /** A few readings from the log's two ends. Each has an account only if the log proves it. */
  read(path: string): Reading[];
}

/** When the request that brought some figures was made, at the earliest, and answered, if that is known. */
export interface Exchange {
  askedAt: number;
  answeredAt?: number;
}

/** The subscription login in a home. */
export interface Subscriber {
  account: Account;
  /** As in `Login`. */
  identityUnverified?: boolean;
  /** It has been there, untouched, since this time. Absent if it is in a keyring. */
  since?: number;
}

/** A command of the user's choice, to which the agent passes its state as JSON. */
export interface StatusLine {
  windows(input: unknown): LimitWindow[];
  /** `undefined` if the figures in `input` may be left over from another conversation. */
  exchange(input: unknown): Exchange | undefined;
  /** Never opens a keyring. `undefined` if the conversation does not use the home's login. */
  subscriber(plan: Plan, env: Env, input: unknown): Subscriber | undefined;
  /** The settings file that names the command. */
  file(host: Host, env: Env): string;
  /** The command, which is POSIX shell code. */
  read(plan: Plan, env: Env): string | undefined;
  write(plan: Plan, env: Env, command: string | undefined): void;
}

/** How far two answers may differ about the end of one window. */
export const RESET_JITTER_MS = 2000;

const UNITS = [
  ["d", 24 * 60],
  ["h", 60],
] as const;

function nameOf(minutes: number): string {
  const [unit, size] = UNITS.find(([, length]) => minutes % length === 0) ?? ["m", 1];
  return `${minutes / size}${unit}`;
}

/** A window, if the agent's values make one. It is named after its length, or else `label`. */
export function toWindow(
  label: string,
  minutes: number | undefined,
  percent: number | undefined,
  resetSeconds: number | undefined,
): LimitWindow[] {
  const window = {
    name: minutes ? nameOf(minutes) : label,
    minutes,
    used_percent: percent,
    resets_at: resetSeconds ? resetSeconds * 1000 : undefined,
  };
  return isWindow(window) ? [window] : [];
}

/** A refusal at `at`, with the windows that are known to be spent. */
export function reachedLimit(at: number, spent: LimitWindow[]): Reading {
  return { at, reached: true, windows: spent.length > 0 ? spent : [{ name: "usage", used_percent: 100 }] };
}
