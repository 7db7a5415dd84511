import { basename, dirname, join, relative, sep } from "node:path";
import { tryRead } from "../../system/errors.ts";
import { isInside, realPath } from "../../system/files/files.ts";
import { ignoredByGit } from "../../system/processes/git.ts";
import type { Job } from "../job/job.ts";
import { ITEM_KINDS, LISTED } from "../master/kinds.ts";
import { presetNames } from "../master/presets.ts";
import { hasSecret } from "../secrets/detect.ts";
import { isSecretFile } from "../secrets/files.ts";
import { type Address, hashOf, keyOf } from "./entries.ts";
import type { ManagedEntry, SyncState } from "./sync-state.ts";
import { readTeamRecord, teamRecordPath, writeTeamRecord } from "./team-record.ts";

// What aisw remembers about a project's committed files is committed with them, so that every clone
// and branch knows which entries aisw wrote. Like the master, that record is somebody else's input.

/** Keeps a forged record from making aisw read a secret, or remove a whole file that is none of its items. */
function isShareable({ scopePaths: { project } }: Pick<Job, "scopePaths">, { kind, path }: Address): boolean {
  const isWhole = kind === "file" || kind === "folder";
  const real = isWhole ? join(realPath(dirname(path)), basename(path)) : realPath(path);
  if (!isInside(project, real) || isInside(join(project, ".git"), real) || isSecretFile(real)) return false;
  const inProject = relative(project, real).replaceAll(sep, "/");
  return !isWhole || LISTED.some((kind) => ITEM_KINDS[kind].clientPath?.test(inProject));
}

/** This machine's state, overruled by the record, and the ids of the clients that the record names. */
export function joinTeam(
  job: Pick<Job, "plan" | "host" | "scopePaths" | "entries" | "guard" | "master">,
  local: SyncState,
): { state: SyncState; clients: Set<string> } {
  const { plan, host, scopePaths, entries } = job;
  const record = readTeamRecord(plan, host, scopePaths, job.guard.resolve(teamRecordPath(scopePaths)));
  const shared = record.managedEntries.filter(
    ({ address }) => tryRead(() => isShareable(job, address)).value,
  );
  const keys = new Set(shared.map(({ address }) => keyOf(address)));
  // An entry that was in the record and is not now belongs to another branch, or to the past.
  const managedEntries = new Map(
    local.managedEntries
      .filter((managed) => !managed.shared || keys.has(keyOf(managed.address)))
      .map((managed) => [keyOf(managed.address), managed]),
  );
  const isInPlace = tryRead(() => job.master.isInPlace).value;
  for (const managed of shared) {
    const known = managedEntries.get(keyOf(managed.address));
    const hash = tryRead(() => hashOf(entries.read(managed.address))).value;
    // Where edits count on every side, the record is what shows that a teammate has made one.
    if (!known?.kept && (hash === managed.hash || (isInPlace && (known?.shared || hash !== known?.hash))))
      managedEntries.set(keyOf(managed.address), {
        ...managed,
        pulled: managed.own && known?.pulled,
        vault: known?.vault,
        shared: true,
      });
  }
  const { preset } = record.choices;
  const presets = preset === undefined ? [] : (tryRead(() => presetNames(job.master.setup)).value ?? []);
  const choices = { ...record.choices, preset: presets.find((name) => name === preset) };
  return {
    state: { ...local, ...choices, managedEntries: [...managedEntries.values()] },
    clients: new Set([...record.clients, ...shared.flatMap(({ clients }) => Object.keys(clients))]),
  };
}

/** Plans the record, and marks the entries that are in it. */
export function shareWithTeam(job: Job): void {
  const { plan, host, scopePaths, entries, state, managedEntries } = job;
  // The hash of an entry with a secret would let others test guesses at it.
  const isPrivate = ({ kept, own, address }: ManagedEntry): boolean =>
    kept !== undefined ||
    (own === true && address.kind === "value" && hasSecret(tryRead(() => entries.read(address)).value));
  const candidates = [...managedEntries.values()].filter(
    (managed) => isShareable(job, managed.address) && !isPrivate(managed),
  );
  const fileOf = ({ address }: ManagedEntry): string => {
    const target =
      address.kind === "rule" && job.selection.installed.find(({ client }) => client.id === address.client);
    return (
      (target && tryRead(() => target.client.policy?.settings(plan, target.place).path).value) || address.path
    );
  };
  const ignored = ignoredByGit(host, scopePaths.project, candidates.map(fileOf));
  const shared = new Set(candidates.filter((managed) => !ignored.has(fileOf(managed))));
  for (const [key, managed] of managedEntries)
    managedEntries.set(key, { ...managed, shared: shared.has(managed) || undefined });
  // A client that reads the sources has no entry to show that the team uses it.
  const clients = tryRead(() => job.master.isInPlace).value
    ? job.selection.installed
        .filter(({ client }) => job.selection.isTeams(client) || job.report.clients.includes(client.id))
        .map(({ client }) => client.id)
    : [];
  writeTeamRecord(plan, scopePaths, { choices: state, clients, managedEntries: [...shared] });
}
