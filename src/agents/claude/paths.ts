import { join, resolve } from "node:path";
import type { AgentLock } from "../../apply/agent-locks.ts";
import { sha256 } from "../../system/crypto.ts";
import { exists, realPath } from "../../system/files/files.ts";
import type { Env, Host, KeyringItem } from "../../system/host.ts";

export function configDirectory(host: Host, env: Env): string {
  return env.CLAUDE_CONFIG_DIR ? resolve(host.cwd, env.CLAUDE_CONFIG_DIR) : join(host.home, ".claude");
}

/** `.claude.json`: account details and the API key, among much else. */
export function statePath(host: Host, env: Env): string {
  const directory = configDirectory(host, env);
  const legacy = join(directory, ".config.json");
  return exists(legacy) ? legacy : join(env.CLAUDE_CONFIG_DIR ? directory : host.home, ".claude.json");
}

function storageSetting(env: Env): string | undefined {
  return env.CLAUDE_SECURESTORAGE_CONFIG_DIR ?? env.CLAUDE_CONFIG_DIR;
}

function storageDirectory(host: Host, env: Env): string {
  return configDirectory(host, { CLAUDE_CONFIG_DIR: storageSetting(env) });
}

export function credentialsPath(host: Host, env: Env): string {
  return join(storageDirectory(host, env), ".credentials.json");
}

/** Only macOS has them. */
export function keychainItems(
  host: Host,
  env: Env,
): { credentials: KeyringItem; key: KeyringItem } | undefined {
  if (host.platform !== "darwin") return undefined;
  // Claude hashes the variable as typed, so a trailing slash names another item.
  const setting = storageSetting(env);
  const suffix = setting ? `-${sha256(setting.normalize("NFC")).slice(0, 8)}` : "";
  const user = env.USER || host.username();
  const account = /^[\w.-]+$/.test(user) ? user : "claude-code-user";
  return {
    credentials: { driver: "security", service: `Claude Code-credentials${suffix}`, account },
    key: { driver: "security", service: `Claude Code${suffix}`, account },
  };
}

/** Claude moves MCP logins that outgrow the credentials item into two more. */
export function allKeychainItems(host: Host, env: Env): KeyringItem[] {
  const items = keychainItems(host, env);
  if (!items) return [];
  const { credentials, key } = items;
  const overflow = ["a", "b"].map((slot) => ({
    ...credentials,
    service: `${credentials.service}-overflow-${slot}`,
  }));
  return [credentials, key, ...overflow];
}

/** In the order in which Claude takes them. */
export function locks(host: Host, env: Env): AgentLock[] {
  const storage = storageDirectory(host, env);
  return [
    { path: join(storage, ".oauth_refresh.lock"), staleMs: 60_000 },
    { path: `${realPath(storage)}.lock`, staleMs: 60_000 },
    { path: join(storage, ".storage-write.lock"), staleMs: 15_000 },
    { path: `${statePath(host, env)}.lock`, staleMs: 10_000 },
  ];
}

export function managedDirectory({ platform }: Host): string {
  if (platform === "darwin") return "/Library/Application Support/ClaudeCode";
  return platform === "win32" ? "C:\\Program Files\\ClaudeCode" : "/etc/claude-code";
}

/** Claude also reads it from the root of the repository. */
export const LOCAL_SETTINGS = ".claude/settings.local.json";

export function settingsPath(host: Host, env: Env): string {
  return join(configDirectory(host, env), "settings.json");
}
