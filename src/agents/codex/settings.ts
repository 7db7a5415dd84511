import type { Plan } from "../../apply/plan.ts";
import { type Edit, isObject, type JsonObject, type JsonPath } from "../../formats/json/json.ts";
import {
  pickValues,
  secretHeaders,
  settingsOf,
  settingsWith,
  type Values,
} from "../../store/profile-settings.ts";
import type { Env } from "../../system/host.ts";
import type { AccountSettings, Login } from "../agent.ts";
import { pickKeys } from "../shared/grants.ts";
import { configPath, layersOf, merged, readConfig } from "./config.ts";
import { addressIn, authSetting, providerIn, readEndpoint, sendsStoredLogin } from "./endpoint.ts";

// A profile's address and headers go into a provider of aisw's in config.toml.

const PROVIDER = "switched-endpoint";
/** Settings about the model, which differ from one provider to the next. */
const MODEL_SETTINGS = [
  "model_context_window",
  "model_auto_compact_token_limit",
  "model_max_output_tokens",
  "model_catalog_json",
  "review_model",
];
/** The settings of a provider that have a place of their own in a profile. */
const HELD_ELSEWHERE = [
  "base_url",
  "query_params",
  "http_headers",
  "auth",
  "env_key",
  "env_key_instructions",
  "experimental_bearer_token",
  "requires_openai_auth",
];

export function modelKeys(config: JsonObject): JsonPath[] {
  return ["model", ...MODEL_SETTINGS].filter((name) => name in config).map((name) => [name]);
}

/** For each header that is a secret, the variable that Codex reads it from. */
function headerVariables(login: Login): [header: string, variable: string][] {
  return secretHeaders(settingsOf(login)).map((header, index) => [header, `AISW_SECRET_HEADER_${index + 1}`]);
}

function table(values: Values): Values | undefined {
  return Object.keys(values).length > 0 ? values : undefined;
}

/** Codex's built-in provider cannot be given headers, so a stored login gets a stand-in for it. */
function baseProvider(plan: Plan, env: Env, { endpoint }: Login, keyFile: string): JsonObject {
  const config = merged(layersOf(plan, env));
  const proxy: JsonObject = sendsStoredLogin(config)
    ? { ...providerIn(config), base_url: addressIn(config).url }
    : {};
  if (!endpoint) return { name: "OpenAI", ...proxy, requires_openai_auth: true };
  const { url, key, keyCommand, query } = endpoint;
  return {
    name: url ? new URL(url).host : "OpenAI",
    base_url: url ?? proxy.base_url,
    auth: key || keyCommand ? authSetting(plan.host, endpoint, keyFile) : undefined,
    query_params: query,
  };
}

function edits(plan: Plan, env: Env, login: Login, keyFile: string): Edit[] {
  const { headers, config, model = login.endpoint?.model } = settingsOf(login);
  const { provider: saved, ...top } = config;
  const own = Object.entries({ ...top, ...(model && { model }) }).map(
    ([name, value]): Edit => [[name], value],
  );
  if (!login.endpoint && !table(headers)) return own;
  const base = { ...baseProvider(plan, env, login, keyFile), ...(isObject(saved) && saved) };
  const secret = Object.fromEntries(headerVariables(login));
  const provider = {
    ...base,
    http_headers: table(
      pickValues({ ...(base.http_headers as Values), ...headers }, (name) => !(name in secret)),
    ),
    env_http_headers: table({ ...(base.env_http_headers as Values), ...secret }),
  };
  const filled = Object.fromEntries(Object.entries(provider).filter(([, value]) => value !== undefined));
  return [[["model_provider"], PROVIDER], ...own, [["model_providers", PROVIDER], filled]];
}

function capture(plan: Plan, env: Env, { endpoint }: Login): ReturnType<AccountSettings["capture"]> {
  if (!endpoint) return { settings: settingsWith(), keys: [] };
  const all = merged(layersOf(plan, env));
  const own = readConfig(plan, configPath(plan.host, env));
  const provider = providerIn(all);
  const rest = pickKeys(provider, (name) => !HELD_ELSEWHERE.includes(name));
  const isOurs = all.model_provider === PROVIDER;
  const config = {
    ...pickKeys(own, (name) => MODEL_SETTINGS.includes(name)),
    ...(!isOurs && Object.keys(rest).length > 0 && { provider: rest }),
  };
  return {
    settings: settingsWith({ headers: pickValues(provider.http_headers, () => true), config }),
    keys: [[addressIn(all).name], ...modelKeys(own)],
  };
}

export const accountSettings: AccountSettings = {
  file: (host, env) => ({ path: configPath(host, env) }),
  edits,
  variables(login) {
    const { env, headers } = settingsOf(login);
    return {
      ...env,
      ...Object.fromEntries(headerVariables(login).map(([header, name]) => [name, headers[header]])),
    };
  },
  runOnly: {
    names: (login) => [...Object.keys(settingsOf(login).env), ...secretHeaders(settingsOf(login))],
    reason: "config.toml has no place for variables or secrets",
  },
  readEndpoint,
  capture,
  strays(plan, env, login) {
    const file = configPath(plan.host, env);
    const config = readConfig(plan, file);
    const own = settingsOf(login).config;
    return MODEL_SETTINGS.filter((name) => name in config && !(name in own)).map((name) => ({ name, file }));
  },
  loginAddress(plan, env) {
    const config = merged(layersOf(plan, env));
    return sendsStoredLogin(config) ? addressIn(config).url : undefined;
  },
  reserved: () => ({ CODEX_API_KEY: "--api-key-stdin", CODEX_ACCESS_TOKEN: "--from-live" }),
};
