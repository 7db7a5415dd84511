import { basename, dirname } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import { isObject, type JsonObject, sameValue, textAt, valueAt } from "../../formats/json/json.ts";
import type { Env, Host } from "../../system/host.ts";
import { isSpecialToCmd } from "../../system/processes/batch-files.ts";
import type { Endpoint, EndpointSettings, FoundEndpoint } from "../agent.ts";
import { configPath, layersOf, layerWith, merged } from "./config.ts";
import { readLogins } from "./live.ts";
import { keyOf } from "./parse.ts";

const PROVIDER = "switched-endpoint";
/** The settings of a provider that an endpoint profile stands in for. */
const SAVED = [
  "name",
  "base_url",
  "auth",
  "env_key",
  "experimental_bearer_token",
  "requires_openai_auth",
  "wire_api",
];

/** The key belongs to the provider, not to `auth.json`, so no other provider can ever send it. */
function keyCommand({ platform }: Host, keyFile: string): JsonObject {
  if (platform !== "win32") return { command: "cat", args: [keyFile] };
  const type = (path: string): JsonObject => ({ command: "cmd", args: ["/d", "/c", "type", path] });
  return isSpecialToCmd(keyFile) ? { ...type(basename(keyFile)), cwd: dirname(keyFile) } : type(keyFile);
}

/** Whether the configured provider sends the stored login, rather than a credential of its own. */
export function sendsStoredLogin(config: JsonObject): boolean {
  const name = textAt(config, "model_provider") ?? "openai";
  const provider = valueAt(config, "model_providers", name);
  const hasOwnKey = ["env_key", "experimental_bearer_token", "auth"].some((key) => valueAt(provider, key));
  return name === "openai" || (valueAt(provider, "requires_openai_auth") === true && !hasOwnKey);
}

/** The address that the settings give in place of OpenAI's, and the setting that chooses it. */
export function addressIn(config: JsonObject): { name: string; url: string | undefined } {
  const provider = textAt(config, "model_provider") ?? "openai";
  if (provider === "openai") return { name: "openai_base_url", url: textAt(config, "openai_base_url") };
  return { name: "model_provider", url: textAt(config, "model_providers", provider, "base_url") };
}

function read(plan: Plan, env: Env, keyFileFor: (url: string) => string): FoundEndpoint | undefined {
  const layers = layersOf(plan, env);
  const config = merged(layers);
  const provider = valueAt(config, "model_providers", textAt(config, "model_provider") ?? "openai");
  const { name, url } = addressIn(config);
  // One that the company has chosen cannot be taken out, so it is no profile.
  if (!url || layerWith(layers, name)?.managed) return undefined;
  const keyFile = keyFileFor(url);
  const findKey = (): string | undefined => {
    if (sameValue(valueAt(provider, "auth"), keyCommand(plan.host, keyFile))) return plan.read(keyFile);
    if (!sendsStoredLogin(config))
      return env[textAt(provider, "env_key") ?? ""]?.trim() ?? textAt(provider, "experimental_bearer_token");
    const [live] = readLogins(plan, env);
    return live?.inUse ? keyOf(live.login) : undefined;
  };
  const key = findKey();
  const keys = [[name], ["model"]];
  const unsaved = Object.keys(isObject(provider) ? provider : {}).filter((each) => !SAVED.includes(each));
  return key ? { endpoint: { key, url, model: textAt(config, "model") }, keys, unsaved } : undefined;
}

function edits(host: Host, { url, model }: Endpoint, keyFile: string): Edit[] {
  return [
    [["model_provider"], PROVIDER],
    ...(model ? [[["model"], model] as Edit] : []),
    [
      ["model_providers", PROVIDER],
      { name: new URL(url).host, base_url: url, auth: keyCommand(host, keyFile) },
    ],
  ];
}

export const endpointSettings: EndpointSettings = {
  file: (host, env) => ({ path: configPath(host, env) }),
  read,
  edits,
  loginAddress(plan, env) {
    const config = merged(layersOf(plan, env));
    return sendsStoredLogin(config) ? addressIn(config).url : undefined;
  },
};
