import { join } from "node:path";
import type { Client } from "../../agents/client.ts";
import type { Place } from "../../agents/scope.ts";
import { exists } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { ignoredByGit } from "../../system/processes/git.ts";
import { findProgram } from "../../system/processes/programs.ts";
import type { ResourceId } from "../master/kinds.ts";
import type { Setup } from "../master/schema.ts";
import type { ScopePaths } from "../master/scope-paths.ts";

export interface Target {
  client: Client;
  place: Place;
}

export function targetOf(
  host: Host,
  { scope, project }: ScopePaths,
  client: Client,
  directory?: string,
): Target {
  return {
    client,
    place: { host, env: host.env, scope, project, directory: directory ?? client.directory(host, host.env) },
  };
}

export function isInstalled({ client, place: { host, env, directory } }: Target): boolean {
  if (client.isInstalled) return client.isInstalled(host, directory);
  return (
    [directory, ...(client.traces?.(host, env) ?? [])].some(exists) ||
    client.programs.some((program) => findProgram(host, program))
  );
}

/** In a project, a client also counts if its files are there, so that CI can check them. */
export function hasProjectFiles({ client, place }: Target): boolean {
  return place.scope === "project" && client.projectTraces.some((path) => exists(join(place.project, path)));
}

/** Whether the master's `targets` leave the client in. */
export function isTargeted({ targets }: Setup, resource: ResourceId, { id }: Client): boolean {
  const list = Array.isArray(targets) ? targets : (targets?.[resource] ?? targets?.default);
  return list?.includes(id) ?? true;
}

/** Whether the team keeps a client's files out of the repository, so that only its users need them. */
export function isIgnoredByGit({ client, place }: Target): boolean {
  const paths = client.projectTraces.flatMap((path) => [path, `${path}/`]);
  const ignored = ignoredByGit(place.host, place.project, paths);
  return paths.some((path) => ignored.has(path));
}
