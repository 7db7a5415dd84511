import { isObject, type JsonObject, sameValue, setMember } from "../../formats/json/json.ts";
import { fromSyntax, type Syntax, toSyntax } from "../../formats/references.ts";
import type { Env } from "../../system/host.ts";

export const TRANSPORTS = ["stdio", "http", "sse", "ws"] as const;
export type Transport = (typeof TRANSPORTS)[number];

/** An MCP server as the master has it. Its texts are templates. */
export interface Server {
  type?: Transport;
  command?: string;
  args?: string[];
  env?: Record<string, string>;
  cwd?: string;
  url?: string;
  headers?: Record<string, string>;
  oauth?: JsonObject;
  /** In milliseconds. */
  timeout?: number;
  disabled?: boolean;
  includeTools?: string[];
  excludeTools?: string[];
  /** By client, keys that only this client knows. */
  clients?: Record<string, JsonObject>;
}

const EVERYWHERE = ["command", "args", "env", "url", "headers"] as const;
const EXTRAS = ["cwd", "timeout", "includeTools", "excludeTools"] as const;
const FIELDS = [...EVERYWHERE, ...EXTRAS];
type Field = (typeof FIELDS)[number];

/** How a client writes a server. */
export interface McpFormat {
  /** Its key in a server's `clients`. */
  id: string;
  /** Its transports, each with its `type`, or `undefined` if it is written without one. */
  types: Partial<Record<Transport, string | undefined>>;
  /** What a URL without a type means, if the URL does not say. */
  untyped?: Transport;
  syntax?: Syntax;
  /** The optional fields that it has, and any others that it names differently. */
  keys?: Partial<Record<Field, string>>;
  timeoutInSeconds?: boolean;
  /** It knows `${workspaceFolder}` and `${userHome}`. */
  knowsFolders?: boolean;
  /** The key that turns a server off. */
  toggle?: "disabled" | "enabled";
  /** Its names for the keys of `oauth` that it has. */
  oauth?: Record<string, string>;
  /** Keys that look like aisw's, but that the client ignores or that say nothing. */
  ignored?: JsonObject;
  /** Keys in which the client keeps its own state for a server, such as a login. */
  state?: string[];
  /** Why it cannot take a server of this name. */
  refuses?(name: string): string | undefined;
  /** Why an entry cannot be said in the master. */
  unreadable?(entry: unknown): string | undefined;
  /** Whether it would drop or replace this variable of a server. */
  mangles?(name: string, value: string, env: Env): boolean;
  /** It does not start a server that names a variable which is not set. */
  needsVariables?: boolean;
  /** Variables that its own connections follow, and that a server gets only if its entry names them. */
  withheld?: string[];
  /** It has no `syntax`, but `toEntry` and `fromEntry` handle templates. */
  templates?: boolean;
  /** The last step in writing; `undefined` if the entry cannot be expressed. */
  toEntry?(entry: JsonObject): JsonObject | undefined;
  /** The first step in reading; `undefined` for what is no server. */
  fromEntry?(entry: JsonObject): JsonObject | undefined;
}

export function transportOf({ type, url }: Server): Transport {
  return type ?? (url === undefined ? "stdio" : "http");
}

export function mapValues<T, U>(
  record: Record<string, T>,
  change: (value: T, key: string) => U,
): Record<string, U> {
  const result: Record<string, U> = {};
  for (const key of Object.keys(record)) setMember(result, key, change(record[key] as T, key));
  return result;
}

/** Without members that are undefined or empty. */
export function compact<T extends object>(object: T, keep: string[] = []): T {
  const result: JsonObject = {};
  for (const key of Object.keys(object)) {
    const value = (object as JsonObject)[key];
    if (value !== undefined && (!isEmpty(value) || keep.includes(key)))
      setMember<unknown>(result, key, value);
  }
  return result as T;
}

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isObject(value) && Object.values(value).every((member) => member === undefined);
}

/** The server with `change` applied to each of its templates. */
export function mapTexts(server: Server, change: (text: string) => string): Server {
  const { command, args, env, cwd, url, headers, oauth } = server;
  const texts = {
    command: command && change(command),
    args: args?.map(change),
    env: env && mapValues(env, change),
    cwd: cwd && change(cwd),
    url: url && change(url),
    headers: headers && mapValues(headers, change),
    oauth: oauth && mapValues(oauth, (value) => (typeof value === "string" ? change(value) : value)),
  };
  return compact({ ...server, ...texts }, ["includeTools"]);
}

export function textsOf({
  command,
  args = [],
  env = {},
  cwd,
  url,
  headers = {},
  oauth = {},
}: Server): string[] {
  const values = [
    command,
    ...args,
    ...Object.values(env),
    cwd,
    url,
    ...Object.values(headers),
    ...Object.values(oauth),
  ];
  return values.filter((value) => typeof value === "string");
}

function keyFor(format: McpFormat, field: Field): string | undefined {
  return format.keys?.[field] ?? ((EVERYWHERE as readonly Field[]).includes(field) ? field : undefined);
}

/** The names of what the server has and the format lacks. */
export function lacking(format: McpFormat, server: Server): string[] {
  const names: string[] = EXTRAS.filter((field) => server[field] !== undefined && !keyFor(format, field));
  if (server.oauth)
    for (const key of Object.keys(server.oauth)) if (!format.oauth?.[key]) names.push(`oauth.${key}`);
  if (server.disabled && !format.toggle) names.push("disabled");
  return names;
}

/** The client's entry; `undefined` if one of the server's texts would not arrive as it is. */
export function encodeServer(format: McpFormat, original: Server): JsonObject | undefined {
  let faithful = true;
  const oauth =
    original.oauth && mapValues(original.oauth, (value, key) => (format.oauth?.[key] ? value : undefined));
  const server = mapTexts(oauth ? { ...original, oauth } : original, (template) => {
    const text = format.templates ? template : toSyntax(template, format.syntax);
    faithful &&= text !== undefined;
    return text ?? "";
  });
  if (!faithful) return undefined;
  if (server.timeout && format.timeoutInSeconds) server.timeout = Math.ceil(server.timeout / 1000);
  const entry: JsonObject = { type: format.types[transportOf(server)] };
  for (const field of FIELDS) {
    const key = keyFor(format, field);
    if (key && server[field] !== undefined) entry[key] = server[field];
  }
  if (server.oauth) {
    const known = Object.entries(server.oauth).filter(([key]) => format.oauth?.[key]);
    entry.oauth = Object.fromEntries(known.map(([key, value]) => [format.oauth?.[key], value]));
  }
  if (server.disabled && format.toggle) entry[format.toggle] = format.toggle === "disabled";
  const whole = compact(entry, [format.keys?.includeTools ?? ""]);
  const shaped = format.toEntry ? format.toEntry(whole) : whole;
  const own = original.clients?.[format.id];
  return shaped && own ? { ...shaped, ...own } : shaped;
}

const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");
const isScalars = (value: unknown): boolean =>
  isObject(value) && Object.values(value).every((item) => typeof item !== "object");
const isText = (value: unknown): boolean => typeof value === "string" && value !== "";

const FITS: Record<Field, (value: unknown) => boolean> = {
  command: isText,
  args: isTexts,
  env: isScalars,
  url: isText,
  headers: isScalars,
  cwd: isText,
  timeout: (value) => typeof value === "number" && value > 0,
  includeTools: isTexts,
  excludeTools: isTexts,
};

const EXPECTED = new Map<unknown, string>([
  [isText, "text"],
  [isTexts, "a list of text"],
  [isScalars, "a table of plain values"],
]);

/** Names the first key whose value is of the wrong type, without quoting it. */
export function wrongField(format: McpFormat, value: unknown): string | undefined {
  const entry = isObject(value) ? (format.fromEntry?.(value) ?? value) : {};
  for (const field of FIELDS) {
    const key = keyFor(format, field) ?? "";
    if (!FITS[field](entry[key]) && (entry[key] ?? undefined) !== undefined)
      return `its ${key} is not ${EXPECTED.get(FITS[field]) ?? "a number above 0"}`;
  }
  return undefined;
}

/** `undefined` for an entry that is no server that the client could start. */
export function decodeServer(format: McpFormat, value: unknown): Server | undefined {
  const entry = isObject(value) && (format.fromEntry ? format.fromEntry(value) : value);
  if (!entry) return undefined;
  const { type, ...rest } = entry;
  for (const key of format.state ?? []) delete rest[key];
  for (const [key, neutral] of Object.entries(format.ignored ?? {})) {
    if (neutral === undefined || sameValue(rest[key], neutral)) delete rest[key];
  }
  const fields: JsonObject = {};
  for (const field of FIELDS) {
    const key = keyFor(format, field) ?? "";
    const found = rest[key] ?? undefined;
    if (found !== undefined && !FITS[field](found)) return undefined;
    fields[field] = isObject(found) ? mapValues(found, String) : found;
    delete rest[key];
  }
  const server = fields as Server;
  if ((server.command === undefined) === (server.url === undefined)) return undefined;
  if (server.timeout && format.timeoutInSeconds) server.timeout *= 1000;
  if (format.toggle) {
    if (rest[format.toggle] === (format.toggle === "disabled")) server.disabled = true;
    delete rest[format.toggle];
  }
  if (isObject(rest.oauth) && server.url) {
    const nameOf = (key: string): string =>
      Object.entries(format.oauth ?? {}).find(([, own]) => own === key)?.[0] ?? key;
    server.oauth = Object.fromEntries(
      Object.entries(rest.oauth).map(([key, member]) => [nameOf(key), member]),
    );
    delete rest.oauth;
  }
  const unused = server.url ? { args: undefined, env: undefined, cwd: undefined } : { headers: undefined };
  const whole = { type: server.url ? remoteType(format, type, server.url) : undefined, ...server, ...unused };
  const clients = compact({ [format.id]: compact(rest) });
  return mapTexts({ ...whole, clients }, (text) =>
    format.templates ? text : fromSyntax(text, format.syntax),
  );
}

function remoteType({ types, untyped }: McpFormat, type: unknown, url: string): Transport {
  const named = TRANSPORTS.filter(
    (transport) => transport !== "stdio" && transport in types && types[transport] === type,
  );
  if (named.length === 1 && named[0]) return named[0];
  if (type !== undefined && named.length === 0) return type === "sse" && "sse" in types ? "sse" : "http";
  // The client tries both, so only the address can tell.
  return untyped ?? ("sse" in types && /\/sse\/?(\?|$)/.test(url) ? "sse" : "http");
}
