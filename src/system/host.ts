import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { attempt } from "./errors.ts";
import type { KeyringDriver, KeyringDriverName } from "./keyring/keyring.ts";
import { nativeKeyring } from "./keyring/native.ts";
import { secretToolKeyring } from "./keyring/secret-tool.ts";
import { securityKeyring } from "./keyring/security.ts";
import { asEnvironment, canonicalName } from "./letter-case.ts";

export type Env = Readonly<Record<string, string | undefined>>;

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

function os(): typeof import("node:os") {
  return require("node:os");
}

/** On Linux, reading it is quicker than loading `node:os`. */
function hostname(): string {
  const named =
    process.platform === "linux"
      ? attempt(() => readFileSync("/proc/sys/kernel/hostname", "utf8"))
      : undefined;
  return named?.slice(0, -1) ?? os().hostname();
}

/** Likewise. The system looks in this file first, unless the user comes from elsewhere. */
function listedUser(): string | undefined {
  const users = process.platform === "linux" ? attempt(() => readFileSync("/etc/passwd", "utf8")) : undefined;
  const id = String(process.geteuid?.());
  return users
    ?.split("\n")
    .find((line) => /^\w/.test(line) && line.split(":", 3)[2] === id)
    ?.split(":", 1)[0];
}

/** Bun only reads a variable for this, and says "unknown" without it. */
function reportedUser(): string | undefined {
  const name = attempt(() => os().userInfo().username);
  if (name !== "unknown" || process.platform === "win32") return name;
  const { spawnSync }: typeof import("node:child_process") = require("node:child_process");
  return spawnSync("/usr/bin/id", ["-un"], { encoding: "utf8" }).stdout?.trim() || undefined;
}

/** What tells this build of aisw and its user from any other, on a machine. */
export function thisProgram(): { file: string; user?: number } {
  return { file: process.versions.bun ? process.execPath : import.meta.filename, user: process.geteuid?.() };
}

export function createHost(overrides: Partial<Host> = {}): Host {
  const { platform = process.platform } = overrides;
  const env = asEnvironment(overrides.env ?? process.env);
  const home = (platform === "win32" ? env.USERPROFILE : env.HOME) || os().homedir();
  return {
    platform,
    home,
    // A terminal can outlive its directory.
    cwd: attempt(() => process.cwd()) ?? home,
    // The single binary is its own runtime.
    self: process.versions.bun ? [process.execPath] : [process.execPath, process.argv[1] ?? ""],
    keyrings: { native: nativeKeyring, security: securityKeyring, "secret-tool": secretToolKeyring },
    hostname,
    username: () => listedUser() ?? reportedUser() ?? env.USER ?? "",
    ...overrides,
    env,
  };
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
