import type { Plan } from "../../apply/plan.ts";
import { readDotenv } from "../../formats/dotenv.ts";
import { isObject, type JsonObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import { AiswError } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import type { Endpoint, LiveLogin, Login } from "../agent.ts";
import { ENDPOINT_FIELD, endpointLogin } from "../shared/endpoints.ts";
import {
  directory,
  dotenvPath,
  MODEL,
  MODEL_URL,
  OLD_KEY,
  OLD_URL,
  PROTOCOL,
  settingsIn,
} from "./settings.ts";

// A login is the chosen model's entry in `modelProviders`, and the key in the variable that this entry names.
// The user's other entries, and their keys, are further logins, which a switch leaves in place.

export const USUAL_URL = "https://dashscope.aliyuncs.com/compatible-mode/v1";
/** Starts the name of the variable in the entries that aisw adds. */
export const OWN_VARIABLE = "AISW_QWEN_KEY_";

/** The `provider` of a login that the user set up in Qwen Code. */
export interface Provider {
  protocol?: string;
  variable?: string;
  models?: JsonObject[];
}

export function qwenLogin(endpoint: Endpoint): Login {
  if (!endpoint.key)
    throw new AiswError("invalid_input", "Qwen Code takes no key command.", {
      hint: "Give the key with --api-key-stdin.",
    });
  return endpointLogin(endpoint);
}

export function parse({ secret }: StoredLogin): Login | undefined {
  const fields = valueAt(tryJson(secret), ENDPOINT_FIELD);
  const [key, url, model] = ["key", "url", "model"].map((name) => textAt(fields, name));
  const provider = valueAt(fields, "provider");
  return key
    ? qwenLogin({ key, url, model, provider: isObject(provider) ? provider : undefined })
    : undefined;
}

export function modelsOf(settings: unknown, protocol: string): JsonObject[] {
  return [valueAt(settings, "modelProviders", protocol)].flat().filter(isObject);
}

export function variableOf(entry: JsonObject | undefined, protocol: string): string {
  return (
    textAt(entry, "envKey") ??
    `${protocol === "vertex-ai" ? "GOOGLE" : protocol.split("-")[0]?.toUpperCase()}_API_KEY`
  );
}

/** What these settings choose. Without an `entry`, the older keys count. */
export function choiceIn(settings: JsonObject): { protocol: string; entry?: JsonObject; variable: string } {
  const protocol = textAt(settings, ...PROTOCOL) ?? "openai";
  const named = modelsOf(settings, protocol).filter(({ id }) => id === textAt(settings, ...MODEL));
  const entry = named.find(({ baseUrl }) => baseUrl === textAt(settings, ...MODEL_URL)) ?? named[0];
  return { protocol, entry, variable: variableOf(entry, protocol) };
}

export function readSettings(plan: Plan, env: Env): JsonObject {
  return plan.readSettings(settingsIn(directory(plan.host, env)));
}

/** The values of a variable, the one that counts first. */
export function valuesOf(plan: Plan, env: Env, variable: string): string[] {
  // Qwen Code fills in a `$NAME` in its settings, so that is no key.
  const inSettings = textAt(readSettings(plan, env), "env", variable)?.replace(/^\$.*/, "");
  return [readDotenv(plan.read(dotenvPath(plan.host, env)), variable), inSettings].flatMap(
    (value) => value || [],
  );
}

function loginAt(
  settings: JsonObject,
  { protocol, variable }: { protocol: string; variable: string },
  endpoint: Endpoint,
): LiveLogin {
  const isOurs = variable.startsWith(OWN_VARIABLE);
  const models = modelsOf(settings, protocol).filter(
    (each) => variableOf(each, protocol) === variable && each.baseUrl === endpoint.url,
  );
  const provider = { protocol, variable: isOurs ? undefined : variable, models };
  return { login: qwenLogin({ ...endpoint, provider }), inUse: false, mayStay: !isOurs };
}

export function chosenLogin(plan: Plan, env: Env): LiveLogin | undefined {
  const settings = readSettings(plan, env);
  const choice = choiceIn(settings);
  const { protocol, entry, variable } = choice;
  const key = valuesOf(plan, env, variable)[0] ?? (entry ? undefined : textAt(settings, ...OLD_KEY));
  if (!key || protocol === "qwen-oauth") return undefined;
  const beside = (name: string): string | undefined =>
    valuesOf(plan, env, variable.replace("API_KEY", name))[0];
  const url = entry ? textAt(entry, "baseUrl") : (beside("BASE_URL") ?? textAt(settings, ...OLD_URL));
  const model = textAt(settings, ...MODEL) ?? (entry ? undefined : beside("MODEL"));
  return { ...loginAt(settings, choice, { key, url, model }), inUse: true };
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const chosen = chosenLogin(plan, env);
  if (chosen) yield chosen;
  const settings = readSettings(plan, env);
  const { url, model, key: chosenKey } = chosen?.login.endpoint ?? {};
  const places = [
    ...(chosen ? [{ ...choiceIn(settings), url, model }] : []),
    ...everyEntry(settings).map(({ entry, ...place }) => ({
      ...place,
      url: textAt(entry, "baseUrl"),
      model: textAt(entry, "id"),
    })),
  ];
  const seen = new Set([chosenKey]);
  for (const place of places) {
    for (const key of valuesOf(plan, env, place.variable)) {
      if (!seen.has(key)) yield loginAt(settings, place, { key, url: place.url, model: place.model });
      seen.add(key);
    }
  }
}

export function everyEntry(
  settings: JsonObject,
): { protocol: string; entry: JsonObject; variable: string }[] {
  return Object.keys(valueAt(settings, "modelProviders") ?? {}).flatMap((protocol) =>
    modelsOf(settings, protocol).map((entry) => ({ protocol, entry, variable: variableOf(entry, protocol) })),
  );
}
