import { isObject, type JsonObject, tryJson } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { StoreKeys } from "../agent.ts";

// A grant is any entry of a credential store that is neither the login nor known to be the machine's,
// such as a token for a further service. It is stored beside the login, under its own key.

export function pickKeys(content: unknown, wanted: (key: string) => boolean): JsonObject {
  return Object.fromEntries(Object.entries(isObject(content) ? content : {}).filter(([key]) => wanted(key)));
}

export function grantsIn({ login, machine }: StoreKeys, content: unknown): JsonObject {
  return pickKeys(content, (key) => !login.includes(key) && !machine.includes(key));
}

/** `stored` with `grants` in place of its own. */
export function withGrants<T extends StoredLogin>(keys: StoreKeys, stored: T, grants: JsonObject): T {
  const own = pickKeys(tryJson(stored.secret), (key) => keys.login.includes(key));
  return { ...stored, secret: JSON.stringify({ ...own, ...grants }) };
}
