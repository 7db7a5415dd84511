import { findAgent } from "../../agents/index.ts";
import {
  type Backup,
  backupDirectory,
  backupRoot,
  listBackups,
  readBackupMeta,
} from "../../store/backups.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import { sameAccount } from "../profiles/identity.ts";
import { findProfile, knownAccount, othersAmong, type Profile, profilesOf } from "../profiles/profiles.ts";
import { accountIn, backupItems } from "./backups.ts";

/**
 * Enforces `max_backups`. Backups from switches go first, then other copies of logins that a
 * profile still has. The last copy of a login goes only to make room for a newly removed one,
 * and the latest backup that the user asked for stays.
 */
export function pruneBackups(state: State): void {
  if (state.newBackups.length === 0) return;
  const old = listBackups(state.root).filter((backup) => !holdsMoreThanLogin(state, backup));
  const all = [...state.newBackups.toReversed(), ...old];
  let excess = new Set(all.map(({ id }) => id)).size - state.registry.settings.max_backups;
  if (excess <= 0) return;

  const reasonOf = (backup: Backup): string | undefined =>
    tryRead(() => readBackupMeta(state.plan, backup)).value?.reason;
  const oldestFirst = old.toReversed();
  const routine = (backup: Backup): boolean => (reasonOf(backup) ?? "switch") === "switch";
  const removing = state.newBackups.some((backup) => reasonOf(backup) === "remove");
  const dropped = new Set<string>();
  const rounds = [routine, () => true, ...(removing ? [undefined] : [])];
  for (const eligible of rounds) {
    for (const candidate of oldestFirst) {
      if (excess === 0) return;
      if (dropped.has(candidate.id) || (eligible && !eligible(candidate))) continue;
      const members = old.filter(({ id }) => id === candidate.id);
      const precious = members.filter((member) => isLastCopy(state, member, all));
      if (
        reasonOf(candidate) === "manual" &&
        candidate.id === all.find((backup) => reasonOf(backup) === "manual")?.id
      )
        continue;
      if ((eligible && precious.length > 0) || !drop(state, members)) continue;
      for (const { id, tool, name } of precious) {
        state.plan.warn(
          `Backup ${id}, the last copy of ${tool}/${name}, made way for this one (max_backups).`,
        );
      }
      dropped.add(candidate.id);
      excess--;
    }
  }
}

/** The Rust aisw copied whole folders, history included. Such backups are the user's to delete, and are not counted. */
function holdsMoreThanLogin({ root }: State, backup: Backup): boolean {
  const agent = findAgent(backup.tool);
  return agent !== undefined && othersAmong(agent, listDirectory(backupDirectory(root, backup))).length > 0;
}

function isLastCopy(state: State, backup: Backup, newestFirst: Backup[]): boolean {
  const agent = findAgent(backup.tool);
  const meta = tryRead(() => readBackupMeta(state.plan, backup));
  if (!agent || meta.kind === "unknown") return true;
  const account = accountIn(state, backup);
  const conflict = meta.value?.reason === "conflict";
  const isWayBack = ({ entry }: Profile): boolean =>
    Object.values(entry.presumed ?? {}).some((guess) => guess.backup === backup.id);
  if (conflict && profilesOf(state, agent).some(isWayBack)) return true;
  const namesake = findProfile(state, agent, backup.name);
  const hasIt = (profile: Profile): boolean => sameAccount(knownAccount(state, profile), account);
  const stillSaved = account
    ? (namesake && hasIt(namesake)) || profilesOf(state, agent).some(hasIt)
    : namesake;
  if (stillSaved && !conflict) return false;
  const newest = newestFirst.find((other) => {
    if (other.tool !== backup.tool || other.name !== backup.name) return false;
    const theirs = tryRead(() => readBackupMeta(state.plan, other)).value;
    return conflict
      ? theirs?.reason === "conflict"
      : !account || sameAccount(accountIn(state, other), account);
  });
  return newest === backup;
}

/** Returns false if the keyring that holds its secret is out of reach. */
function drop(state: State, members: Backup[]): boolean {
  const items = backupItems(state, members);
  if (items.some((item) => tryRead(() => state.plan.readItem(item)).kind === "unknown")) return false;
  for (const item of items) state.plan.writeItem(item, undefined);
  for (const id of new Set(members.map(({ id }) => id))) state.plan.discard(backupRoot(state.root, id));
  return true;
}
