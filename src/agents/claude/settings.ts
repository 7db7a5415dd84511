import type { Plan } from "../../apply/plan.ts";
import { type Edit, textAt, tryJson } from "../../formats/json/json.ts";
import {
  pickValues,
  secretHeaders,
  secretVariables,
  settingsOf,
  settingsWith,
  type Values,
} from "../../store/profile-settings.ts";
import type { Env } from "../../system/host.ts";
import type { AccountSettings, Login, NamedSetting } from "../agent.ts";
import { joinHeaders } from "../shared/headers.ts";
import {
  capturedSettings,
  readEndpoint,
  settingsFromVariables,
  setUpKeys,
  userSettings,
  variablesIn,
} from "./endpoint.ts";
import { keyHelper } from "./key-helper.ts";
import { settingsPath } from "./paths.ts";
import {
  accountSettingsIn,
  BASE_URL,
  CLOUDS,
  HEADERS,
  isAccountVariable,
  KEY_VARIABLES,
  MODEL,
  PROVIDER_SWITCHES,
  switchFor,
} from "./variables.ts";

// A profile's settings go under `env` in settings.json, apart from its secrets.

function variables(login: Login): Values {
  const { env, headers, model = login.endpoint?.model } = settingsOf(login);
  const cloud = login.endpoint?.cloud;
  return {
    ...(cloud && { [switchFor(cloud.provider)]: "1" }),
    ...env,
    ...(Object.keys(headers).length > 0 && { [HEADERS]: joinHeaders(headers, "\n") }),
    ...(model && { [MODEL]: model }),
  };
}

function secretNames(login: Login): string[] {
  const settings = settingsOf(login);
  const { cloud, keyCommand } = login.endpoint ?? {};
  const fetched = keyCommand && CLOUDS[cloud?.provider ?? ""]?.key;
  return [
    ...secretVariables(settings),
    ...(secretHeaders(settings).length > 0 ? [HEADERS] : []),
    ...(fetched ? [fetched] : []),
  ];
}

function edits({ host }: Plan, _env: Env, login: Login, keyFile: string): Edit[] {
  const { endpoint } = login;
  const env = {
    ...(endpoint?.url && { [BASE_URL]: endpoint.url }),
    // An empty value also hides a key or header that the shell exports, which would go to this endpoint too.
    ...(endpoint && Object.fromEntries([...KEY_VARIABLES, HEADERS].map((name) => [name, ""]))),
    ...endpoint?.variables,
    ...variables(login),
    // The settings would outrank the process's variable.
    ...Object.fromEntries(secretNames(login).map((name) => [name, undefined])),
  };
  const top = {
    ...(endpoint && { apiKeyHelper: endpoint.cloud ? undefined : keyHelper(host, endpoint, keyFile) }),
    ...settingsOf(login).config,
  };
  return [
    ...Object.entries(top).map(([name, value]): Edit => [[name], value]),
    ...Object.entries(env).map(([name, value]): Edit => [["env", name], value]),
  ];
}

function strays(plan: Plan, env: Env, login: Login): NamedSetting[] {
  const cloud = login.endpoint?.cloud?.provider;
  const settings = userSettings(plan, env);
  const inFile = variablesIn(settings);
  const own = { ...login.endpoint?.variables, ...variables(login), ...settingsOf(login).config };
  const set = pickValues(
    { ...env, ...inFile },
    (name, value) => value !== "" && isAccountVariable(name, cloud),
  );
  // The variable outranks the setting.
  const others = accountSettingsIn(settings, cloud).filter((name) => name !== "model" || !(MODEL in own));
  const file = settingsPath(plan.host, env);
  return [...Object.keys(set), ...others]
    .filter((name) => !(name in own))
    .map((name) => ({ name, file: name in inFile || name in settings ? file : undefined }));
}

export const accountSettings: AccountSettings = {
  file: (host, env) => ({ path: settingsPath(host, env) }),
  edits,
  variables,
  runOnly: { names: secretNames, reason: "secrets stay out of settings.json" },
  readEndpoint,
  capture(plan, env, { endpoint }) {
    if (!endpoint) return { settings: settingsWith(), keys: [] };
    const settings = userSettings(plan, env);
    return { settings: capturedSettings(settings, env, endpoint.cloud?.provider), keys: setUpKeys(settings) };
  },
  fromVariables: settingsFromVariables,
  strays,
  loginAddress: (plan, env) =>
    textAt(tryJson(plan.readLeniently(settingsPath(plan.host, env))), "env", BASE_URL),
  isKnown: (name) => Object.keys(CLOUDS).some((cloud) => isAccountVariable(name, cloud)),
  reserved: (isCloud) => ({
    ...Object.fromEntries(PROVIDER_SWITCHES.map((name) => [name, "--cloud"])),
    // A gateway in front of a cloud takes its key from these.
    ...(!isCloud && Object.fromEntries(KEY_VARIABLES.map((name) => [name, "--api-key-stdin"]))),
    CLAUDE_CODE_OAUTH_TOKEN: "--token-stdin",
    [BASE_URL]: "--base-url",
    [HEADERS]: "--header",
  }),
  clouds: CLOUDS,
};
