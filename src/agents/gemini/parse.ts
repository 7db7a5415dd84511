import { dotenvLine, readDotenv } from "../../formats/dotenv.ts";
import { type JsonObject, jwtClaims, numberAt, parseJson, textAt, tryJson } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Login, Portable } from "../agent.ts";
import { EVERY_PLATFORM, fingerprint, keyAccount, unknownLogin } from "../shared/logins.ts";
import { gatewayIn, KEY_VARIABLE, VERTEX_SWITCH, vertexIn } from "./variables.ts";

export const TOKENS_FILE = "oauth_creds.json";
export const ACCOUNTS_FILE = "google_accounts.json";

export function storeKey(key: string): StoredLogin {
  return { secret: dotenvLine(KEY_VARIABLE, key), extras: {} };
}

export function keyIn(dotenv: string | undefined): string | undefined {
  return readDotenv(dotenv, KEY_VARIABLE)?.trim() || undefined;
}

export function parse({ secret, extras }: StoredLogin, source: string): Login | undefined {
  if (!secret.trimStart().startsWith("{")) {
    const login = dotenvLogin(secret);
    // The Rust aisw stored the user's whole `.env`; its other lines stay with the profile.
    return login && { ...login, secret };
  }
  return oauthLogin(parseJson(secret, source), textAt(tryJson(extras[ACCOUNTS_FILE]), "active"));
}

export function dotenvLogin(text: string | undefined): Login | undefined {
  const lookUp = (name: string): string | undefined => readDotenv(text, name);
  return (
    gatewayIn(lookUp) ??
    keyLogin(keyIn(text)) ??
    (lookUp(VERTEX_SWITCH) === "true" ? vertexIn(lookUp) : undefined)
  );
}

export function keyLogin(key: string | undefined): Login | undefined {
  return key ? { ...storeKey(key), account: keyAccount(key) } : undefined;
}

export function oauthLogin(tokens: JsonObject, cachedEmail: string | undefined): Login | undefined {
  const refresh = textAt(tokens, "refresh_token");
  // A file with a `type` is one of Google's other credentials, such as an external account.
  const token =
    refresh ?? textAt(tokens, "access_token") ?? (tokens.type ? JSON.stringify(tokens) : undefined);
  if (!token) return unknownLogin(tokens, ["token_type", "scope", "expiry_date", "id_token"]);
  const claims = jwtClaims(textAt(tokens, "id_token"));
  // Gemini never corrects a wrong cached email, so the token's own word comes first.
  const email = textAt(claims, "email") ?? cachedEmail;
  const stamp = numberAt(tokens, "expiry_date");
  return {
    secret: JSON.stringify(tokens, null, 2),
    extras: email ? { [ACCOUNTS_FILE]: JSON.stringify({ active: email, old: [] }) } : {},
    stamp,
    partial: !refresh,
    identityUnverified: claims === undefined,
    account: {
      method: "oauth",
      fingerprint: fingerprint(token),
      user_id: textAt(claims, "sub"),
      email,
      organization: textAt(claims, "hd"),
      expires_at: refresh ? undefined : stamp,
    },
  };
}

export const portable: Portable = {
  token({ secret, variables }) {
    const tokens = tryJson(secret);
    return {
      token: textAt(tokens, "access_token") ?? variables?.GOOGLE_API_KEY,
      expiresAt: numberAt(tokens, "expiry_date"),
    };
  },
  toData: ({ secret, variables, account }) =>
    variables ?? { ...parseJson(secret, "The stored login"), email: account.email },
  fromData({ email, ...data }) {
    const vertex = data[VERTEX_SWITCH] ? vertexIn((name) => textAt(data, name)) : undefined;
    return (
      vertex ?? {
        secret: JSON.stringify(data),
        extras: { [ACCOUNTS_FILE]: JSON.stringify({ active: email }) },
      }
    );
  },
  environment: ({ secret }) => ({ [KEY_VARIABLE]: keyIn(secret) }),
  keyringPlatforms: EVERY_PLATFORM,
};
