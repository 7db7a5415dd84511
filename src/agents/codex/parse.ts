import { type JsonObject, jwtClaims, numberAt, parseJson, textAt, tryJson } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Login, Portable } from "../agent.ts";
import {
  EVERY_PLATFORM,
  fingerprint,
  keyAccount,
  openAiMember,
  parseTime,
  unknownLogin,
} from "../shared/logins.ts";

const OTHER_CREDENTIALS = [
  "personal_access_token",
  "agent_identity",
  "bedrock_api_key",
  "bedrock_access_keys",
];

export function storeKey(key: string): StoredLogin {
  return { secret: JSON.stringify({ auth_mode: "apikey", OPENAI_API_KEY: key }), extras: {} };
}

export function keyOf({ account, secret }: Login): string | undefined {
  return account.method === "api_key" ? textAt(tryJson(secret), "OPENAI_API_KEY") : undefined;
}

/** The Rust aisw's key format. Codex takes it for a ChatGPT login without a token. */
export function legacyKey(auth: JsonObject): string | undefined {
  return auth.tokens || auth.auth_mode || auth.OPENAI_API_KEY ? undefined : textAt(auth, "token");
}

export function parse({ secret }: StoredLogin, source: string): Login | undefined {
  const auth = parseJson(secret, source);
  const legacy = legacyKey(auth);
  if (legacy) return { ...storeKey(legacy), account: keyAccount(legacy) };

  // Kept whole, so that fields from a later Codex survive.
  const stored = { secret: secret.replace(/^\uFEFF/, ""), extras: {} };
  const key = textAt(auth, "OPENAI_API_KEY");
  const other = OTHER_CREDENTIALS.find((name) => auth[name]);
  const mode = textAt(auth, "auth_mode") ?? (key ? "apikey" : (other ?? "chatgpt"));
  if (mode === "apikey") return key ? { ...stored, account: keyAccount(key) } : undefined;
  if (mode.startsWith("chatgpt"))
    return (
      chatgptLogin(stored, auth) ??
      (auth.tokens ? undefined : unknownLogin(auth, ["auth_mode", "last_refresh"], stored.secret))
    );
  const variant = other ?? mode;
  return {
    ...stored,
    account: { method: "oauth", fingerprint: fingerprint(JSON.stringify(auth[variant] ?? auth)), variant },
  };
}

function chatgptLogin(stored: StoredLogin, auth: JsonObject): Login | undefined {
  const access = textAt(auth, "tokens", "access_token");
  const refresh = textAt(auth, "tokens", "refresh_token");
  const token = refresh ?? access;
  if (!token) return undefined;
  const member = openAiMember(jwtClaims(textAt(auth, "tokens", "id_token")));
  const stamp = parseTime(textAt(auth, "last_refresh"));
  const expiry = numberAt(jwtClaims(access), "exp");
  return {
    ...stored,
    stamp,
    // Without `last_refresh`, Codex sends no Authorization header at all.
    partial: !refresh || !access || !stamp,
    account: {
      method: "oauth",
      fingerprint: fingerprint(token),
      ...member,
      organization_id: textAt(auth, "tokens", "account_id") ?? member.organization_id,
      expires_at: refresh || !expiry ? undefined : expiry * 1000,
    },
  };
}

export const portable: Portable = {
  token({ secret }) {
    const auth = tryJson(secret);
    const token = textAt(auth, "tokens", "access_token") ?? textAt(auth, "personal_access_token");
    return { token, expiresAt: (numberAt(jwtClaims(token), "exp") ?? 0) * 1000 };
  },
  environment: (login) => ({ CODEX_API_KEY: keyOf(login), OPENAI_API_KEY: keyOf(login) }),
  keyringPlatforms: EVERY_PLATFORM,
};
