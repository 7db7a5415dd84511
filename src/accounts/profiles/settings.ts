import type { Agent, Endpoint, Login } from "../../agents/agent.ts";
import { cloudEndpoint } from "../../agents/shared/endpoints.ts";
import { grantsIn, withGrants } from "../../agents/shared/grants.ts";
import { isObject, type JsonObject, tryJson } from "../../formats/json/json.ts";
import { isSecret, MASK, maskedText } from "../../formats/secrets.ts";
import {
  mergeSettings,
  type ProfileSettings,
  secretHeaders,
  secretVariables,
  settingsOf,
  settingsText,
  type Values,
} from "../../store/profile-settings.ts";
import type { Env } from "../../system/host.ts";

// A profile is a credential, plus the settings that make it work.

/** The variables that a process under this login gets. */
export function variablesFor(agent: Agent, login: Login): Env {
  return { ...login.variables, ...(agent.settings?.variables(login) ?? settingsOf(login).env) };
}

/** The variables and headers that an agent may go without, unless aisw starts it. */
export function runOnlyNames(agent: Agent, login: Login): string[] {
  return agent.settings?.runOnly.names(login) ?? Object.keys(settingsOf(login).env);
}

/** The variable in which a run hands over the key that it has fetched. Without one, the agent runs the command itself. */
export function fetchedKeyVariable(agent: Agent, { endpoint, variables }: Login): string | undefined {
  if (endpoint?.cloud) return agent.settings?.clouds?.[endpoint.cloud.provider]?.key;
  return variables && agent.apiKey?.variable;
}

/** All of the login's settings, also those that its endpoint holds. */
export function wholeSettings(agent: Agent, login: Login): ProfileSettings {
  const own = settingsOf(login);
  const { variables, model = own.model } = login.endpoint ?? {};
  const older = variables && agent.settings?.fromVariables?.(variables);
  return { ...(older ? mergeSettings(older, own) : own), model };
}

/** `login` with exactly these settings, and with `changes` to its endpoint. */
export function withSettings(
  agent: Agent,
  login: Login,
  settings: ProfileSettings,
  changes?: Endpoint,
): Login {
  if (!(login.endpoint ?? changes) || !agent.endpointLogin)
    return { ...login, settings: settingsText(settings) };
  const { model, ...rest } = settings;
  const endpoint = { ...login.endpoint, ...changes, model, variables: undefined };
  const provider = endpoint.cloud?.provider ?? "";
  const cloud = agent.settings?.clouds?.[provider];
  const made = agent.endpointLogin(cloud ? cloudEndpoint(provider, cloud, rest, endpoint) : endpoint);
  const keys = agent.grants?.keys;
  const whole = keys ? withGrants(keys, made, grantsIn(keys, tryJson(login.secret))) : made;
  return { ...whole, settings: settingsText(rest) };
}

/** The settings as they may be shown. */
export interface MaskedSettings {
  model?: string;
  keyCommand?: string;
  env: Values;
  headers: Values;
  query: Values;
  config: JsonObject;
}

function masked(value: unknown, name = ""): unknown {
  if (typeof value === "string") return isSecret(name, value) && !/\s/.test(value) ? MASK : maskedText(value);
  if (Array.isArray(value)) return value.map((item) => masked(item));
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, member]) => [key, masked(member, key)]))
    : value;
}

export function maskedSettings(agent: Agent, login: Login): MaskedSettings {
  const settings = wholeSettings(agent, login);
  const hide = (values: Values, names: string[]): Values => ({
    ...values,
    ...Object.fromEntries(names.map((name) => [name, MASK])),
  });
  const { keyCommand, query = {} } = login.endpoint ?? {};
  return {
    model: settings.model,
    keyCommand: keyCommand && maskedText(keyCommand),
    env: hide(settings.env, secretVariables(settings)),
    headers: hide(settings.headers, secretHeaders(settings)),
    query: masked(query) as Values,
    config: masked(settings.config) as JsonObject,
  };
}
