import { sep } from "node:path";
import type { Client, ServerList } from "../../../agents/client.ts";
import { SCOPES } from "../../../agents/scope.ts";
import type { Server } from "../../../agents/shared/mcp.ts";
import { compact, decodeServer, lacking, mapTexts, wrongField } from "../../../agents/shared/mcp.ts";
import { isObject, sameValue } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { serverProblem } from "../../master/schema.ts";
import { baseOf } from "../../ownership/desired.ts";
import type { ValueAddress } from "../../ownership/entries.ts";
import { hashOf, objectAt } from "../../ownership/entries.ts";
import { withMember } from "../../ownership/sync-state.ts";
import { isCommitted, wouldPublish } from "../../secrets/exposure.ts";
import { secretMover } from "../../secrets/move-to-vault.ts";
import { fromEnvironment, unresolved } from "../../secrets/vault.ts";
import type { Found, Prepare } from "../resource.ts";
import { mayReplace, pullItems } from "../shared/pull-items.ts";
import { sourceTarget } from "../shared/source.ts";
import { isLauncher, portable } from "./entry.ts";
import { addressIn, inlineId } from "./push.ts";

/** A master in the user's dotfiles serves machines with other home paths. */
export function withoutHomePath(job: Job, server: Server): Server {
  if (job.scopePaths.scope !== "user" || !isCommitted(job, job.master.setupFile)) return server;
  const { home } = job.host;
  return mapTexts(server, (text) => text.replaceAll(home + sep, () => `\${userHome}${sep}`));
}

export function serverPreparer(job: Job, source: Target): Prepare<Server> {
  const moveSecrets = secretMover(job);
  return (name, original, preset = job.preset.name, path) => {
    const server = moveSecrets(
      name,
      original,
      job.preset.vaultOf(preset),
      path !== undefined && wouldPublish(job, path),
    );
    // The value is in this client's file already, and must come back after a preset has taken it out.
    if (server.url && !sameValue(server, original))
      job.state.inlined = withMember(job.state.inlined, inlineId(source, name, server));
    return withoutHomePath(job, server);
  };
}

export function pullServers(job: Job, source: Target): void {
  const prepare = serverPreparer(job, source);
  const all = findServers(job, source);
  const wanted = all.filter(({ item }) => !(job.options.skipOauth && item?.oauth));
  pullItems(job, source, "mcp", wanted, { problemOf: serverProblem, prepare });
  pullPlugins(job, source, all, prepare);
  if (job.options.from) pointOutOtherScopes(job, source.client);
}

function pointOutOtherScopes(job: Job, client: Client): void {
  for (const scope of SCOPES.filter((each) => each !== job.scopePaths.scope)) {
    const names = tryRead(() => {
      const other = job.another(job.plan.fork(), { scope, env: job.host.env });
      const found = findServers(other, sourceTarget(other, client));
      return found.filter(({ name, item }) => item && !other.master.get("mcp", name)).map(({ name }) => name);
    }).value;
    if (!names?.length) continue;
    const command = `aisw sync --from ${client.id} --scope ${scope}`;
    const more =
      scope === "local" ? `, and then, for every client: aisw mcp move ${names[0]} --scope user` : "";
    job.report.notice(
      "warning",
      { clients: [client.id], resource: "mcp", name: "" },
      `its ${scope} scope also has ${names.join(", ")}. To take that: ${command}${more}`,
    );
  }
}

/** Like entries, but remembered apart, since aisw never writes to a plugin. */
function pullPlugins(job: Job, source: Target, all: Found<Server>[], prepare: Prepare<Server>): void {
  const { id } = source.client;
  const known = new Map(Object.entries(job.state.pulled_plugins?.[id] ?? {}));
  for (const { name, address, item } of all) {
    if (
      address ||
      !item ||
      serverProblem(name, item) ||
      (job.options.skipOauth && item.oauth) ||
      !job.selection.isPicked({ resource: "mcp", name })
    )
      continue;
    const [hash, base] = known.get(name) ?? [];
    const isWantedBack = job.master.get("mcp", name) === undefined && job.options.from;
    if ((hash === hashOf(item) && !isWantedBack) || !mayReplace(job, source, "mcp", name, item, base))
      continue;
    job.changes.putItem("mcp", name, prepare(name, item));
    known.set(name, [hashOf(item), baseOf(job, "mcp", name) ?? ""]);
  }
  for (const [name, [, base]] of [...known].filter(([name]) => !all.some((found) => found.name === name))) {
    if (baseOf(job, "mcp", name) === base) job.changes.putItem("mcp", name, undefined);
    known.delete(name);
  }
  if (known.size > 0 || job.state.pulled_plugins)
    job.state.pulled_plugins = { ...job.state.pulled_plugins, [id]: Object.fromEntries(known) };
}

/** The servers that a client has. An entry that aisw cannot read has no `item`. */
export function findServers(job: Job, { client, place }: Target): Found<Server>[] {
  const servers = client.servers(place);
  if (!servers) return [];
  const found = new Map<string, Found<Server>>();
  const lists = [...servers.lists, ...(servers.twin ? [servers.twin] : [])];
  const off = servers.turnedOff?.(job.plan) ?? [];
  const add = (name: string, list: ServerList, entry: unknown, address?: ValueAddress): void => {
    const server = decodeServer(list.format, entry);
    const problem = off.includes(name)
      ? "it is turned off there"
      : (list.format.unreadable?.(entry) ?? wrongField(list.format, entry));
    const item = server && !problem ? completed(job, name, list, portable(server)) : undefined;
    if (!found.has(name))
      found.set(name, { name, address, item, problem, generated: server && isLauncher(server) });
  };
  for (const list of lists) {
    const file = addressIn(job, list, "");
    const members = objectAt(job.plan, file, list.path, list.lock);
    const isList = (name: string): boolean =>
      lists.some(({ path }) => path.join() === [...list.path, name].join());
    for (const name of members.keys().filter((key) => !isList(key)))
      add(name, list, members.get(name), addressIn(job, list, name));
  }
  for (const [name, entry] of Object.entries(servers.plugins?.(job.plan) ?? {})) {
    const address = found.get(name)?.address;
    if (address && job.options.from && !sameValue(job.entries.read(address), entry))
      job.report.notice(
        "warning",
        { clients: [client.id], resource: "mcp", name },
        "a plugin's server of that name is left out",
      );
    if (isObject(entry)) add(name, lists[0] ?? servers.lists[0], entry);
  }
  return [...found.values()];
}

/** A client cannot have removed what it never got, so that part of the master's server stays. */
function completed(job: Job, name: string, { format }: ServerList, found: Server): Server {
  const old = tryRead(() => job.master.get("mcp", name)).value;
  if (!old || (old.url === undefined) !== (found.url === undefined)) return found;
  const server = unresolved(
    found,
    old,
    (variable) => job.preset.vault.get(variable) ?? fromEnvironment(job.plan, variable),
  );
  const unknown = lacking(format, old);
  const kept = Object.entries(old).filter(([key]) => unknown.includes(key));
  const oauth = Object.entries(old.oauth ?? {}).filter(([key]) => unknown.includes(`oauth.${key}`));
  const { [format.id]: _own, ...others } = old.clients ?? {};
  const sameType =
    format.types[old.type ?? "http"] === format.types[server.type ?? "http"] && old.url === server.url;
  const merged = {
    ...server,
    ...Object.fromEntries(kept),
    oauth: { ...Object.fromEntries(oauth), ...server.oauth },
    clients: { ...others, ...server.clients },
  };
  return compact({ ...merged, ...(sameType && { type: old.type }) }, ["includeTools"]);
}
