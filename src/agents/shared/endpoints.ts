import { textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import { type ProfileSettings, pickValues, type Values } from "../../store/profile-settings.ts";
import type { Agent, Cloud, Endpoint, Login } from "../agent.ts";
import { fingerprint } from "./logins.ts";

// An endpoint's key and URL are stored as one secret, so that no damage can leave the key alone,
// to be taken for one of the vendor's.

export const ENDPOINT_FIELD = "aiswEndpoint";
export const KEY_COMMAND = "key_command";
/** Starts the name of each file in which aisw keeps a live key or key command. */
export const KEY_FILE_PREFIX = ".aisw-key-";

export function endpointLogin(endpoint: Endpoint, stored: StoredLogin = storeEndpoint(endpoint)): Login {
  const { key = "", keyCommand, url, cloud, model } = endpoint;
  const credential = keyCommand ? `\n${keyCommand}` : key;
  const identity = cloud?.id ?? fingerprint(`${credential}\n${url?.replace(/\/+$/, "") ?? ""}`);
  const kind = cloud
    ? { variant: cloud.provider, cloud: cloud.provider, organization: cloud.title }
    : keyCommand && { variant: KEY_COMMAND };
  return {
    ...stored,
    endpoint,
    account: { method: "api_key", fingerprint: identity, base_url: url, model, ...kind },
  };
}

/** With no key to tell them apart, two accounts at a cloud are the same if their settings are. */
export function cloudEndpoint(
  provider: string,
  { title, place }: Cloud,
  { env, headers }: ProfileSettings,
  { model, keyCommand }: Endpoint,
): Endpoint {
  const sorted = [env, headers].map((values) => Object.entries(values).sort());
  const id = fingerprint(JSON.stringify([provider, sorted, model, keyCommand]));
  const where = place.flatMap((name) => env[name] || []).join("/");
  return { cloud: { provider, id, title: `${title} ${where}`.trim() }, model, keyCommand };
}

function storeEndpoint(endpoint: Endpoint): StoredLogin {
  const version = endpoint.key && endpoint.url ? 1 : 2;
  return { secret: JSON.stringify({ [ENDPOINT_FIELD]: { version, ...endpoint } }), extras: {} };
}

function valuesAt(fields: unknown, name: string): Values | undefined {
  const values = pickValues(valueAt(fields, name), () => true);
  return Object.keys(values).length > 0 ? values : undefined;
}

/** Extends an agent's `parse` to what `storeEndpoint` writes. */
export function orEndpoint(
  parse: Agent["parse"],
  toLogin: (endpoint: Endpoint) => Login = endpointLogin,
): Agent["parse"] {
  return (stored, source) => {
    const fields = stored.secret.includes(ENDPOINT_FIELD)
      ? valueAt(tryJson(stored.secret), ENDPOINT_FIELD)
      : undefined;
    const [key, keyCommand, url, model] = ["key", "keyCommand", "url", "model"].map((name) =>
      textAt(fields, name),
    );
    const { provider, id, title = "" } = valuesAt(fields, "cloud") ?? {};
    const cloud = provider && id ? { provider, id, title } : undefined;
    if (!url && !keyCommand && !cloud) return parse(stored, source);
    const [query, variables] = ["query", "variables"].map((name) => valuesAt(fields, name));
    return toLogin({ key, keyCommand, url, query, cloud, model, variables });
  };
}
