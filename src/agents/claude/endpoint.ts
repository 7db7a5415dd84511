import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, type JsonPath, textAt, tryJson } from "../../formats/json/json.ts";
import { type ProfileSettings, pickValues, settingsWith, type Values } from "../../store/profile-settings.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import type { FoundEndpoint, KeyFiles } from "../agent.ts";
import { cloudEndpoint, KEY_FILE_PREFIX } from "../shared/endpoints.ts";
import { splitHeaders } from "../shared/headers.ts";
import { endpointInKeyFile } from "../shared/key-files.ts";
import { keyHelper } from "./key-helper.ts";
import { settingsPath } from "./paths.ts";
import {
  accountSettingsIn,
  BASE_URL,
  CLOUDS,
  cloudIn,
  HEADERS,
  isAccountVariable,
  KEY_VARIABLES,
  MODEL,
  switchFor,
} from "./variables.ts";

// Reads a gateway, a cloud provider or a key helper from Claude's settings.

/** What every endpoint profile replaces, also one that was saved without further settings. */
const GATEWAY_VARIABLE = /^ANTHROPIC_(BASE_URL|CUSTOM_HEADERS|\w*MODEL)$/;
/** A terminal's AWS keys are for its other programs too, and mostly expire. */
const SHORT_LIVED = /^AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN)$/;

export function userSettings(plan: Plan, env: Env): JsonObject {
  const settings = tryJson(tryRead(() => plan.read(settingsPath(plan.host, env))).value);
  return isObject(settings) ? settings : {};
}

export function variablesIn(settings: JsonObject): Values {
  return pickValues(settings.env, () => true);
}

/** All that makes up a set-up in these settings. A URL without a credential of its own is a proxy, and not one. */
export function setUpKeys(settings: JsonObject): JsonPath[] {
  const variables = variablesIn(settings);
  const cloud = cloudIn(variables);
  const hasGateway = variables[BASE_URL] && KEY_VARIABLES.some((name) => variables[name]);
  if (!cloud && !hasGateway && !settings.apiKeyHelper) return [];
  const choice = cloud ? switchFor(cloud) : BASE_URL;
  const names = Object.keys(variables).filter(
    (name) => name === choice || KEY_VARIABLES.includes(name) || isAccountVariable(name, cloud),
  );
  const others = new Set([
    ...(settings.apiKeyHelper ? ["apiKeyHelper"] : []),
    ...accountSettingsIn(settings, cloud),
  ]);
  return [...names.map((name) => ["env", name]), ...[...others].map((name) => [name])];
}

export function settingsFromVariables(variables: Values): ProfileSettings {
  const env = pickValues(variables, (name, value) => value !== "" && name !== MODEL && name !== HEADERS);
  return settingsWith({ env, headers: splitHeaders(variables[HEADERS], /\r?\n/) });
}

/** Part of a cloud's set-up is often exported, such as its region. */
function accountVariables(settings: JsonObject, env: Env, cloud: string | undefined): Values {
  const exported = pickValues(env, (name) => isAccountVariable(name, cloud) && !SHORT_LIVED.test(name));
  const own = pickValues(
    settings.env,
    (name) => isAccountVariable(name, cloud) || (cloud !== undefined && KEY_VARIABLES.includes(name)),
  );
  return { ...(cloud && exported), ...own };
}

export function capturedSettings(settings: JsonObject, env: Env, cloud: string | undefined): ProfileSettings {
  const config = Object.fromEntries(accountSettingsIn(settings, cloud).map((name) => [name, settings[name]]));
  return { ...settingsFromVariables(accountVariables(settings, env, cloud)), config };
}

export function readEndpoint(
  plan: Plan,
  env: Env,
  keyFiles: KeyFiles,
  exported = false,
): FoundEndpoint | undefined {
  const settings = userSettings(plan, env);
  const variables = variablesIn(settings);
  const terminal = exported ? env : {};
  const provider = cloudIn({ ...terminal, ...variables });
  const model = accountVariables(settings, terminal, provider)[MODEL] || undefined;
  const cloud = CLOUDS[provider ?? ""];
  if (provider && cloud) {
    const endpoint = cloudEndpoint(provider, cloud, capturedSettings(settings, terminal, provider), {
      model,
    });
    return { endpoint, keys: setUpKeys(settings) };
  }

  const url = variables[BASE_URL] || undefined;
  const keys = Object.keys(variables)
    .filter((name) => KEY_VARIABLES.includes(name) || GATEWAY_VARIABLE.test(name))
    .map((name) => ["env", name]);
  const key = KEY_VARIABLES.map((name) => variables[name]).find(Boolean);
  if (key) return url ? { endpoint: { key, url, model }, keys } : undefined;
  const helper = textAt(settings, "apiKeyHelper");
  if (!helper) return undefined;
  const endpoint = helper.includes(KEY_FILE_PREFIX)
    ? endpointInKeyFile(plan, url, keyFiles, (shape, file) => helper === keyHelper(plan.host, shape, file))
    : { keyCommand: helper, url };
  return endpoint && { endpoint: { ...endpoint, model }, keys: [...keys, ["apiKeyHelper"]] };
}
