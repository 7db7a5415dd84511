import { resolve } from "node:path";
import { asEnvironment, canonicalName, type Env } from "./letter-case.ts";

export type { Env };

/** The machine as aisw sees it. Passing another one makes macOS and Windows logic testable anywhere. */
export interface Host {
  readonly platform: NodeJS.Platform;
  readonly env: Env;
  readonly home: string;
  readonly cwd: string;
  /** The command line that starts this aisw. */
  readonly self: readonly string[];
  readonly keyrings: Readonly<Record<KeyringDriverName, KeyringDriver>>;
  /**
   * Whether a transaction may flush its files side by side. That is faster, but lets other code of
   * this process run in the middle of it, so it is for a process that does nothing else.
   */
  readonly overlapsFlushes?: boolean;
  hostname(): string;
  /** The name in the system's user database, whatever `USER` says. */
  username(): string;
}

/** Programs disagree on how an item is addressed and who may read it, so each item names its way in. */
export const KEYRING_DRIVERS = ["native", "security", "secret-tool"] as const;
export type KeyringDriverName = (typeof KEYRING_DRIVERS)[number];

export interface KeyringItem {
  driver: KeyringDriverName;
  service: string;
  account: string;
  /** The Windows credential name, for items that hold UTF-8 under a name of their owner's choosing. */
  windowsTarget?: string;
}

/** Each method throws `keyring_unavailable`: `KeyringRefused` if there is a keyring, and a plain one if there is none. */
export interface KeyringDriver {
  read(host: Host, item: KeyringItem): string | undefined;
  write(host: Host, item: KeyringItem, value: string): void;
  remove(host: Host, item: KeyringItem): void;
  /** Whether writing would fail although reading has not. */
  isLocked?(host: Host, item: KeyringItem): boolean;
}

/** `env` with `changes` applied; `undefined` removes a variable. */
export function withVariables(env: Env, changes: Env): Env {
  if (Object.keys(changes).length === 0) return env;
  const changed = new Set(Object.keys(changes).map(canonicalName));
  const kept = Object.entries(env).filter(([name]) => !changed.has(canonicalName(name)));
  const all = [...kept, ...Object.entries(changes)].filter(([, value]) => value !== undefined);
  return asEnvironment(Object.fromEntries(all));
}

/** A path as the user typed or stored it, made absolute. */
export function userPath(host: Host, path: string): string {
  return resolve(
    host.cwd,
    path.replace(/^~(?=$|[\\/])/, () => host.home),
  );
}
