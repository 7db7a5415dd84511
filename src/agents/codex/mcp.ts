import { isObject, type JsonObject } from "../../formats/json/json.ts";
import { fromSyntax, literalOf, writeReference } from "../../formats/references.ts";
import { NETWORK_VARIABLES } from "../../system/network-variables.ts";
import { compact, type McpFormat } from "../shared/mcp.ts";

// Codex expands nothing. It has keys that name a variable for a whole value instead.

function mapStrings(value: unknown, change: (text: string) => unknown): unknown {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, mapStrings(member, change)]));
}

function pairs(value: unknown): [string, string][] {
  return isObject(value) ? Object.entries(value).map(([key, member]) => [key, String(member)]) : [];
}

function variableIn(template: string, prefix = ""): string | undefined {
  return template.startsWith(prefix)
    ? /^\$\{([A-Za-z_]\w*)\}$/.exec(template.slice(prefix.length))?.[1]
    : undefined;
}

function toEntry(entry: JsonObject): JsonObject | undefined {
  const forwarded = pairs(entry.env).filter(([name, value]) => variableIn(value) === name);
  const bearer = pairs(entry.http_headers).filter(
    ([name, value]) => /^authorization$/i.test(name) && variableIn(value, "Bearer "),
  );
  const named = pairs(entry.http_headers).filter(([, value]) => variableIn(value));
  const rest = (from: unknown, taken: [string, string][]): JsonObject =>
    Object.fromEntries(pairs(from).filter(([name]) => !taken.some(([other]) => other === name)));
  let faithful = true;
  const literal = mapStrings(
    {
      ...entry,
      env: rest(entry.env, forwarded),
      http_headers: rest(entry.http_headers, [...bearer, ...named]),
    },
    (template) => {
      faithful &&= literalOf(template) !== undefined;
      return literalOf(template);
    },
  );
  const references = {
    env_vars: forwarded.map(([name]) => name),
    bearer_token_env_var: bearer[0] && variableIn(bearer[0][1], "Bearer "),
    env_http_headers: Object.fromEntries(named.map(([name, value]) => [name, variableIn(value)])),
  };
  return faithful ? compact({ ...(literal as JsonObject), ...references }, ["enabled_tools"]) : undefined;
}

function fromEntry({ env_vars, bearer_token_env_var, env_http_headers, ...entry }: JsonObject): JsonObject {
  const { command, args, env, cwd, url, http_headers, oauth } = entry;
  const texts = mapStrings({ command, args, env, cwd, url, http_headers, oauth }, (text) =>
    fromSyntax(text, undefined),
  ) as JsonObject;
  const reference = (name: unknown): string => writeReference({ name: String(name) });
  const forwarded = (Array.isArray(env_vars) ? env_vars : []).map((item) =>
    isObject(item) ? item.name : item,
  );
  const headers = [
    ...pairs(texts.http_headers),
    ...pairs(env_http_headers).map(([name, variable]) => [name, reference(variable)]),
    ...(bearer_token_env_var ? [["Authorization", `Bearer ${reference(bearer_token_env_var)}`]] : []),
  ];
  return {
    ...entry,
    ...texts,
    env: Object.fromEntries([...forwarded.map((name) => [name, reference(name)]), ...pairs(texts.env)]),
    http_headers: Object.fromEntries(headers),
  };
}

export const format: McpFormat = {
  id: "codex",
  types: { stdio: undefined, http: undefined },
  templates: true,
  withheld: NETWORK_VARIABLES,
  keys: {
    headers: "http_headers",
    cwd: "cwd",
    timeout: "tool_timeout_sec",
    includeTools: "enabled_tools",
    excludeTools: "disabled_tools",
  },
  timeoutInSeconds: true,
  toggle: "enabled",
  oauth: { clientId: "client_id" },
  refuses: (name) =>
    /^[\w:@/.-]+$/.test(name) ? undefined : "it allows only letters, digits and -_:@/. in a name",
  toEntry,
  fromEntry,
};
