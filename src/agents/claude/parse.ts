import {
  isObject,
  type JsonObject,
  numberAt,
  parseJson,
  textAt,
  tryJson,
  valueAt,
} from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Account } from "../../store/registry.ts";
import { decodeHexJson } from "../../system/files/encodings.ts";
import type { Login, Portable, StoreKeys } from "../agent.ts";
import { ENDPOINT_FIELD, orEndpoint } from "../shared/endpoints.ts";
import { grantsIn, withGrants } from "../shared/grants.ts";
import { fingerprint, keyAccount, unknownLogin } from "../shared/logins.ts";

export const ACCOUNT_FILE = "oauth-account.json";

/** Names further items or files of the same home. */
export const OVERFLOW_KEY = "keychainOverflow";

export const MCP_KEY = "mcpOAuth";

export const STORE_KEYS: StoreKeys = {
  // All but the first are aisw's own shapes.
  login: ["claudeAiOauth", "apiKey", "savedApiKeyAccount", ENDPOINT_FIELD],
  machine: [MCP_KEY, "mcpOAuthClientConfig", "mcpXaaIdp", "mcpXaaIdpConfig", "pluginSecrets", OVERFLOW_KEY],
};

export function parse({ secret, extras }: StoredLogin, source: string): Login | undefined {
  // The Rust aisw could store what macOS's `security` printed.
  const text = decodeHexJson(secret);
  const credentials = parseJson(text, source);
  const details = tryJson(extras[ACCOUNT_FILE]);
  const parseOwn = (): Login | undefined =>
    oauthLogin(credentials, details) ??
    keyLogin(textAt(credentials, "apiKey"), credentials.savedApiKeyAccount, details) ??
    otherLogin(credentials);
  const login = orEndpoint(parseOwn)({ secret: text, extras }, source);
  return login && withGrants(STORE_KEYS, login, grantsIn(STORE_KEYS, credentials));
}

/** Grants with no login beside them, as after a sign-in to a company's gateway. Beside blanked tokens, they are that account's. */
export function otherLogin(credentials: JsonObject): Login | undefined {
  return credentials.claudeAiOauth ? undefined : unknownLogin(grantsIn(STORE_KEYS, credentials), []);
}

/** Whether Claude takes the OAuth login for one. */
export function isAccepted({ claudeAiOauth }: JsonObject): boolean {
  return (
    textAt(claudeAiOauth, "accessToken") !== undefined && Array.isArray(valueAt(claudeAiOauth, "scopes"))
  );
}

/** `details` is the `oauthAccount` that was found beside the credentials. */
export function oauthLogin(credentials: JsonObject, details: unknown): Login | undefined {
  const oauth = credentials.claudeAiOauth;
  const access = textAt(oauth, "accessToken");
  const refresh = textAt(oauth, "refreshToken");
  // Claude blanks both tokens after a rejected refresh; that is a logout, not a newer login.
  const token = refresh ?? access;
  if (!token) return undefined;
  // A Claude that was running during a switch can put the old account's details back.
  const foreign = ["accountUuid", "organizationUuid"].some((key) => {
    const [own, stated] = [textAt(oauth, key), textAt(details, key)];
    return own && stated && own !== stated;
  });
  const { described, extras } = describe(foreign ? undefined : details);
  const stamp = numberAt(oauth, "expiresAt");
  return {
    secret: JSON.stringify({ claudeAiOauth: oauth }),
    extras,
    stamp,
    partial: !refresh || !isAccepted(credentials),
    identityUnverified: !textAt(oauth, "accountUuid"),
    account: {
      method: "oauth",
      fingerprint: fingerprint(token),
      ...described,
      user_id: textAt(oauth, "accountUuid") ?? described.user_id,
      organization_id: textAt(oauth, "organizationUuid") ?? described.organization_id,
      plan: textAt(oauth, "subscriptionType"),
      expires_at: (refresh ? numberAt(oauth, "refreshTokenExpiresAt") : stamp) || undefined,
    },
  };
}

/** A Console login is a key with a `savedApiKeyAccount`; only then do the details describe the key. */
export function keyLogin(
  apiKey: string | undefined,
  savedApiKeyAccount: unknown,
  details: unknown,
): Login | undefined {
  if (!apiKey) return undefined;
  const { described, extras } = describe(savedApiKeyAccount ? details : undefined);
  const secret = JSON.stringify({ apiKey, savedApiKeyAccount });
  return { secret, extras, account: { ...keyAccount(apiKey), ...described } };
}

function describe(details: unknown): { described: Partial<Account>; extras: Login["extras"] } {
  if (!isObject(details)) return { described: {}, extras: {} };
  return {
    extras: { [ACCOUNT_FILE]: JSON.stringify(details) },
    described: {
      user_id: textAt(details, "accountUuid"),
      organization_id: textAt(details, "organizationUuid"),
      email: textAt(details, "emailAddress"),
      organization: textAt(details, "organizationName"),
    },
  };
}

function oauthOf({ secret }: Login): unknown {
  return valueAt(tryJson(secret), "claudeAiOauth");
}

export const portable: Portable = {
  token: (login) => ({
    token: textAt(oauthOf(login), "accessToken"),
    expiresAt: numberAt(oauthOf(login), "expiresAt"),
  }),
  toData: (login) => ({
    ...(oauthOf(login) as JsonObject),
    oauthAccount: tryJson(login.extras[ACCOUNT_FILE]),
  }),
  fromData: ({ oauthAccount, ...data }) => ({
    secret: JSON.stringify(
      data.claudeAiOauth ? data : { claudeAiOauth: { scopes: ["user:inference"], ...data } },
    ),
    extras: describe(oauthAccount).extras,
  }),
  environment: (login) => ({
    ANTHROPIC_API_KEY: textAt(tryJson(login.secret), "apiKey"),
    CLAUDE_CODE_OAUTH_TOKEN: textAt(oauthOf(login), "accessToken"),
  }),
  keyringPlatforms: ["darwin"],
};
