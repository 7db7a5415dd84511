import { basename, dirname, join } from "node:path";
import type { Client } from "../../agents/client.ts";
import { attempt } from "../../system/errors.ts";
import { isInside, realPath } from "../../system/files/files.ts";
import { ignoredByGit } from "../../system/processes/git.ts";
import type { Job } from "../job/job.ts";
import { presetNames } from "../master/presets.ts";
import { hasSecret } from "../secrets/detect.ts";
import { isSecretFile } from "../secrets/files.ts";
import { type Address, hashOf, keyOf } from "./entries.ts";
import type { ManagedEntry, SyncState } from "./sync-state.ts";
import { readTeamRecord, teamRecordPath, writeTeamRecord } from "./team-record.ts";

// What aisw remembers about a project's committed files is committed with them, so that every clone
// and branch knows which entries aisw wrote. Like the master, that record is somebody else's input.

/** Keeps a forged claim from having a secret read, or anything removed whole but a skill or a subagent. */
function isShareable({ site: { project } }: Job, { kind, path }: Address): boolean {
  const isWhole = kind === "file" || kind === "folder";
  const real = isWhole ? join(realPath(dirname(path)), basename(path)) : realPath(path);
  if (!isInside(project, real) || isInside(join(project, ".git"), real) || isSecretFile(real)) return false;
  return !isWhole || /^(skill|agent)s?$/.test(basename(dirname(real)));
}

/** This machine's memory, overruled by the record, and the ids of the clients that the record names. */
export function joinTeam(job: Job, local: SyncState): { memory: SyncState; clients: Set<string> } {
  const { plan, host, site, spots } = job;
  const record = readTeamRecord(plan, host, site, job.reach(teamRecordPath(site)));
  const shared = record.claims.filter(({ spot }) => attempt(() => isShareable(job, spot)));
  const keys = new Set(shared.map(({ spot }) => keyOf(spot)));
  // A claim that was in the record and is not now belongs to another branch, or to the past.
  const claims = new Map(
    local.claims
      .filter((claim) => !claim.shared || keys.has(keyOf(claim.spot)))
      .map((claim) => [keyOf(claim.spot), claim]),
  );
  for (const claim of shared) {
    const known = claims.get(keyOf(claim.spot));
    if (!known?.kept && attempt(() => hashOf(spots.read(claim.spot))) === claim.hash)
      claims.set(keyOf(claim.spot), { ...claim, pulled: claim.own && known?.pulled, shared: true });
  }
  const { preset } = record.choices;
  const presets = preset === undefined ? [] : (attempt(() => presetNames(job.master.setup)) ?? []);
  const choices = { ...record.choices, preset: presets.find((name) => name === preset) };
  return {
    memory: { ...local, ...choices, claims: [...claims.values()] },
    clients: new Set(shared.flatMap(({ clients }) => Object.keys(clients))),
  };
}

/** Whether the team keeps a client's files out of the repository, so that only its users need them. */
export function isKeptOut({ host, site: { project } }: Job, { projectTraces }: Client): boolean {
  const paths = projectTraces.flatMap((path) => [path, `${path}/`]);
  const ignored = ignoredByGit(host, project, paths);
  return paths.some((path) => ignored.has(path));
}

/** Plans the record, and marks the claims that are in it. */
export function shareWithTeam(job: Job): void {
  const { plan, host, site, spots, memory, claims } = job;
  // The hash of an entry with a secret would let others test guesses at it.
  const isPrivate = ({ kept, own, spot }: ManagedEntry): boolean =>
    kept !== undefined ||
    (own === true && spot.kind === "value" && hasSecret(attempt(() => spots.read(spot))));
  const candidates = [...claims.values()].filter(
    (claim) => isShareable(job, claim.spot) && !isPrivate(claim),
  );
  const fileOf = ({ spot }: ManagedEntry): string => {
    const target = spot.kind === "rule" && job.installed.find(({ client }) => client.id === spot.client);
    return (target && attempt(() => target.client.policy?.settings(plan, target.place).path)) || spot.path;
  };
  const ignored = ignoredByGit(host, site.project, candidates.map(fileOf));
  const shared = new Set(candidates.filter((claim) => !ignored.has(fileOf(claim))));
  for (const [key, claim] of claims) claims.set(key, { ...claim, shared: shared.has(claim) || undefined });
  writeTeamRecord(plan, site, { choices: memory, claims: [...shared] });
}
