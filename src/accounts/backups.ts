import type { Agent, Login } from "../agents/agent.ts";
import { findAgent } from "../agents/index.ts";
import {
  type Backup,
  type BackupReason,
  backupDirectory,
  backupRoot,
  listBackups,
  newBackupId,
  readBackupMeta,
  writeBackupMeta,
} from "../store/backups.ts";
import { type Backend, backendOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { clearSlot, itemOf, readSlot, type Slot, type StoredLogin, writeSlot } from "../store/vault.ts";
import { attempt } from "../system/errors.ts";
import type { KeyringItem } from "../system/keyring.ts";
import { sameAccount } from "./identity.ts";
import { findProfile, knownAccount, type Profile, profileSlot, profilesOf, readLogin } from "./profiles.ts";

export function backupSlot(state: State, agent: Agent, backup: Backup, backend: Backend): Slot {
  return {
    layout: agent.layout,
    directory: backupDirectory(state.root, backup),
    backend,
    keyringAccount: `backup:${backup.id}:${agent.binary}:${backup.name}`,
  };
}

/** Copies the profiles' logins, or `other` in their place, with their registry entries. Returns the backup's id. */
export function backUp(state: State, profiles: Profile[], reason: BackupReason, other?: Login): string {
  const id = newBackupId(state.root, state.newBackups);
  for (const profile of profiles) {
    const { agent, name, entry } = profile;
    const backup = { id, tool: agent.id, name };
    const login = other ?? attempt(() => readLogin(state, profile));
    // A damaged login is kept as it is.
    const stored: StoredLogin | undefined =
      login ?? readSlot(state.plan, profileSlot(state, profile), (raw) => raw);
    const method = login?.account.method ?? (entry.auth_method === "api_key" ? "api_key" : "oauth");
    const slot = backupSlot(state, agent, backup, backendOf(entry));
    if (stored) writeSlot(state.plan, slot, stored, agent.layout.secretFiles[method]);
    writeBackupMeta(state.plan, backup, { ...entry, account: login?.account ?? entry.account }, reason);
    state.newBackups.push(backup);
  }
  return id;
}

/** For a profile that has moved to the keyring: its secret must not stay behind in backup files. */
export function moveBackupsToKeyring(state: State, { agent, name }: Profile): void {
  for (const backup of [...state.newBackups, ...listBackups(state.root)]) {
    const meta =
      backup.tool === agent.id && backup.name === name ? readBackupMeta(state.plan, backup) : undefined;
    if (!meta || backendOf(meta.profile_meta) !== "file") continue;
    const files = backupSlot(state, agent, backup, "file");
    const stored = readSlot(state.plan, files, (raw) => raw);
    if (stored) writeSlot(state.plan, backupSlot(state, agent, backup, "system_keyring"), stored);
    clearSlot(state.plan, files);
    writeBackupMeta(
      state.plan,
      backup,
      { ...meta.profile_meta, credential_backend: "system_keyring" },
      meta.reason,
    );
  }
}

/**
 * Enforces `max_backups`. Backups from switches go first, then other copies of logins that a
 * profile still has. The last copy of a login goes only to make room for a newly removed one.
 */
export function pruneBackups(state: State): void {
  if (state.newBackups.length === 0) return;
  const old = listBackups(state.root);
  const all = [...state.newBackups.toReversed(), ...old];
  let excess = new Set(all.map(({ id }) => id)).size - state.registry.settings.max_backups;
  if (excess <= 0) return;

  const reasonOf = (backup: Backup): string | undefined =>
    attempt(() => readBackupMeta(state.plan, backup))?.reason;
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

function isLastCopy(state: State, backup: Backup, newestFirst: Backup[]): boolean {
  const agent = findAgent(backup.tool);
  const meta = attempt(() => [readBackupMeta(state.plan, backup)]);
  if (!agent || !meta) return true;
  const account = meta[0]?.profile_meta.account;
  const conflict = meta[0]?.reason === "conflict";
  const namesake = findProfile(state, agent, backup.name);
  const hasIt = (profile: Profile): boolean => sameAccount(knownAccount(state, profile), account);
  const stillSaved = account
    ? (namesake && hasIt(namesake)) || profilesOf(state, agent).some(hasIt)
    : namesake;
  if (stillSaved && !conflict) return false;
  const newest = newestFirst.find((other) => {
    if (other.tool !== backup.tool || other.name !== backup.name) return false;
    const theirs = attempt(() => readBackupMeta(state.plan, other));
    return conflict
      ? theirs?.reason === "conflict"
      : !account || sameAccount(theirs?.profile_meta.account, account);
  });
  return newest === backup;
}

/** The keyring items that hold these backups' secrets. */
export function backupItems(state: State, backups: Backup[]): KeyringItem[] {
  return backups.flatMap((backup) => {
    const agent = findAgent(backup.tool);
    const entry = attempt(() => readBackupMeta(state.plan, backup))?.profile_meta;
    if (!agent || !entry || backendOf(entry) === "file") return [];
    return [itemOf(backupSlot(state, agent, backup, "system_keyring"))];
  });
}

/** Returns false if the keyring that holds its secret is out of reach. */
function drop(state: State, members: Backup[]): boolean {
  const items = backupItems(state, members);
  if (!attempt(() => items.map((item) => state.plan.readItem(item)))) return false;
  for (const item of items) state.plan.writeItem(item, undefined);
  for (const id of new Set(members.map(({ id }) => id))) state.plan.discard(backupRoot(state.root, id));
  return true;
}
