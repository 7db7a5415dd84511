import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit, JsonObject } from "../../formats/json/json.ts";
import { isObject, valueAt } from "../../formats/json/json.ts";
import type { McpLogins } from "../../store/profile-settings.ts";
import type { Host } from "../../system/host.ts";
import type { Env } from "../../system/letter-case.ts";

/** Where an agent keeps its logins to MCP servers. */
export interface McpLoginStore {
  /** The name of the file in its folder, if that holds nothing else. A run then shares it by a link. */
  file?(plan: Plan): string | undefined;
  /** Why this home's logins are out of aisw's reach, and the way out. */
  obstacle?(plan: Plan, env: Env): string | undefined;
  read(plan: Plan, env: Env): McpLogins;
  /** `undefined` removes the server's login. */
  write(plan: Plan, env: Env, server: string, entries: JsonObject | undefined): void;
}

/** The entries of a store by server. A key is the server's name, with a hash of its address after a `|`. */
export function byServer(store: unknown): McpLogins {
  const entries = Object.entries(isObject(store) ? store : {});
  const serverOf = (key: string): string => key.replace(/\|[^|]*$/, "");
  return Object.fromEntries(
    [...new Set(entries.map(([key]) => serverOf(key)))].map((server) => [
      server,
      Object.fromEntries(entries.filter(([key]) => serverOf(key) === server)),
    ]),
  );
}

/** The edits that give the server exactly these entries. */
export function serverEdits(store: unknown, server: string, entries: JsonObject = {}): Edit[] {
  const keys = new Set([...Object.keys(valueAt(byServer(store), server) ?? {}), ...Object.keys(entries)]);
  return [...keys].map((key) => [[key], valueAt(entries, key)]);
}

/** A JSON file with an entry for each server. */
export function mcpLoginFile(directory: (host: Host, env: Env) => string, file: string): McpLoginStore {
  const path = ({ host }: Plan, env: Env): string => join(directory(host, env), file);
  return {
    file: () => file,
    read: (plan, env) => byServer(plan.readJson(path(plan, env))),
    write: (plan, env, server, entries) =>
      plan.editJson(path(plan, env), serverEdits(plan.readJson(path(plan, env)), server, entries), {
        secret: true,
      }),
  };
}

function fieldIn(value: unknown, name: RegExp): unknown {
  if (!isObject(value)) return undefined;
  const own = Object.entries(value).find(([key, member]) => name.test(key) && !isObject(member));
  return own
    ? own[1]
    : Object.values(value)
        .map((member) => fieldIn(member, name))
        .find(Boolean);
}

/** What a server's entries say of their token. Every agent has the same fields, in its own spelling. */
export function mcpTokenIn(entries: unknown): { token?: string; client?: string; expiresAt: number } {
  const text = (name: RegExp): string | undefined => fieldIn(entries, name)?.toString() || undefined;
  const time = Number(text(/^expires(_?at)?$/i)) || 0;
  return {
    token: text(/^access(_?token)?$/i),
    client: text(/^client_?id$/i),
    expiresAt: time < 1e11 ? time * 1000 : time,
  };
}
