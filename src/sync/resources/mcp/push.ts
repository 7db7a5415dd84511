import type { ServerList, Servers } from "../../../agents/client.ts";
import { compact, decodeServer, lacking, type Server } from "../../../agents/shared/mcp.ts";
import { isObject, type JsonObject, sameValue } from "../../../formats/json/json.ts";
import { AiswError, attempt } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { hashOf, keyOf, objectAt, type ValueAddress } from "../../ownership/entries.ts";
import { baseOf, type DesiredEntry, reconcile } from "../../ownership/reconcile.ts";
import { withMember } from "../../ownership/sync-state.ts";
import type { Found } from "../../pull.ts";
import { summaryOf } from "../../secrets/detect.ts";
import { vaultApproval } from "../../secrets/move-to-vault.ts";
import { fromEnvironment, referencesOf, unresolved, variablesOf } from "../../secrets/vault.ts";
import { entryFor, isLauncher, isSameServer, lostIn, portable } from "./entry.ts";

function addressIn(job: Job, { file, path, lock, format }: ServerList, name: string): ValueAddress {
  return {
    kind: "value",
    ...file,
    path: job.reach(file.path),
    keys: [...path, name],
    lock,
    state: format.state,
  };
}

/** Consent is for one address, so that a changed master cannot send the secret elsewhere. */
export function inlineId({ client }: Target, name: string, server: Server): string {
  return [client.id, name, server.url].join(" ");
}

/** The variables that the server needs and that nothing gives a value. */
export function unresolvedIn(job: Job, server: Server): string[] {
  const needed = referencesOf(portable(server)).flatMap(({ name, fallback }) =>
    fallback === undefined ? name : [],
  );
  return [...new Set(needed)].filter(
    (name) => (job.vault.get(name) ?? fromEnvironment(job.plan, name)) === undefined,
  );
}

/** The vault's values for a server. A project's server gets none without the user's approval. */
function valuesFor(job: Job, name: string, server: Server): Map<string, string> {
  const values = new Map(
    variablesOf(server).flatMap((variable) =>
      job.vault.get(variable) ? [[variable, job.vault.get(variable) ?? ""]] : [],
    ),
  );
  if (values.size === 0 || job.site.scope !== "project") return values;
  const subject: Subject = { clients: [], resource: "mcp", name };
  const names = [...values.keys()].join(", ");
  if (server.url !== undefined) {
    const unset = [...values.keys()].filter((variable) => fromEnvironment(job.plan, variable) === undefined);
    if (unset.length > 0)
      job.notice(
        "warning",
        subject,
        `a project's files hold no secret, so export ${unset.join(", ")} for it`,
      );
    return new Map();
  }
  const id = vaultApproval(job, name, server);
  if (job.isApproved({ id })) return values;
  const question = `The project's server '${name}' (${summaryOf(server)}) asks for ${names} from your vault. Allow that?`;
  job.report.requests.push({ id, question });
  job.notice("warning", subject, `it gets ${names} from your vault only if you approve, with --trust`);
  return new Map();
}

interface Wanted {
  name: string;
  server: Server;
  values: Map<string, string>;
}

function wantedServers(job: Job): Wanted[] {
  return job.names("mcp").flatMap((name) => {
    const stored = job.master.get("mcp", name) ?? {};
    const subject: Subject = { clients: [], resource: "mcp", name };
    if (job.options.skipOauth && stored.oauth) {
      job.notice("skipped", subject, "it uses OAuth");
      job.leave(subject);
      return [];
    }
    const unset = unresolvedIn(job, stored).join(", ");
    const cure = `Export it, or add it to ${job.vault.paths[0]}`;
    if (unset && job.options.strictEnv)
      throw new AiswError("invalid_input", `The server '${name}' needs ${unset}, which is not set.`, {
        hint: `Nothing was changed. ${cure}.`,
      });
    if (unset) job.notice("warning", subject, `${unset} is not set. ${cure}`);
    return [{ name, server: portable(stored), values: valuesFor(job, name, stored) }];
  });
}

export function pushServers(job: Job): void {
  const servers = wantedServers(job);
  const wants = new Map<string, DesiredEntry>();
  for (const target of job.targets("mcp")) {
    const { client, place } = target;
    const subject: Subject = { clients: [client.id], resource: "mcp", name: "" };
    job.attempt(subject, () => {
      const found = client.servers(place);
      if (servers.length === 0) return;
      if (!found) return job.unsupported(subject);
      const plugins = found.plugins?.(job.plan) ?? {};
      for (const wanted of servers) {
        placeServer(job, target, found, plugins, wanted, wants);
        if (found.twin) placeServer(job, target, { lists: [found.twin] }, {}, wanted, wants);
      }
      if (found.proviso) job.notice("caveat", subject, `it ${found.proviso}`);
    });
  }
  reconcile(job, "mcp", [...wants.values()]);
}

function placeServer(
  job: Job,
  target: Target,
  found: Servers,
  plugins: JsonObject,
  wanted: Wanted,
  wants: Map<string, DesiredEntry>,
): void {
  const { name, server, values } = wanted;
  const subject: Subject = { clients: [target.client.id], resource: "mcp", name };
  const list =
    found.lists.length > 1
      ? (found.lists.find((each) => job.spots.read(addressIn(job, each, name)) !== undefined) ??
        found.lists[0])
      : found.lists[0];
  const spot = addressIn(job, list, name);
  const current = job.spots.read(spot);
  const claim = job.claims.get(keyOf(spot));
  const hasOwnEntry = current !== undefined && (!claim || claim.own);
  const borrowed =
    hasOwnEntry || job.options.configDir
      ? []
      : (found.alsoReads ?? []).map((other) => wants.get(keyOf(addressIn(job, other, name))));
  const lender = borrowed.find(Boolean);
  if (lender) {
    lender.readers = [...(lender.readers ?? lender.targets), target];
    return;
  }
  // The user's own entry works, and one with a reference to nothing would not.
  const isBetter = (entry: unknown): boolean =>
    claim?.own === true &&
    hashOf(entry) === (claim.kept ? hashOf(claim.kept.content) : claim.hash) &&
    claim.base === baseOf(job, "mcp", name) &&
    unresolvedIn(job, server).length > 0;
  const accepts = (entry: unknown): boolean =>
    isSameServer(list.format, entry, server, values) || isBetter(entry);
  // A server from the client's own plugin is that plugin's to start, or not.
  const isFromPlugin = Object.hasOwn(job.memory.pulled_plugins?.[target.client.id] ?? {}, name);
  if (current === undefined && (isFromPlugin || (Object.hasOwn(plugins, name) && accepts(plugins[name])))) {
    job.report.settled.push(subject);
    return;
  }
  const consent = inlineId(target, name, server);
  const inline = job.options.inlineSecrets === true || (job.memory.inlined?.includes(consent) ?? false);
  const outcome = entryFor(job, { name, server, list, values, inline, current });
  if ("refusal" in outcome) {
    if (hasOwnEntry && accepts(current)) job.report.settled.push(subject);
    else job.notice("skipped", subject, outcome.refusal);
    return;
  }
  if (outcome.inlined) job.memory.inlined = withMember(job.memory.inlined, consent);
  const lost = lostIn(list.format, server);
  if (lost.length > 0 && !hasOwnEntry)
    job.notice("caveat", subject, `it has no setting for ${lost.join(", ")}`);
  if (outcome.remark) job.notice("caveat", subject, outcome.remark);
  const foreign = Object.entries(server.clients ?? {}).flatMap(([id, keys]) =>
    id === list.format.id ? [] : Object.keys(keys),
  );
  if (foreign.length > 0)
    job.notice("caveat", subject, `it does not get ${foreign.join(", ")}, which only another client knows`);
  // Of clients that share a file, the later one may need the launcher where the earlier did not.
  const earlier = wants.get(keyOf(spot))?.targets ?? [];
  wants.set(keyOf(spot), {
    name,
    targets: [...earlier, target],
    spot,
    content: outcome.entry,
    accepts,
    secret: outcome.inlined,
  });
}

/** The servers that a client has. An entry that aisw cannot read has no `item`. */
export function findServers(job: Job, { client, place }: Target): Found<Server>[] {
  const servers = client.servers(place);
  if (!servers) return [];
  const found = new Map<string, Found<Server>>();
  const lists = [...servers.lists, ...(servers.twin ? [servers.twin] : [])];
  const off = servers.turnedOff?.(job.plan) ?? [];
  const add = (name: string, list: ServerList, entry: unknown, spot?: ValueAddress): void => {
    const server = decodeServer(list.format, entry);
    const problem = off.includes(name) ? "it is turned off there" : list.format.unreadable?.(entry);
    const item = server && !problem ? completed(job, name, list, portable(server)) : undefined;
    if (!found.has(name))
      found.set(name, { name, spot, item, problem, generated: server && isLauncher(server) });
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
    const spot = found.get(name)?.spot;
    if (spot && job.isAskedToPull && !sameValue(job.spots.read(spot), entry))
      job.notice(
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
  const old = attempt(() => job.master.get("mcp", name));
  if (!old || (old.url === undefined) !== (found.url === undefined)) return found;
  const server = unresolved(
    found,
    old,
    (variable) => job.vault.get(variable) ?? fromEnvironment(job.plan, variable),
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
