import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { dotenvValues } from "../../formats/dotenv.ts";
import type { Edit } from "../../formats/json/json.ts";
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
import { joinHeaders, splitHeaders } from "../shared/headers.ts";
import { variablesSeen } from "./overrides.ts";
import { geminiPath, userHome } from "./paths.ts";
import {
  BASE_URL,
  ENDPOINT_VARIABLES,
  KEY_VARIABLE,
  MODEL,
  VERTEX_SWITCH,
  VERTEX_VARIABLES,
} from "./variables.ts";

// A profile's settings are variables. They also go in Gemini's own `.env`, for a Gemini that aisw does not start.

const HEADERS = "GEMINI_CLI_CUSTOM_HEADERS";
const PROJECT = ["GOOGLE_CLOUD_PROJECT", "GOOGLE_CLOUD_PROJECT_ID"];
const REQUEST = [HEADERS, MODEL, "GEMINI_API_KEY_AUTH_MECHANISM", "GOOGLE_GENAI_API_VERSION"];
const VERTEX = ["GOOGLE_VERTEX_BASE_URL", "GOOGLE_APPLICATION_CREDENTIALS"];

/** The variables that belong to this kind of login, besides those that it is made of. */
function accountVariables({ account, variables }: Login): string[] {
  if (!variables) return account.method === "oauth" ? PROJECT : [];
  return [...REQUEST, ...(account.variant === "vertex" ? VERTEX : [])].filter((name) => !variables[name]);
}

function variables(login: Login): Values {
  const { env, headers, model } = settingsOf(login);
  return {
    ...env,
    ...(Object.keys(headers).length > 0 && { [HEADERS]: joinHeaders(headers, ",") }),
    ...(model && { [MODEL]: model }),
  };
}

function fallbackPath({ host }: Plan, env: Env): string {
  return join(userHome(host, env), ".env");
}

function valuesIn(plan: Plan, path: string): Values {
  return Object.fromEntries(dotenvValues(plan.readLeniently(path)));
}

function edits(plan: Plan, env: Env, login: Login): Edit[] {
  // Gemini loads one `.env` only, so a new one would hide the user's.
  const wouldHide =
    plan.read(geminiPath(plan.host, env, ".env")) === undefined &&
    plan.readLeniently(fallbackPath(plan, env));
  if (login.variables || wouldHide) return [];
  const settings = settingsOf(login);
  const secret = [...secretVariables(settings), ...(secretHeaders(settings).length > 0 ? [HEADERS] : [])];
  return Object.entries(variables(login)).flatMap(([name, value]): Edit[] =>
    secret.includes(name) ? [] : [[[name], value]],
  );
}

function capture(plan: Plan, env: Env, login: Login): ReturnType<AccountSettings["capture"]> {
  const own = valuesIn(plan, geminiPath(plan.host, env, ".env"));
  const names = accountVariables(login);
  const all = { ...valuesIn(plan, fallbackPath(plan, env)), ...own, ...env };
  const {
    [HEADERS]: headers,
    [MODEL]: model,
    ...rest
  } = pickValues(all, (name, value) => value !== "" && names.includes(name));
  const madeOf = login.endpoint ? ENDPOINT_VARIABLES : login.variables ? VERTEX_VARIABLES : [];
  return {
    settings: settingsWith({ env: rest, headers: splitHeaders(headers, /,(?=[^,:]+:)/), model }),
    keys: [...new Set([...madeOf, ...names])].filter((name) => name in own).map((name) => [name]),
  };
}

function strays(plan: Plan, env: Env, login: Login): NamedSetting[] {
  const own: Env = { ...login.variables, ...variables(login) };
  const names = [...new Set([...accountVariables(login), HEADERS, MODEL])];
  // It applies in other folders, even if this one hides it.
  const file = geminiPath(plan.host, env, ".env");
  const inFile = valuesIn(plan, file);
  return variablesSeen(plan, env, names).flatMap((seen, index) => {
    const name = names[index] ?? "";
    const found = seen.value === undefined ? { value: inFile[name], file } : seen;
    return found.value && found.value !== own[name] ? [{ name, file: found.file }] : [];
  });
}

export const accountSettings: AccountSettings = {
  file: (host, env) => ({ path: geminiPath(host, env, ".env") }),
  edits,
  variables,
  runOnly: {
    names: (login) => Object.keys(variables(login)),
    reason: "any folder with a .env of its own hides Gemini's, which never gets a secret",
  },
  capture,
  strays,
  isKnown: (name) => [...PROJECT, ...REQUEST, ...VERTEX, ...VERTEX_VARIABLES].includes(name),
  reserved: () => ({
    [KEY_VARIABLE]: "--api-key-stdin",
    [BASE_URL]: "--base-url",
    [VERTEX_SWITCH]: "--vertex-project",
    [HEADERS]: "--header",
  }),
};
