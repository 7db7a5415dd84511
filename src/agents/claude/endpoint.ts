import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, type JsonPath, textAt, tryJson } from "../../formats/json.ts";
import type { Edit } from "../../formats/settings.ts";
import { attempt } from "../../system/errors.ts";
import type { Env, Host } from "../../system/host.ts";
import { posixQuote } from "../../system/programs.ts";
import type { Endpoint, EndpointSettings, FoundEndpoint } from "../agent.ts";
import { configDirectory } from "./paths.ts";

export const BASE_URL = "ANTHROPIC_BASE_URL";
export const KEY_VARIABLES = ["ANTHROPIC_AUTH_TOKEN", "ANTHROPIC_API_KEY"];
const MODEL = "ANTHROPIC_MODEL";
const MODEL_VARIABLE = /^ANTHROPIC_\w*MODEL$/;

export function settingsPath(host: Host, env: Env): string {
  return join(configDirectory(host, env), "settings.json");
}

/**
 * Prints the key, which thus stays out of `settings.json`. A project's settings can replace the
 * URL and keep the helper, so it prints nothing in a project that names another one.
 */
function helper({ platform }: Host, url: string, keyFile: string): string {
  if (platform === "win32") return `type "${keyFile}"`;
  const projectUrls = `grep -hs '"${BASE_URL}"' .claude/settings.json .claude/settings.local.json`;
  const quotedUrl = posixQuote(JSON.stringify(url));
  return `[ "$${BASE_URL}" = ${posixQuote(url)} ] && ! ${projectUrls} | grep -qvF ${quotedUrl} && cat ${posixQuote(keyFile)}`;
}

function modelVariables(settings: unknown): string[] {
  return isObject(settings) && isObject(settings.env)
    ? Object.keys(settings.env).filter((name) => MODEL_VARIABLE.test(name))
    : [];
}

/** What makes up a gateway set-up. A URL without a credential of its own is a proxy, and not one. */
export function gatewayKeys(settings: JsonObject): JsonPath[] {
  const hasCredential = settings.apiKeyHelper || KEY_VARIABLES.some((name) => textAt(settings, "env", name));
  if (!hasCredential || !textAt(settings, "env", BASE_URL)) return [];
  return [BASE_URL, ...KEY_VARIABLES, "ANTHROPIC_CUSTOM_HEADERS", ...modelVariables(settings)].map((name) => [
    "env",
    name,
  ]);
}

function read(plan: Plan, env: Env, keyFileFor: (url: string) => string): FoundEndpoint | undefined {
  const settings = tryJson(attempt(() => plan.read(settingsPath(plan.host, env))));
  const url = textAt(settings, "env", BASE_URL);
  if (!url || !isObject(settings)) return undefined;
  const keyFile = keyFileFor(url);
  const usesHelper = settings.apiKeyHelper === helper(plan.host, url, keyFile);
  const key =
    KEY_VARIABLES.map((name) => textAt(settings, "env", name)).find(Boolean) ??
    (usesHelper ? plan.read(keyFile) : undefined);
  if (!key) return undefined;
  const others = modelVariables(settings).filter((name) => name !== MODEL);
  const variables =
    others.length > 0
      ? Object.fromEntries(others.map((name) => [name, textAt(settings, "env", name)]))
      : undefined;
  const keys = gatewayKeys(settings).filter(([, name]) => name !== "ANTHROPIC_CUSTOM_HEADERS");
  return {
    endpoint: { key, url, model: textAt(settings, "env", MODEL), variables },
    keys: usesHelper ? [...keys, ["apiKeyHelper"]] : keys,
  };
}

function edits(host: Host, { url, model, variables }: Endpoint, keyFile: string): Edit[] {
  // An empty value also hides a key that the shell exports, which would go to this URL too.
  const env = {
    [BASE_URL]: url,
    ...Object.fromEntries(KEY_VARIABLES.map((name) => [name, ""])),
    ...variables,
    ...(model && { [MODEL]: model }),
  };
  return [
    [["apiKeyHelper"], helper(host, url, keyFile)],
    ...Object.entries(env).map(([name, value]): Edit => [["env", name], value]),
  ];
}

export const endpointSettings: EndpointSettings = {
  file: (host, env) => ({ path: settingsPath(host, env) }),
  read,
  edits,
};
