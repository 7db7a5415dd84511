import { dirname } from "node:path";
import { type Client, SCOPES } from "../agents/client.ts";
import type { Server } from "../agents/shared/mcp.ts";
import { sameValue, valueAt } from "../formats/json/json.ts";
import { isToml } from "../formats/settings.ts";
import { AiswError, attempt } from "../system/errors.ts";
import { fileEntry } from "../system/files/entries.ts";
import { exists } from "../system/files/files.ts";
import { Job } from "./job/job.ts";
import type { Target } from "./job/targets.ts";
import type { Items } from "./master/master.ts";
import { presetNames } from "./master/presets.ts";
import { contentNameProblem, type Resource, serverProblem } from "./master/schema.ts";
import { type Address, hashOf, keyOf } from "./ownership/entries.ts";
import { baseOf, foldersOf, isLink } from "./ownership/reconcile.ts";
import { withMember } from "./ownership/sync-state.ts";
import { pullInstructions } from "./resources/instructions/pull.ts";
import { findServers, inlineId } from "./resources/mcp/push.ts";
import { pullModels } from "./resources/models/index.ts";
import { pullPermissions } from "./resources/permissions/pull.ts";
import { findSkills } from "./resources/skills/push.ts";
import { findSubagents } from "./resources/subagents/push.ts";
import { hasSecret } from "./secrets/detect.ts";
import { secretMover } from "./secrets/move-to-vault.ts";

/** Something that a client has. */
export interface Found<T> {
  name: string;
  /** Absent for what comes from a plugin. */
  spot?: Address;
  /** In the master's form, but with any secrets still in it. Absent if aisw cannot read it. */
  item?: T;
  problem?: string;
  /** It is aisw's translation of an item, and says less than that. */
  generated?: boolean;
}

export const LISTED = ["mcp", "skills", "subagents"] as const;
export type Listed = (typeof LISTED)[number];

/** Makes an item fit for the master. Its secrets go to the vault of `preset`. */
type Prepare<K extends Listed> = (name: string, item: Items[K], preset?: string) => Items[K];

export const FINDERS: { [K in Listed]: (job: Job, target: Target) => Found<Items[K]>[] } = {
  mcp: findServers,
  skills: findSkills,
  subagents: findSubagents,
};

export function sourceTarget(job: Job, client: Client): Target {
  const target = job.installed.find((each) => each.client === client);
  if (target) return target;
  throw new AiswError(
    "tool_not_installed",
    `${client.title} is not installed, so there is nothing to take from it.`,
    {
      hint: job.isAskedToPull
        ? "Name another client with --from."
        : "Name another with --from and --remember, or use --forget.",
    },
  );
}

/** Brings what a client has into the master. The client's own files stay as they are. */
export function pull(job: Job, client: Client): void {
  const source = sourceTarget(job, client);
  const pullers: Record<Resource, () => void> = {
    mcp: () => pullServers(job, source),
    instructions: () => pullInstructions(job, source),
    skills: () => pullItems(job, source, "skills"),
    subagents: () => pullItems(job, source, "subagents"),
    permissions: () => pullPermissions(job, source),
    models: () => pullModels(job, source),
  };
  job.source = client;
  for (const resource of job.resources) pullers[resource]();
  for (const [resource, what] of job.isAskedToPull ? (client.unread?.(job.plan, source.place) ?? []) : []) {
    if (job.resources.includes(resource))
      job.notice("warning", { clients: [client.id], resource, name: "" }, `aisw does not pull ${what}`);
  }
  job.spots.flush();
}

function pullServers(job: Job, source: Target): void {
  const stash = secretMover(job);
  const prepare: Prepare<"mcp"> = (name, original, preset = job.preset) => {
    const server = stash(name, original, job.vaultOf(preset));
    // The value is in this client's file already, and must come back after a preset has taken it out.
    if (server.url && hasSecret(original))
      job.memory.inlined = withMember(job.memory.inlined, inlineId(source, name, server));
    return server;
  };
  pullPlugins(job, source, pullItems(job, source, "mcp", prepare), prepare);
  if (job.isAskedToPull) pointOutOtherScopes(job, source.client);
}

function pointOutOtherScopes(job: Job, client: Client): void {
  for (const scope of SCOPES.filter((each) => each !== job.site.scope)) {
    const names = attempt(() => {
      const other = new Job(job.plan.fork(), { scope, env: job.host.env });
      const found = findServers(other, sourceTarget(other, client));
      return found.filter(({ name, item }) => item && !other.master.get("mcp", name)).map(({ name }) => name);
    });
    if (!names?.length) continue;
    const command = `aisw sync --from ${client.id} --scope ${scope}`;
    const more =
      scope === "local" ? `, and then, for every client: aisw mcp move ${names[0]} --scope user` : "";
    job.notice(
      "warning",
      { clients: [client.id], resource: "mcp", name: "" },
      `its ${scope} scope also has ${names.join(", ")}. To take that: ${command}${more}`,
    );
  }
}

function problemOf<K extends Listed>(kind: K, { name, item, problem }: Found<Items[K]>): string | undefined {
  if (item === undefined) return problem ?? "aisw cannot make out a command or a URL in its entry";
  if (kind === "mcp") return serverProblem(name, item as Server);
  return contentNameProblem(name);
}

function pullItems<K extends Listed>(
  job: Job,
  source: Target,
  kind: K,
  prepare: Prepare<K> = (_name, item) => item,
): Found<Items[K]>[] {
  const all = FINDERS[kind](job, source);
  for (const [index, found] of all.entries()) {
    const { name, spot, item } = found;
    const subject = { clients: [source.client.id], resource: kind, name };
    const isOauth = kind === "mcp" && job.options.skipOauth && (item as Server | undefined)?.oauth;
    if (found.generated || isOauth || !job.isPicked(subject)) continue;
    const isRepeat = kind === "subagents" && all.findIndex((other) => other.name === name) < index;
    const problem = isRepeat ? `${spot?.path} has the same name as another` : problemOf(kind, found);
    if (problem || item === undefined) job.notice("warning", subject, `it was not pulled: ${problem}`);
    else if (spot) pullEntry(job, source, kind, { name, spot, item }, prepare);
  }
  dropRemoved(job, source, kind);
  return all;
}

/** Whether the client's version replaces the master's. `base` is a hash of that from when the two last agreed. */
function mayReplace<K extends Listed>(
  job: Job,
  { client }: Target,
  kind: K,
  name: string,
  item: Items[K],
  base: string | undefined,
): boolean {
  const old = job.master.get(kind, name);
  // Two clients' own entries may only share a name, and one would replace the other.
  const isAnothers = (): boolean =>
    [...job.claims.values()].some(
      (claim) => claim.pulled && claim.resource === kind && claim.name === name && !claim.clients[client.id],
    );
  const isWanted = base === undefined ? job.isAskedToPull && !(old && isAnothers()) : base === hashOf(old);
  if (old === undefined || sameValue(old, item) || (isWanted && job.options.onConflict !== "skip"))
    return true;
  const reason =
    base === undefined || isWanted
      ? `${client.title} has a different one`
      : `both it and ${client.title}'s have changed`;
  const content = typeof item === "string" ? fileEntry(item) : item;
  return (
    job.resolve({ clients: [], resource: kind, name }, job.master.addressOf(kind, name), content, reason, [
      "overwrite",
    ]) === "overwrite"
  );
}

function pullEntry<K extends Listed>(
  job: Job,
  source: Target,
  kind: K,
  found: { name: string; spot: Address; item: Items[K] },
  prepare: Prepare<K>,
): void {
  const { name, spot, item } = found;
  const claim = job.claims.get(keyOf(spot));
  const current = job.spots.read(spot);
  // A link looks the same whatever happens behind it.
  const isBehindLink = isLink(spot, current) && hashOf(item) !== claim?.base;
  // What the user took out of the master comes back only on request, and only if it is their own.
  const isWantedBack =
    job.master.get(kind, name) === undefined &&
    job.isAskedToPull &&
    (claim?.own || !exists(job.master.folder));
  const clients = { ...claim?.clients, ...foldersOf([source]) };
  if (claim?.hash === hashOf(current) && !isBehindLink && !isWantedBack) {
    if (claim.own) job.claims.set(keyOf(spot), { ...claim, clients, pulled: true });
    return;
  }
  if (!mayReplace(job, source, kind, name, item, claim?.base)) return;
  // A new secret in the user's own entry replaces the one that was there, not the active preset's.
  const vault =
    presetNames(job.master.setup).find((known) => known === claim?.vault && !claim.kept) ?? job.preset;
  job.put(kind, name, prepare(name, item, vault));
  const origin = claim && !claim.own ? {} : { own: true, pulled: true, vault };
  job.claims.set(keyOf(spot), {
    resource: kind,
    name,
    spot,
    hash: hashOf(current),
    clients,
    base: baseOf(job, kind, name),
    ...origin,
  });
}

/** A whole file or list that is gone is no decision about one item. Only TOML has no way to keep an empty list. */
function wasReset({ plan }: Job, spot: Address): boolean {
  if (spot.kind !== "value") return !exists(dirname(spot.path));
  if (isToml(spot)) return !exists(spot.path);
  return valueAt(plan.readSettings(spot), ...spot.keys.slice(0, -1)) === undefined;
}

/** What the user removed from the source leaves the master too, unless it was changed there since. */
function dropRemoved(job: Job, { client, place }: Target, kind: Listed): void {
  for (const [key, claim] of [...job.claims]) {
    const { name, spot } = claim;
    const isFromHere =
      claim.resource === kind && claim.pulled && claim.clients[client.id] === place.directory;
    if (!isFromHere || claim.kept || !job.isPicked(claim) || job.spots.read(spot) !== undefined) continue;
    if (wasReset(job, spot)) continue;
    if (baseOf(job, kind, name) === claim.base) job.put(kind, name, undefined);
    job.claims.delete(key);
  }
}

/** Like entries, but remembered apart, since aisw never writes to a plugin. */
function pullPlugins(job: Job, source: Target, all: Found<Server>[], prepare: Prepare<"mcp">): void {
  const { id } = source.client;
  const known = new Map(Object.entries(job.memory.pulled_plugins?.[id] ?? {}));
  for (const { name, spot, item } of all) {
    if (
      spot ||
      !item ||
      serverProblem(name, item) ||
      (job.options.skipOauth && item.oauth) ||
      !job.isPicked({ resource: "mcp", name })
    )
      continue;
    const [hash, base] = known.get(name) ?? [];
    const isWantedBack = job.master.get("mcp", name) === undefined && job.isAskedToPull;
    if ((hash === hashOf(item) && !isWantedBack) || !mayReplace(job, source, "mcp", name, item, base))
      continue;
    job.put("mcp", name, prepare(name, item));
    known.set(name, [hashOf(item), baseOf(job, "mcp", name) ?? ""]);
  }
  for (const [name, [, base]] of [...known].filter(([name]) => !all.some((found) => found.name === name))) {
    if (baseOf(job, "mcp", name) === base) job.put("mcp", name, undefined);
    known.delete(name);
  }
  if (known.size > 0 || job.memory.pulled_plugins)
    job.memory.pulled_plugins = { ...job.memory.pulled_plugins, [id]: Object.fromEntries(known) };
}
