import type { Agent, Login } from "../../agents/agent.ts";
import { KEY_COMMAND } from "../../agents/shared/endpoints.ts";
import { UNKNOWN_FORMAT } from "../../agents/shared/logins.ts";
import type { Account } from "../../store/registry.ts";
import { accountParts } from "./parts.ts";

/** True only when it is certain: the same login, or the same user in the same organisation. */
export function sameAccount(a: Account | undefined, b: Account | undefined): boolean {
  if (!a || !b || a.slot !== b.slot) return false;
  if (a.fingerprint === b.fingerprint) return true;
  if (a.parts)
    return (
      a.parts.length === b.parts?.length &&
      a.parts.every((part, index) => sameAccount(part, b.parts?.[index]))
    );
  if (a.method === "api_key" || b.method === "api_key" || a.organization_id !== b.organization_id)
    return false;
  if (a.user_id && b.user_id) return a.user_id === b.user_id;
  return a.email !== undefined && a.email.toLowerCase() === b.email?.toLowerCase();
}

/** True only when it is certain: both name their user, for the same provider, and not the same one. */
export function isOtherAccount(a: Account, b: Account): boolean {
  if (a.parts || b.parts)
    return accountParts(a).some((part) => accountParts(b).some((other) => isOtherAccount(part, other)));
  // The key of a Console login names its user too.
  const [first, second] = [a, b].map((account): Account => ({ ...account, method: "oauth" }));
  const areNamed = [a, b].every(({ user_id, email }) => user_id ?? email);
  return a.slot === b.slot && areNamed && !sameAccount(first, second);
}

export function isAnonymous(account: Account): boolean {
  return account.method === "oauth" && !account.user_id && !account.email;
}

/** Such as "alice@example.com, Acme, max". */
export function describeAccount(account: Account): string {
  if (account.parts) return account.parts.map(describeAccount).join("; ");
  if (account.slot) return `${account.slot}: ${describeAccount({ ...account, slot: undefined })}`;
  if (account.variant === UNKNOWN_FORMAT) return "a kind of login that aisw does not know";
  const withModel = (text: string): string => [text, account.model].filter(Boolean).join(", ");
  const key = account.variant === KEY_COMMAND ? "API key from a command" : "API key";
  if (account.base_url) return withModel(`${key} for ${account.base_url}`);
  if (account.variant === KEY_COMMAND) return withModel(key);
  if (account.method === "api_key" && account.variant)
    return withModel(account.organization ?? account.variant);
  const kind = account.method === "api_key" ? "API key" : account.email ? undefined : "OAuth login";
  return [kind, account.email, account.organization, account.plan].filter(Boolean).join(", ");
}

const WARNING_PERIOD_MS = 24 * 60 * 60 * 1000;

/** Says so if the user must log in again, now or within a day. */
export function expiryWarning(account: Account | undefined): string | undefined {
  if (account?.expires_at === undefined) return undefined;
  const left = account.expires_at - Date.now();
  if (left > WARNING_PERIOD_MS) return undefined;
  if (left <= 0) return "has expired";
  const minutes = Math.ceil(left / 60_000);
  return `expires in ${minutes < 60 ? `${minutes} min` : `${Math.round(minutes / 60)} h`}`;
}

/** Whether using one copy of the login makes the others useless. Tokens that an agent keeps several of do not. */
export function rotates(agent: Agent, login: Login): boolean {
  return login.account.method === "oauth" && !login.partial && !agent.keepsOtherAccounts;
}
