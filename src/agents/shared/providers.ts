import {
  isObject,
  type JsonObject,
  jwtClaims,
  numberAt,
  parseJson,
  textAt,
  valueAt,
} from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Agent, Login } from "../agent.ts";
import { fingerprint, openAiMember, unknownLogin } from "./logins.ts";

// For agents with one `auth.json` of entries by provider. A stored login is that file with just the profile's providers.

function entryOf(part: Login): unknown {
  return Object.values(parseJson(part.secret, "The stored login"))[0];
}

/** One login for each provider that has a usable entry. */
export function providersIn(auth: JsonObject): Login[] {
  return Object.entries(auth).flatMap(([slot, entry]): Login[] => {
    const refresh = textAt(entry, "refresh");
    const oauth = textAt(entry, "type") === "oauth";
    // The agent passes over an OAuth entry that lacks a field.
    const whole = typeof valueAt(entry, "refresh") === "string" && numberAt(entry, "expires") !== undefined;
    if (oauth && !whole) return [];
    const token = oauth
      ? (refresh ?? textAt(entry, "access"))
      : (textAt(entry, "token") ?? textAt(entry, "key"));
    if (!isObject(entry)) return [];
    const stored = { secret: JSON.stringify({ [slot]: entry }), extras: {} };
    if (!token) {
      const isKnown = ["api", "api_key", "oauth", "wellknown"].includes(textAt(entry, "type") ?? "api");
      const unknown = isKnown ? undefined : unknownLogin(entry, [], stored.secret);
      return unknown ? [{ ...unknown, account: { ...unknown.account, slot } }] : [];
    }
    const name = { slot, fingerprint: fingerprint(`${slot}\n${token}`) };
    if (!oauth) return [{ ...stored, account: { method: "api_key", ...name } }];
    const member = openAiMember(jwtClaims(textAt(entry, "access")));
    // The account id is all that an entry says about whose it is, unless its token says more.
    const id = textAt(entry, "accountId");
    const account = {
      method: "oauth" as const,
      ...name,
      ...member,
      user_id: member.user_id ?? id,
      organization_id: id,
      // Its token is never refreshed, so a new one is a new login.
      variant: entry.expires === 0 ? "lasting" : undefined,
    };
    return [{ ...stored, stamp: numberAt(entry, "expires") || undefined, partial: !refresh, account }];
  });
}

function join(logins: Login[]): Login {
  const parts = logins.toSorted((a, b) => ((a.account.slot ?? "") < (b.account.slot ?? "") ? -1 : 1));
  const accounts = parts.map(({ account }) => account);
  const oauth = accounts.filter(({ method }) => method === "oauth");
  const stamps = parts.flatMap(({ stamp }) => stamp ?? []);
  return {
    secret: JSON.stringify(Object.fromEntries(parts.map((part) => [part.account.slot, entryOf(part)]))),
    extras: {},
    stamp: stamps.length > 0 ? Math.max(...stamps) : undefined,
    account: {
      method: oauth.length > 0 ? "oauth" : "api_key",
      fingerprint: fingerprint(accounts.map((account) => account.fingerprint).join()),
      email: oauth.find(({ email }) => email)?.email,
      parts: accounts,
    },
  };
}

function parse({ secret }: StoredLogin, source: string): Login | undefined {
  const parts = providersIn(parseJson(secret, source));
  return parts.length > 0 ? join(parts) : undefined;
}

export function keyVariable(provider = ""): string {
  return provider === "google" ? "GEMINI_API_KEY" : `${provider.toUpperCase().replace(/\W/g, "_")}_API_KEY`;
}

const PROVIDERS = [
  "anthropic",
  "openai",
  "google",
  "openrouter",
  "groq",
  "xai",
  "mistral",
  "deepseek",
  "opencode",
];

interface Keys {
  /** Stands for all of its key variables. */
  variable: string;
  toEntry(key: string): JsonObject;
  /** The key that an entry's `key` stands for. */
  plainKey?(value: string): string | undefined;
}

export function byProvider({
  variable,
  toEntry,
  plainKey = (value) => value,
}: Keys): Pick<Agent, "parts" | "parse" | "apiKey" | "portable"> {
  return {
    parts: { split: (login) => providersIn(parseJson(login.secret, "The stored login")), join },
    parse,
    apiKey: {
      variable,
      variablesFor: (provider) => [keyVariable(provider)],
      store: (key, provider = "") => ({ secret: JSON.stringify({ [provider]: toEntry(key) }), extras: {} }),
      keyOf: () => undefined,
    },
    portable: {
      token(part) {
        const entry = entryOf(part);
        const key = textAt(entry, "key");
        return {
          token: textAt(entry, "access") ?? textAt(entry, "token") ?? (key && plainKey(key)),
          expiresAt: numberAt(entry, "expires"),
        };
      },
      fallbacks: Object.fromEntries(PROVIDERS.map((provider) => [keyVariable(provider), provider])),
    },
  };
}
