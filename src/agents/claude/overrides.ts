import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { tryJson, valueAt } from "../../formats/json.ts";
import type { Account } from "../../store/registry.ts";
import { attempt } from "../../system/errors.ts";
import { ancestors, exists, listDirectory } from "../../system/files.ts";
import type { Env } from "../../system/host.ts";
import { isRunning } from "../../system/owner.ts";
import type { Notice, Override } from "../agent.ts";
import { BASE_URL, GATEWAY_VARIABLE, KEY_VARIABLES, LOCAL_SETTINGS, settingsPath } from "./endpoint.ts";
import { configDirectory, managedSettings } from "./paths.ts";

const PROVIDER_SWITCHES = ["CLAUDE_CODE_USE_BEDROCK", "CLAUDE_CODE_USE_VERTEX", "CLAUDE_CODE_USE_FOUNDRY"];
export const LOGIN_VARIABLES = [
  ...PROVIDER_SWITCHES,
  ...KEY_VARIABLES,
  "CLAUDE_CODE_OAUTH_TOKEN",
  "ANTHROPIC_PROFILE",
];

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const { host } = plan;
  const userFile = settingsPath(host, env);
  const repositoryRoot = ancestors(host.cwd)
    .filter((folder) => attempt(() => exists(join(folder, ".git"))))
    .slice(0, 1);
  // Strongest first. Claude ignores a settings file that does not parse.
  const layers = [
    managedSettings(host),
    ...[host.cwd, ...repositoryRoot].map((folder) => join(folder, LOCAL_SETTINGS)),
    join(host.cwd, ".claude", "settings.json"),
    userFile,
  ].map((file) => ({ file, settings: tryJson(plan.readLeniently(file)) }));
  // Settings beat the shell, and an empty value there hides the shell's.
  const lookUp = (...path: string[]): { value: string; file?: string } => {
    const layer = layers.find(({ settings }) => valueAt(settings, ...path) !== undefined);
    return {
      value: String((layer ? valueAt(layer.settings, ...path) : env[path[1] ?? ""]) ?? ""),
      file: layer?.file,
    };
  };
  const url = lookUp("env", BASE_URL);
  const gateway = account?.base_url;

  const found = LOGIN_VARIABLES.flatMap((name): Override[] => {
    const { value, file } = lookUp("env", name);
    if (!value || (PROVIDER_SWITCHES.includes(name) && !/^(1|true|yes|on)$/i.test(value))) return [];
    const isKey = KEY_VARIABLES.includes(name);
    // An endpoint's own key is in the user's settings, and outranks the rest but for the provider switches.
    if (gateway && (isKey ? file === userFile : !PROVIDER_SWITCHES.includes(name))) return [];
    return [
      {
        name,
        file,
        key: name === "ANTHROPIC_API_KEY" ? value : undefined,
        token: name.endsWith("_TOKEN") ? value : undefined,
      },
    ];
  });
  const helper = lookUp("apiKeyHelper");
  if (helper.value && !(gateway && helper.file === userFile))
    found.push({ name: "apiKeyHelper", file: helper.file });
  if (url.value && url.value !== gateway && !/^https:\/\/api\.anthropic\.com\/?$/.test(url.value)) {
    found.push({ name: BASE_URL, file: url.file, reroutes: !gateway, url: url.value });
  }
  return found;
}

/** An exported URL with an exported key is a gateway, which goes as a whole. */
export function launchVariables({ host }: Plan): Env {
  const { env } = host;
  if (!env[BASE_URL] || !KEY_VARIABLES.some((name) => env[name])) return {};
  const names = Object.keys(env).filter(
    (name) => GATEWAY_VARIABLE.test(name) || KEY_VARIABLES.includes(name),
  );
  return Object.fromEntries(names.map((name) => [name, undefined]));
}

/** A running Claude picks up an OAuth login with its next message, but keeps a key and a URL. */
export function staleProcesses(
  plan: Plan,
  env: Env,
  account?: Account,
  before?: Account,
): Notice | undefined {
  if (account?.method !== "api_key" && !before?.base_url) return undefined;
  const sessions = attempt(() => listDirectory(join(configDirectory(plan.host, env), "sessions")));
  if (!sessions?.some((name) => /^\d+\.json$/.test(name) && isRunning(Number.parseInt(name, 10))))
    return undefined;
  const risk = before?.base_url
    ? `may go on sending to ${before.base_url}, even with the new login`
    : "reads an API key only when it starts";
  return { message: `Claude Code is running, and ${risk}. Restart its open sessions.` };
}
