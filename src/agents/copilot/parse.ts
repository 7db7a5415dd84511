import { isObject, type JsonObject, parseJson, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import { AiswError } from "../../system/errors.ts";
import type { Login } from "../agent.ts";
import { fingerprint, keyAccount } from "../shared/logins.ts";

export interface User {
  host: string;
  login: string;
}

const GITHUB = "https://github.com";

/** Copilot files each token under a user name, and a bare token has none; any name works. */
function placeholderFor(token: string): string {
  return `token-${fingerprint(token).slice(0, 8)}`;
}

export function isClassicToken(token: string): boolean {
  return token.startsWith("ghp_");
}

export function storeKey(accessToken: string): StoredLogin {
  if (!isClassicToken(accessToken)) return { secret: JSON.stringify({ accessToken }), extras: {} };
  throw new AiswError("invalid_input", "Copilot CLI ignores classic (ghp_) tokens.", {
    hint: "Create a fine-grained one with the Copilot Requests permission.",
  });
}

/** `beside` is what else Copilot has filed with the token. */
export function loginOf({ host, login }: User, accessToken: string, beside: JsonObject = {}): Login {
  const more = Object.keys(beside).length > 0 && { beside };
  const stored = { secret: JSON.stringify({ accessToken, host, login, ...more }), extras: {} };
  if (login === placeholderFor(accessToken)) return { ...stored, account: keyAccount(accessToken) };
  const name = `${login}@${host.replace(/^https?:\/\//, "")}`;
  return {
    ...stored,
    account: {
      method: "oauth",
      fingerprint: fingerprint(accessToken),
      user_id: login.toLowerCase(),
      organization_id: host,
      email: name,
    },
  };
}

export function fieldsOf({ secret }: StoredLogin, source = "The stored login"): User & { token: string } {
  const fields = parseJson(secret, source);
  const token = textAt(fields, "accessToken") ?? textAt(fields, "token") ?? "";
  return {
    token,
    host: textAt(fields, "host") ?? GITHUB,
    login: textAt(fields, "login") ?? placeholderFor(token),
  };
}

export function besideToken({ secret }: StoredLogin): JsonObject {
  const beside = valueAt(tryJson(secret), "beside");
  return isObject(beside) ? beside : {};
}

export function parse(stored: StoredLogin, source: string): Login | undefined {
  const fields = fieldsOf(stored, source);
  return fields.token && !isClassicToken(fields.token)
    ? loginOf(fields, fields.token, besideToken(stored))
    : undefined;
}
