// A switch first takes back what the one before did to the user's settings, and then changes as little
// as it can. aisw puts keys in `.env`, never in the settings.

import type { Plan } from "../../apply/plan.ts";
import { dotenvValues, readDotenv, setInDotenv } from "../../formats/dotenv.ts";
import type { Edit, JsonObject } from "../../formats/json/json.ts";
import { textAt, valueAt } from "../../formats/json/json.ts";
import { prependItems, removeItems } from "../../formats/json/list.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { editSettings } from "../../formats/settings.ts";
import { displacedDirectory, restoreDisplaced, writeDisplaced } from "../../store/displaced.ts";
import { isInside } from "../../system/files/files.ts";
import type { Env } from "../../system/letter-case.ts";
import type { Endpoint, Login } from "../agent.ts";
import { fingerprint } from "../shared/logins.ts";
import type { Provider } from "./live.ts";
import {
  choiceIn,
  chosenLogin,
  everyEntry,
  modelsOf,
  OWN_VARIABLE,
  readSettings,
  valuesOf,
  variableOf,
} from "./live.ts";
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

const USUAL_MODEL = "qwen3-coder-plus";
/** `.env`, the settings' `env`, and the older setting. */
const KEY_PLACES = 3;

function fileOf({ host }: Plan, env: Env): SettingsFile {
  return settingsIn(directory(host, env));
}

function recordDirectory({ host, root }: Plan, env: Env): string {
  const home = directory(host, env);
  return isInside(root, home) ? home : displacedDirectory(root, "qwen", home);
}

function setInEnvFile(plan: Plan, env: Env, variable: string, key: string | undefined): void {
  const path = dotenvPath(plan.host, env);
  const text = plan.read(path);
  if (key !== readDotenv(text, variable))
    plan.write(path, setInDotenv(text ?? "", variable, key) || undefined, { secret: true });
}

/** Takes out the key, wherever the variable has it. */
export function removeLogin(plan: Plan, env: Env, { endpoint }: Login): void {
  const settings = readSettings(plan, env);
  const { variable = "" }: Provider = endpoint?.provider ?? {};
  if (readDotenv(plan.read(dotenvPath(plan.host, env)), variable) === endpoint?.key)
    setInEnvFile(plan, env, variable, undefined);
  const places = [["env", variable], OLD_KEY].filter((path) => textAt(settings, ...path) === endpoint?.key);
  plan.editSettings(
    fileOf(plan, env),
    places.map((path): Edit => [path, undefined]),
  );
}

/** Brings back the user's choice of model, and takes out aisw's entries and their keys. */
function leave(plan: Plan, env: Env): void {
  const file = fileOf(plan, env);
  const isOurs = (variable: string): boolean => variable.startsWith(OWN_VARIABLE);
  for (const [name] of dotenvValues(plan.read(dotenvPath(plan.host, env))))
    if (isOurs(name)) setInEnvFile(plan, env, name, undefined);
  restoreDisplaced(plan, recordDirectory(plan, env), file, { keepChanged: true });
  const settings = readSettings(plan, env);
  if (isOurs(choiceIn(settings).variable))
    plan.editSettings(file, [
      [MODEL, undefined],
      [MODEL_URL, undefined],
    ]);
  for (const protocol of new Set(
    everyEntry(settings).flatMap((each) => (isOurs(each.variable) ? each.protocol : [])),
  )) {
    const path = ["modelProviders", protocol];
    const doomed = [valueAt(settings, ...path)].flat().map((entry) => isOurs(textAt(entry, "envKey") ?? ""));
    if (doomed.every(Boolean)) plan.editSettings(file, [[path, undefined]]);
    else
      plan.write(
        file.path,
        removeItems(plan.read(file.path) ?? "", path, (index) => doomed[index] === true),
      );
  }
}

/** The variable of the user's entries for that address, unless a new key in it would also go to another. */
function variableFor(plan: Plan, env: Env, protocol: string, { key, url, model }: Endpoint): string {
  const entries = everyEntry(readSettings(plan, env));
  const there = entries.filter((each) => each.protocol === protocol && each.entry.baseUrl === url);
  const { variable } = there.find(({ entry }) => entry.id === model) ?? there[0] ?? {};
  const isShared = entries.some((each) => each.variable === variable && each.entry.baseUrl !== url);
  if (variable && (!isShared || valuesOf(plan, env, variable)[0] === key)) return variable;
  return (
    OWN_VARIABLE +
    fingerprint(url ?? "")
      .slice(0, 8)
      .toUpperCase()
  );
}

function enter(plan: Plan, env: Env, endpoint: Endpoint): void {
  const { key, url, model = USUAL_MODEL } = endpoint;
  const { protocol = "openai", models = [] }: Provider = endpoint.provider ?? {};
  const file = fileOf(plan, env);
  const variable = variableFor(plan, env, protocol, { ...endpoint, model });
  const settings = readSettings(plan, env);
  if (valuesOf(plan, env, variable)[0] !== key)
    setInEnvFile(plan, env, variable, textAt(settings, "env", variable) === key ? undefined : key);
  if (isChosen(plan, env, endpoint)) return;

  // Of two entries for one model and address, the first counts.
  const isInForce = ({ id }: JsonObject): boolean => {
    const first = modelsOf(settings, protocol).find((each) => each.id === id && each.baseUrl === url);
    return first !== undefined && variableOf(first, protocol) === variable;
  };
  const chosen = models.find(({ id }) => id === model) ?? { id: model };
  // Where the user keeps the list, only the chosen model must be in it.
  const wanted = variable.startsWith(OWN_VARIABLE) ? new Set([chosen, ...models]) : [chosen];
  const added = [...wanted]
    .filter((each) => !isInForce(each))
    .map((each) => ({ ...each, baseUrl: url, envKey: variable }));
  const before = plan.read(file.path);
  const listed = added.length > 0 ? prependItems(before ?? "", ["modelProviders", protocol], added) : before;
  // Qwen Code would fall back on the older key, and send it to this address.
  const edits: Edit[] = [
    [PROTOCOL, protocol],
    [MODEL, model],
    [MODEL_URL, url],
    [OLD_KEY, undefined],
    [OLD_URL, undefined],
  ];
  const after = editSettings(file, listed, edits) ?? "";
  plan.write(file.path, after);
  writeDisplaced(plan, recordDirectory(plan, env), {
    before: before ?? null,
    after,
    keys: edits.map(([path]) => [...path]),
  });
}

function isChosen(plan: Plan, env: Env, { key, url, model = USUAL_MODEL }: Endpoint): boolean {
  const live = chosenLogin(plan, env)?.login.endpoint;
  return live !== undefined && live.key === key && live.url === url && (live.model ?? USUAL_MODEL) === model;
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  const endpoint = login?.endpoint;
  if (endpoint && isChosen(plan, env, endpoint)) return;
  leave(plan, env);
  if (endpoint) {
    if (!isChosen(plan, env, endpoint)) enter(plan, env, endpoint);
    return;
  }
  // One key can hide another.
  for (let place = 0; place < KEY_PLACES; place++) {
    const live = chosenLogin(plan, env);
    if (live) removeLogin(plan, env, live.login);
  }
}
