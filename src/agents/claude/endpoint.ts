import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import { isObject, type JsonObject, type JsonPath, textAt, tryJson } from "../../formats/json/json.ts";
import { attempt } from "../../system/errors.ts";
import type { Env, Host } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Endpoint, EndpointSettings, FoundEndpoint } from "../agent.ts";
import { configDirectory } from "./paths.ts";

export const BASE_URL = "ANTHROPIC_BASE_URL";
export const KEY_VARIABLES = ["ANTHROPIC_AUTH_TOKEN", "ANTHROPIC_API_KEY"];
const MODEL = "ANTHROPIC_MODEL";
const HEADERS = "ANTHROPIC_CUSTOM_HEADERS";
/** The variables that belong to a URL, besides its key. */
export const GATEWAY_VARIABLE = /^ANTHROPIC_(BASE_URL|CUSTOM_HEADERS|\w*MODEL)$/;
/** Claude also reads it from the root of the repository. */
export const LOCAL_SETTINGS = ".claude/settings.local.json";

export function settingsPath(host: Host, env: Env): string {
  return join(configDirectory(host, env), "settings.json");
}

/**
 * Prints the key, which thus stays out of `settings.json`. A project's settings can replace the
 * URL and keep the helper, so it prints nothing in a project that names another one.
 */
function helper({ platform }: Host, url: string, keyFile: string): string {
  if (platform === "win32") return `type "${keyFile}"`;
  const roots = ["--show-toplevel)", "--git-common-dir)/.."].map(
    (end) => `"$(git rev-parse 2>/dev/null ${end}/${LOCAL_SETTINGS}"`,
  );
  const projectUrls = `grep -hsoE '"${BASE_URL}"( *: *"[^"]*")?' .claude/settings.json ${LOCAL_SETTINGS} ${roots.join(" ")}`;
  const quotedUrl = posixQuote(JSON.stringify(url));
  return `[ "$${BASE_URL}" = ${posixQuote(url)} ] && ! ${projectUrls} | grep -qvF ${quotedUrl} && cat ${posixQuote(keyFile)}`;
}

function gatewayVariables(settings: unknown): string[] {
  return isObject(settings) && isObject(settings.env)
    ? Object.keys(settings.env).filter((name) => GATEWAY_VARIABLE.test(name))
    : [];
}

/** What makes up a gateway set-up. A URL without a credential of its own is a proxy, and not one. */
export function gatewayKeys(settings: JsonObject): JsonPath[] {
  const hasCredential = settings.apiKeyHelper || KEY_VARIABLES.some((name) => textAt(settings, "env", name));
  if (!hasCredential || !textAt(settings, "env", BASE_URL)) return [];
  return [...KEY_VARIABLES, ...gatewayVariables(settings)].map((name) => ["env", name]);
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
  const others = gatewayVariables(settings).filter(
    (name) => name !== MODEL && name !== BASE_URL && textAt(settings, "env", name),
  );
  const variables =
    others.length > 0
      ? Object.fromEntries(others.map((name) => [name, textAt(settings, "env", name)]))
      : undefined;
  const keys = gatewayKeys(settings);
  return {
    endpoint: { key, url, model: textAt(settings, "env", MODEL), variables },
    keys: usesHelper ? [...keys, ["apiKeyHelper"]] : keys,
  };
}

function edits(host: Host, { url, model, variables }: Endpoint, keyFile: string): Edit[] {
  // An empty value also hides a key or header that the shell exports, which would go to this URL too.
  const env = {
    [BASE_URL]: url,
    ...Object.fromEntries([...KEY_VARIABLES, HEADERS].map((name) => [name, ""])),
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
  loginAddress: (plan, env) =>
    textAt(tryJson(plan.readLeniently(settingsPath(plan.host, env))), "env", BASE_URL),
};
