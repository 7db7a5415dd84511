import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { textAt, tryJson, valueAt } from "../../formats/json.ts";
import type { Account } from "../../store/registry.ts";
import { attempt } from "../../system/errors.ts";
import { listDirectory } from "../../system/files.ts";
import type { Env, Host } from "../../system/host.ts";
import { isRunning } from "../../system/owner.ts";
import type { Notice, Override } from "../agent.ts";
import { configDirectory } from "./paths.ts";

const PROVIDER_SWITCHES = ["CLAUDE_CODE_USE_BEDROCK", "CLAUDE_CODE_USE_VERTEX", "CLAUDE_CODE_USE_FOUNDRY"];
const CREDENTIALS = [
  "ANTHROPIC_AUTH_TOKEN",
  "ANTHROPIC_API_KEY",
  "CLAUDE_CODE_OAUTH_TOKEN",
  "ANTHROPIC_PROFILE",
];
// On its own, it sends the stored login to that address.
const BASE_URL = "ANTHROPIC_BASE_URL";

function managedSettings({ platform }: Host): string {
  if (platform === "darwin") return "/Library/Application Support/ClaudeCode/managed-settings.json";
  return platform === "win32"
    ? "C:\\Program Files\\ClaudeCode\\managed-settings.json"
    : "/etc/claude-code/managed-settings.json";
}

export function overrides(plan: Plan, env: Env): Override[] {
  const { host } = plan;
  // Strongest first. Claude ignores a settings file that does not parse.
  const layers = [
    managedSettings(host),
    join(host.cwd, ".claude", "settings.local.json"),
    join(host.cwd, ".claude", "settings.json"),
    join(configDirectory(host, env), "settings.json"),
  ].map((file) => ({ file, settings: tryJson(attempt(() => plan.read(file))) }));

  const found: Override[] = [];
  for (const name of [...PROVIDER_SWITCHES, ...CREDENTIALS, BASE_URL]) {
    // Settings beat the shell, and an empty value there hides the shell's.
    const layer = layers.find(({ settings }) => valueAt(settings, "env", name) !== undefined);
    const value = String((layer ? valueAt(layer.settings, "env", name) : env[name]) ?? "");
    if (!value || (PROVIDER_SWITCHES.includes(name) && !/^(1|true|yes|on)$/i.test(value))) continue;
    if (name === BASE_URL && /^https:\/\/api\.anthropic\.com\/?$/.test(value)) continue;
    found.push({ name, file: layer?.file, key: name === "ANTHROPIC_API_KEY" ? value : undefined });
  }
  const helper = layers.find(({ settings }) => valueAt(settings, "apiKeyHelper") !== undefined);
  if (textAt(helper?.settings, "apiKeyHelper")) found.push({ name: "apiKeyHelper", file: helper?.file });
  return found;
}

/** A running Claude picks up an OAuth login with its next message, but reads a key only at start. */
export function staleProcesses(plan: Plan, env: Env, account: Account | undefined): Notice | undefined {
  if (account?.method !== "api_key") return undefined;
  const sessions = attempt(() => listDirectory(join(configDirectory(plan.host, env), "sessions")));
  if (!sessions?.some((name) => /^\d+\.json$/.test(name) && isRunning(Number.parseInt(name, 10))))
    return undefined;
  return {
    message: "Claude Code is running, and reads an API key only when it starts. Restart its open sessions.",
  };
}
