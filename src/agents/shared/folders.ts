import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { type Dialect, valueAt } from "../../formats/json/json.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { tryRead } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Instructions, Locations, Servers } from "../client.ts";
import type { Place } from "../scope.ts";
import type { McpFormat } from "./mcp.ts";

/** The folder that a variable names, or else `usual` under the home directory. */
export function folderFrom(host: Host, value: string | undefined, ...usual: string[]): string {
  return value ? resolve(host.cwd, value) : join(host.home, ...usual);
}

export function xdgConfig(host: Host, env: Env): string {
  return folderFrom(host, env.XDG_CONFIG_HOME, ".config");
}

/** Where desktop programs keep their settings. */
export function applicationData(host: Host, env: Env): string {
  if (host.platform === "win32") return folderFrom(host, env.APPDATA, "AppData", "Roaming");
  return host.platform === "darwin"
    ? join(host.home, "Library", "Application Support")
    : xdgConfig(host, env);
}

/** `user` in the client's folder, or `project` in the project; nothing in local scope. */
export function scoped(
  { scope, directory, project: root }: Place,
  user: string | undefined,
  project: string | undefined,
): string | undefined {
  if (scope === "user") return user && join(directory, user);
  return scope === "project" && project ? join(root, project) : undefined;
}

/** Paths that several clients share, such as `.agents/skills`, under the home directory or the project. */
export function common({ scope, host, project }: Place, ...paths: string[]): string[] {
  return paths.map((path) => join(scope === "user" ? host.home : project, path));
}

/** `own` is preferred. */
export function locations(
  own: string | undefined,
  shared: string[] = [],
  alsoReads: string[] = [],
): Locations | undefined {
  return own === undefined ? undefined : { writes: [own, ...shared], alsoReads };
}

/** A file whose top-level `key` holds the servers. */
export function serversIn(
  path: string | undefined,
  key: string,
  format: McpFormat,
  dialect: Dialect = {},
): Servers | undefined {
  return path === undefined ? undefined : { lists: [{ file: { path, ...dialect }, path: [key], format }] };
}

/** A rule file of aisw's own, and in a project also `AGENTS.md`. */
export function ruleFile(place: Place, path: string | undefined, header: string): Instructions | undefined {
  const found = locations(path, place.scope === "project" ? common(place, "AGENTS.md") : []);
  return found && { ...found, headers: { [path ?? ""]: header } };
}

/** The first of `paths` that is a file. */
export function firstFile(paths: string[]): string | undefined {
  return paths.find((path) => statOf(path)?.isFile());
}

export const JSONC: Dialect = { comments: true, trailingCommas: true };

/** The list at `keys`, or none. */
export function listIn(plan: Plan, file: SettingsFile, ...keys: string[]): unknown[] {
  return [tryRead(() => valueAt(plan.readSettings(file), ...keys)).value ?? []].flat();
}
