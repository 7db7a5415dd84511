import type { Plan } from "../../apply/plan.ts";
import { readDotenv, setInDotenv } from "../../formats/dotenv.ts";
import { type Edit, isObject, type JsonObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import { AiswError } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import type { Endpoint, LiveLogin, Login } from "../agent.ts";
import { ENDPOINT_FIELD, endpointLogin } from "../shared/endpoints.ts";
import { fingerprint } from "../shared/logins.ts";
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
// A switch takes out the key, and leaves the user's entries. aisw puts keys in `.env`, never in the settings.

export const USUAL_URL = "https://dashscope.aliyuncs.com/compatible-mode/v1";
const USUAL_MODEL = "qwen3-coder-plus";
const OWN_VARIABLE = "AISW_QWEN_KEY_";

/** The `provider` of a login that the user set up in Qwen Code. */
interface Provider {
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

function keyIn(plan: Plan, env: Env, variable: string): string | undefined {
  // Qwen Code fills in a `$NAME` in its settings, so that is no key.
  const inSettings = textAt(readSettings(plan, env), "env", variable)?.replace(/^\$.*/, "");
  return readDotenv(plan.read(dotenvPath(plan.host, env)), variable) || inSettings || undefined;
}

export function readLogins(plan: Plan, env: Env): LiveLogin[] {
  const settings = readSettings(plan, env);
  const { protocol, entry, variable } = choiceIn(settings);
  const key = keyIn(plan, env, variable) ?? (entry ? undefined : textAt(settings, ...OLD_KEY));
  if (!key || protocol === "qwen-oauth") return [];
  const dotenv = (name: string): string | undefined => keyIn(plan, env, variable.replace("API_KEY", name));
  const url = entry ? textAt(entry, "baseUrl") : (dotenv("BASE_URL") ?? textAt(settings, ...OLD_URL));
  const models = modelsOf(settings, protocol).filter(
    (each) => variableOf(each, protocol) === variable && each.baseUrl === url,
  );
  const provider = { protocol, variable: variable.startsWith(OWN_VARIABLE) ? undefined : variable, models };
  const model = textAt(settings, ...MODEL) ?? (entry ? undefined : dotenv("MODEL"));
  return [{ login: qwenLogin({ key, url, model, provider }), inUse: true }];
}

function edit(plan: Plan, env: Env, edits: Edit[]): void {
  plan.editSettings(settingsIn(directory(plan.host, env)), edits);
}

function setKey(plan: Plan, env: Env, variable: string, key: string | undefined): void {
  const path = dotenvPath(plan.host, env);
  const text = plan.read(path);
  if (key ?? readDotenv(text, variable))
    plan.write(path, setInDotenv(text ?? "", variable, key) || undefined, { secret: true });
  edit(plan, env, [[["env", variable], undefined]]);
}

function logOut(plan: Plan, env: Env): void {
  const settings = readSettings(plan, env);
  const { protocol, entry, variable } = choiceIn(settings);
  if (readLogins(plan, env).length === 0) return;
  if (!entry && !keyIn(plan, env, variable))
    edit(plan, env, [
      [OLD_KEY, undefined],
      [OLD_URL, undefined],
    ]);
  setKey(plan, env, variable, undefined);
  if (!variable.startsWith(OWN_VARIABLE)) return;
  const rest = modelsOf(settings, protocol).filter(({ envKey }) => envKey !== variable);
  edit(plan, env, [
    [["modelProviders", protocol], rest.length > 0 ? rest : undefined],
    [MODEL, undefined],
    [MODEL_URL, undefined],
  ]);
}

/** The login's own variable, unless that holds another key, or would also send this one to another address. */
function variableFor(plan: Plan, env: Env, { url, provider }: Endpoint): string {
  const { variable }: Provider = provider ?? {};
  const settings = readSettings(plan, env);
  const isShared = Object.keys(valueAt(settings, "modelProviders") ?? {}).some((protocol) =>
    modelsOf(settings, protocol).some(
      (each) => variableOf(each, protocol) === variable && each.baseUrl !== url,
    ),
  );
  return variable && !isShared && !keyIn(plan, env, variable)
    ? variable
    : OWN_VARIABLE +
        fingerprint(url ?? "")
          .slice(0, 8)
          .toUpperCase();
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  const [live] = readLogins(plan, env);
  const { key, url, model = USUAL_MODEL, provider } = login?.endpoint ?? {};
  if (
    login &&
    live?.login.account.fingerprint === login.account.fingerprint &&
    live.login.endpoint?.model === model
  )
    return;
  logOut(plan, env);
  if (!key) return;
  const { protocol = "openai", models = [] }: Provider = provider ?? {};
  const variable = variableFor(plan, env, { url, provider });
  const present = modelsOf(readSettings(plan, env), protocol);
  const wanted = [...models, ...(models.some(({ id }) => id === model) ? [] : [{ id: model }])];
  // Of two entries for one model and address, the first counts.
  const isInForce = ({ id }: JsonObject): boolean =>
    present.some((each) => each.id === id && each.baseUrl === url) &&
    variableOf(
      present.find((each) => each.id === id && each.baseUrl === url),
      protocol,
    ) === variable;
  const added = wanted
    .filter((each) => !isInForce(each))
    .map((each): JsonObject => ({ ...each, baseUrl: url, envKey: variable }));
  const isAdded = (each: JsonObject): boolean =>
    each.envKey === variable && added.some(({ id }) => id === each.id);
  const all = JSON.parse(JSON.stringify([...added, ...present.filter((each) => !isAdded(each))]));
  setKey(plan, env, variable, key);
  edit(plan, env, [
    [["modelProviders", protocol], all],
    [PROTOCOL, protocol],
    [MODEL, model],
    [MODEL_URL, url],
  ]);
}
