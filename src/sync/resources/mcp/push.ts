import type { ServerList, Servers } from "../../../agents/client.ts";
import type { Server } from "../../../agents/shared/mcp.ts";
import type { JsonObject } from "../../../formats/json/json.ts";
import { AiswError } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import { inMaster } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { baseOf, type DesiredEntry } from "../../ownership/desired.ts";
import { hashOf, keyOf, type ValueAddress } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import { withMember } from "../../ownership/sync-state.ts";
import { summaryOf } from "../../secrets/detect.ts";
import { isCommitted } from "../../secrets/exposure.ts";
import { vaultApproval } from "../../secrets/move-to-vault.ts";
import { fromEnvironment, referencesOf, variablesOf } from "../../secrets/vault.ts";
import { canBeFronted, entryFor, isSameServer, lostIn, portable } from "./entry.ts";

export function addressIn(job: Job, { file, path, lock, format }: ServerList, name: string): ValueAddress {
  return {
    kind: "value",
    ...file,
    path: job.guard.resolve(file.path),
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
    (name) => (job.preset.vault.get(name) ?? fromEnvironment(job.plan, name)) === undefined,
  );
}

export function whyUnset({ preset }: Job, names: string[]): string {
  const path = names.length === 1 && preset.vault.emptyIn(names[0] ?? "");
  return `${names.join(", ")} ${path ? `is empty in ${path}` : "is not set"}`;
}

function vaultValues({ preset: { vault } }: Job, server: Server): Map<string, string> {
  return new Map(
    variablesOf(server).flatMap((name) => (vault.get(name) ? [[name, vault.get(name) ?? ""]] : [])),
  );
}

/** The vault's values for a server. A project's server gets none without the user's approval. */
function valuesFor(job: Job, name: string, server: Server): Map<string, string> {
  const values = vaultValues(job, server);
  if (values.size === 0 || job.scopePaths.scope !== "project") return values;
  const subject = inMaster("mcp", name);
  const names = [...values.keys()].join(", ");
  const unset = [...values.keys()].filter((variable) => fromEnvironment(job.plan, variable) === undefined);
  if (server.url !== undefined && (unset.length === 0 || !canBeFronted(server))) {
    if (unset.length > 0)
      job.report.notice(
        "warning",
        subject,
        `a project's files hold no secret, so export ${unset.join(", ")} for it`,
      );
    return new Map();
  }
  const id = vaultApproval(job, name, server);
  if (job.guard.isApproved({ id })) return values;
  const question = `The project's server '${name}' (${summaryOf(server)}) asks for ${names} from your vault. Allow that?`;
  job.report.requests.push({ id, question });
  job.report.notice("warning", subject, `it gets ${names} from your vault only if you approve, with --trust`);
  return new Map();
}

interface Wanted {
  name: string;
  server: Server;
  values: Map<string, string>;
}

function wantedServers(job: Job): Wanted[] {
  return job.preset.names("mcp").flatMap((name) => {
    const stored = job.master.get("mcp", name) ?? {};
    const subject = inMaster("mcp", name);
    if (job.options.skipOauth && stored.oauth) {
      job.report.notice("skipped", subject, "it uses OAuth");
      job.selection.leave(subject);
      return [];
    }
    const unset = unresolvedIn(job, stored).join(", ");
    const cure = `Export it, or add it to ${job.preset.vault.paths[0]}`;
    if (unset && job.options.strictEnv)
      throw new AiswError("invalid_input", `The server '${name}' needs ${unset}, which is not set.`, {
        hint: `Nothing was changed. ${cure}.`,
      });
    if (unset) job.report.notice("warning", subject, `${whyUnset(job, unresolvedIn(job, stored))}. ${cure}`);
    return [{ name, server: portable(stored), values: valuesFor(job, name, stored) }];
  });
}

export function pushServers(job: Job): void {
  const servers = wantedServers(job);
  const wants = new Map<string, DesiredEntry>();
  for (const target of job.selection.targets("mcp")) {
    const { client, place } = target;
    const subject: Subject = { clients: [client.id], resource: "mcp", name: "" };
    job.report.attempt(subject, () => {
      const found = client.servers(place);
      if (servers.length === 0) return;
      if (!found) return job.report.unsupported(subject);
      const plugins = found.plugins?.(job.plan) ?? {};
      for (const wanted of servers.filter(
        ({ name }) => !job.selection.exceptedFrom("mcp", name).includes(target),
      )) {
        placeServer(job, target, found, plugins, wanted, wants);
        if (found.twin) placeServer(job, target, { lists: [found.twin] }, {}, wanted, wants);
      }
      if (found.proviso) job.report.notice("caveat", subject, `it ${found.proviso}`);
    });
  }
  for (const { name } of servers) warnOfSharedList(job, name, wants);
  reconcile(job, "mcp", [...wants.values()], { adoptsIdentical: true, followsVault: true });
}

function warnOfSharedList(job: Job, name: string, wants: Map<string, DesiredEntry>): void {
  for (const { client, place } of job.selection.exceptedFrom("mcp", name)) {
    const { lists = [], alsoReads = [] } = client.servers(place) ?? {};
    const shared = [...lists, ...alsoReads].find((list) => wants.has(keyOf(addressIn(job, list, name))));
    if (shared)
      job.report.notice(
        "warning",
        { clients: [client.id], resource: "mcp", name },
        `it still finds the one in ${shared.file.path}, which another client needs`,
      );
  }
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
      ? (found.lists.find((each) => job.entries.read(addressIn(job, each, name)) !== undefined) ??
        found.lists[0])
      : found.lists[0];
  const address = addressIn(job, list, name);
  const current = job.entries.read(address);
  const managed = job.managedEntries.get(keyOf(address));
  const hasOwnEntry = current !== undefined && (!managed || managed.own);
  const others = job.options.configDir ? [] : (found.alsoReads ?? []);
  const lender = others.map((other) => wants.get(keyOf(addressIn(job, other, name)))).find(Boolean);
  if (lender && !hasOwnEntry) {
    lender.readers = [...(lender.readers ?? lender.targets), target];
    return;
  }
  // The user's own entry works, and one with a reference to nothing would not.
  const isBetter = (entry: unknown): boolean =>
    managed?.own === true &&
    hashOf(entry) === (managed.kept ? hashOf(managed.kept.content) : managed.hash) &&
    managed.base === baseOf(job, "mcp", name) &&
    unresolvedIn(job, server).length > 0;
  // A file that git ignores may keep the secrets that were pulled from it.
  const isPrivateOriginal = (entry: unknown): boolean =>
    hasOwnEntry === true &&
    isSameServer(list.format, entry, server, vaultValues(job, server)) &&
    job.scopePaths.scope === "project" &&
    !isCommitted(job, address.path);
  const accepts = (entry: unknown): boolean =>
    isSameServer(list.format, entry, server, new Map([...values, ["userHome", job.host.home]])) ||
    isSameServer(list.format, entry, server, values) ||
    isBetter(entry) ||
    isPrivateOriginal(entry);
  // A server from the client's own plugin is that plugin's to start, or not.
  const isFromPlugin = Object.hasOwn(job.state.pulled_plugins?.[target.client.id] ?? {}, name);
  if (current === undefined && (isFromPlugin || (Object.hasOwn(plugins, name) && accepts(plugins[name])))) {
    job.report.settled.push(subject);
    return;
  }
  const consent = inlineId(target, name, server);
  const inline = job.options.inlineSecrets === true || (job.state.inlined?.includes(consent) ?? false);
  const outcome = entryFor(job, { name, server, list, values, inline, current });
  if ("refusal" in outcome) {
    if (hasOwnEntry && accepts(current)) job.report.settled.push(subject);
    else job.report.notice("skipped", subject, outcome.refusal);
    return;
  }
  if (outcome.inlined) job.state.inlined = withMember(job.state.inlined, consent);
  const lost = lostIn(list.format, server);
  if (lost.length > 0 && !hasOwnEntry)
    job.report.notice("caveat", subject, `it has no setting for ${lost.join(", ")}`);
  if (outcome.remark) job.report.notice("caveat", subject, outcome.remark);
  const foreign = Object.entries(server.clients ?? {}).flatMap(([id, keys]) =>
    id === list.format.id ? [] : Object.keys(keys),
  );
  if (foreign.length > 0)
    job.report.notice(
      "caveat",
      subject,
      `it does not get ${foreign.join(", ")}, which only another client knows`,
    );
  // Of clients that share a file, the later one may need the launcher where the earlier did not.
  const earlier = wants.get(keyOf(address))?.targets ?? [];
  wants.set(keyOf(address), {
    name,
    targets: [...earlier, target],
    address,
    content: outcome.entry,
    accepts,
    isSpare: lender !== undefined,
    secret: outcome.inlined,
  });
}
