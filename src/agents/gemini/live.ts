import type { Plan } from "../../apply/plan.ts";
import { readDotenv, removeFromDotenv } from "../../formats/dotenv.ts";
import { type JsonObject, parseJson, sameValue, textAt, tryJson } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import type { Env } from "../../system/host.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { API_KEY, OAUTH, readTokens, writeToken } from "./key-store.ts";
import { ACCOUNTS_FILE, dotenvLogin, keyIn, keyLogin, oauthLogin, TOKENS_FILE } from "./parse.ts";
import { geminiPath } from "./paths.ts";
import { ENDPOINT_VARIABLES, KEY_VARIABLE, vertexIn } from "./variables.ts";

export const SELECTED_TYPE = ["security", "auth", "selectedType"];
export const AUTH_TYPES = { oauth: "oauth-personal", api_key: "gemini-api-key", vertex: "vertex-ai" };

export function authTypeOf({ method, variant }: Account): string {
  return AUTH_TYPES[variant === "vertex" ? variant : method];
}

/** The names of OAuth fields in the token file, and in the key store. */
const OAUTH_FIELDS: [file: string, store: string][] = [
  ["access_token", "accessToken"],
  ["refresh_token", "refreshToken"],
  ["token_type", "tokenType"],
  ["scope", "scope"],
  ["expiry_date", "expiresAt"],
];

/** A field that has no other name keeps its own. */
function renamed(fields: JsonObject, names: string[][]): JsonObject {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [names.find(([from]) => from === key)?.[1] ?? key, value]),
  );
}

function keepsOauthInKeyStore(env: Env): boolean {
  return env.GEMINI_FORCE_ENCRYPTED_FILE_STORAGE === "true";
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const settings = plan.readJson(geminiPath(plan.host, env, "settings.json"), { comments: true });
  const [oauth, keys] = [oauthLogins(plan, env), keyLogins(plan, env)];
  const dotenv = (): string | undefined => plan.read(geminiPath(plan.host, env, ".env"));
  // With no type, Gemini takes a key that is in its environment.
  const selected = textAt(settings, ...SELECTED_TYPE) ?? (keyIn(dotenv()) && AUTH_TYPES.api_key);
  const vertex =
    selected === AUTH_TYPES.vertex ? vertexIn((name) => env[name] ?? readDotenv(dotenv(), name)) : undefined;
  if (vertex) yield { login: vertex, inUse: true };
  let chosen = false;
  for (const source of selected === AUTH_TYPES.api_key ? [keys, oauth] : [oauth, keys]) {
    for (const found of source) {
      const inUse: boolean = !chosen && found.inUse && selected === authTypeOf(found.login.account);
      chosen ||= inUse;
      yield { ...found, inUse };
    }
  }
}

function* oauthLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const email = textAt(tryJson(plan.read(geminiPath(plan.host, env, ACCOUNTS_FILE))), "active");
  for (const { token, current, inKeyring } of keepsOauthInKeyStore(env) ? readTokens(plan, env, OAUTH) : []) {
    const login = oauthLogin(
      renamed(
        token,
        OAUTH_FIELDS.map((names) => names.toReversed()),
      ),
      email,
    );
    if (login) yield { login, inUse: current, inKeyring };
  }
  const login = oauthLogin(plan.readJson(geminiPath(plan.host, env, TOKENS_FILE)), email);
  if (login) yield { login, inUse: true };
}

function* keyLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const fromDotenv = dotenvLogin(plan.read(geminiPath(plan.host, env, ".env")));
  if (fromDotenv && fromDotenv.account.variant === undefined) yield { login: fromDotenv, inUse: true };
  for (const { token, current, inKeyring } of readTokens(plan, env, API_KEY)) {
    const login = keyLogin(textAt(token, "accessToken"));
    if (login) yield { login, inUse: current, inKeyring };
  }
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  const path = (name: string): string => geminiPath(plan.host, env, name);
  const oauth = login?.account.method === "oauth" ? login : undefined;
  writeOauth(plan, env, oauth && parseJson(oauth.secret, "The stored login"));
  if (oauth?.account.email || plan.read(path(ACCOUNTS_FILE)) !== undefined) {
    const email = oauth?.account.email ?? null;
    // Only a cache, which Gemini also starts afresh when it does not parse.
    if (tryJson(plan.read(path(ACCOUNTS_FILE))) === undefined) plan.write(path(ACCOUNTS_FILE), '{"old":[]}');
    plan.editJson(path(ACCOUNTS_FILE), [[["active"], email]]);
  }

  // The key store is the one place that Gemini reads in every folder. A key in `.env` would outrank it in some.
  const key = login && !oauth && !login.variables ? keyIn(login.secret) : undefined;
  writeToken(plan, env, API_KEY, key ? { accessToken: key, tokenType: "ApiKey" } : undefined);
  const dotenv = plan.read(path(".env"));
  // A URL that stayed behind would receive the next key.
  const leaving = dotenvLogin(dotenv)?.endpoint ? ENDPOINT_VARIABLES : [KEY_VARIABLE];
  if (dotenv !== undefined) plan.write(path(".env"), leaving.reduce(removeFromDotenv, dotenv));

  if (login)
    plan.editJson(path("settings.json"), [[SELECTED_TYPE, authTypeOf(login.account)]], {
      comments: true,
    });
}

function writeOauth(plan: Plan, env: Env, tokens: JsonObject | undefined): void {
  const path = geminiPath(plan.host, env, TOKENS_FILE);
  if (keepsOauthInKeyStore(env)) {
    const token = tokens && renamed(tokens, OAUTH_FIELDS);
    writeToken(plan, env, OAUTH, token);
    plan.write(path, undefined);
  } else if (!tokens || !sameValue(tryJson(plan.read(path)), tokens)) {
    plan.write(path, tokens && JSON.stringify(tokens, null, 2), { secret: true });
  }
}
