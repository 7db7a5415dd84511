import { isObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Agent, Endpoint, Login } from "../agent.ts";
import { fingerprint } from "./logins.ts";

// An endpoint's key and URL are stored as one secret, so that no damage can leave the key alone,
// to be taken for one of the vendor's.

export const ENDPOINT_FIELD = "aiswEndpoint";

export function endpointLogin(endpoint: Endpoint, stored: StoredLogin = storeEndpoint(endpoint)): Login {
  const { key, url, model } = endpoint;
  const identity = fingerprint(`${key}\n${url.replace(/\/+$/, "")}`);
  return { ...stored, endpoint, account: { method: "api_key", fingerprint: identity, base_url: url, model } };
}

function storeEndpoint(endpoint: Endpoint): StoredLogin {
  return { secret: JSON.stringify({ [ENDPOINT_FIELD]: { version: 1, ...endpoint } }), extras: {} };
}

/** Extends an agent's `parse` to what `storeEndpoint` writes. */
export function orEndpoint(parse: Agent["parse"]): Agent["parse"] {
  return (stored, source) => {
    const fields = stored.secret.includes(ENDPOINT_FIELD)
      ? valueAt(tryJson(stored.secret), ENDPOINT_FIELD)
      : undefined;
    const [key, url] = [textAt(fields, "key"), textAt(fields, "url")];
    if (!key || !url) return parse(stored, source);
    const variables = valueAt(fields, "variables");
    return endpointLogin({
      key,
      url,
      model: textAt(fields, "model"),
      variables: isObject(variables) ? variables : undefined,
    });
  };
}
