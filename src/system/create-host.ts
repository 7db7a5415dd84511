import { readFileSync } from "node:fs";
import { homedir, hostname, userInfo } from "node:os";
import { tryRead } from "./errors.ts";
import type { Host } from "./host.ts";
import { nativeKeyring } from "./keyring/native.ts";
import { secretToolKeyring } from "./keyring/secret-tool.ts";
import { securityKeyring } from "./keyring/security.ts";
import { asEnvironment } from "./letter-case.ts";

/** The system looks in this file first, unless the user comes from elsewhere. */
function listedUser(): string | undefined {
  const users =
    process.platform === "linux" ? tryRead(() => readFileSync("/etc/passwd", "utf8")).value : undefined;
  const id = String(process.geteuid?.());
  return users
    ?.split("\n")
    .find((line) => /^\w/.test(line) && line.split(":", 3)[2] === id)
    ?.split(":", 1)[0];
}

/** Bun only reads a variable for this, and says "unknown" without it. */
function reportedUser(): string | undefined {
  const name = tryRead(() => userInfo().username).value;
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
  const home = (platform === "win32" ? env.USERPROFILE : env.HOME) || homedir();
  return {
    platform,
    home,
    // A terminal can outlive its directory.
    cwd: tryRead(() => process.cwd()).value ?? home,
    // The single binary is its own runtime.
    self: process.versions.bun ? [process.execPath] : [process.execPath, process.argv[1] ?? ""],
    keyrings: { native: nativeKeyring, security: securityKeyring, "secret-tool": secretToolKeyring },
    hostname,
    username: () => listedUser() ?? reportedUser() ?? env.USER ?? "",
    ...overrides,
    env,
  };
}
