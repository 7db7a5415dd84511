import type { Agent, Login } from "../../agents/agent.ts";
import { findAgent } from "../../agents/index.ts";
import { isObject, type JsonObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { AiswError } from "../../system/errors.ts";
import { checkBaseUrl, cleanText, loginFromEndpoint, loginFromKey } from "../profiles/sources.ts";

/** A login in axauth's shape. */
export interface PortableLogin {
  agent: string;
  type: "oauth" | "api-key";
  data: JsonObject;
}

export function credentialsVariable({ id }: Agent): string {
  return `AX_${id.toUpperCase()}_CREDENTIALS`;
}

/** That shape has no place for a login without a credential of its own. */
export function toPortable(agent: Agent, login: Login): PortableLogin | undefined {
  const { endpoint } = login;
  if (endpoint && !endpoint.key) return undefined;
  const query = Object.entries(endpoint?.query ?? {}).map((pair) => pair.join("="));
  const baseUrl = query.length > 0 ? `${endpoint?.url}?${query.join("&")}` : endpoint?.url;
  const apiKey = endpoint?.key ?? agent.apiKey?.keyOf(login);
  const type = login.account.method === "oauth" ? "oauth" : "api-key";
  const data = apiKey
    ? { apiKey, baseUrl, model: endpoint?.model }
    : (agent.portable.toData?.(login) ?? tryJson(login.secret));
  return { agent: agent.id, type, data: JSON.parse(JSON.stringify(data)) };
}

/** `source` names the value in errors. */
export function fromPortable(value: unknown, source: string): { agent: Agent; login: Login } {
  const agent = findAgent(textAt(value, "agent") ?? "");
  const data = valueAt(value, "data");
  const login =
    agent && isObject(data)
      ? loginFromData(agent, data, textAt(value, "provider") ?? textAt(data, "provider"))
      : undefined;
  if (agent && login) return { agent, login };
  throw new AiswError(
    "invalid_input",
    `${source} holds no credentials that aisw knows. Nothing was changed.`,
    { hint: "It needs the fields agent, type and data." },
  );
}

function loginFromData(agent: Agent, data: JsonObject, provider: string | undefined): Login | undefined {
  const [key, url] = [textAt(data, "apiKey"), textAt(data, "baseUrl")];
  if (key && url)
    return loginFromEndpoint(agent, {
      key: cleanText(key, "The key"),
      url: checkBaseUrl(url),
      model: textAt(data, "model"),
    });
  if (key) return loginFromKey(agent, cleanText(key, "The key"), provider ? [provider] : []);
  const { provider: _name, ...entry } = data;
  const whole = agent.parts && provider ? { [provider]: entry } : data;
  return agent.parse(
    agent.portable.fromData?.(whole) ?? { secret: JSON.stringify(whole), extras: {} },
    "The credentials",
  );
}
