import type { Agent, Login } from "../../agents/agent.ts";
import { findAgent } from "../../agents/index.ts";
import {
  type Backup,
  type BackupReason,
  backupDirectory,
  listBackups,
  newBackupId,
  readBackupMeta,
  writeBackupMeta,
} from "../../store/backups.ts";
import {
  clearStoredLogin,
  itemOf,
  type LoginStorage,
  readStoredLogin,
  type StoredLogin,
  storedSettings,
  writeStoredLogin,
} from "../../store/logins.ts";
import { type Account, type Backend, backendOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { KeyringItem } from "../../system/host.ts";
import { sameAccount } from "../profiles/identity.ts";
import { type Profile, profileStorage, readLogin, withMachineKeys } from "../profiles/profiles.ts";

export function backupStorage(state: State, agent: Agent, backup: Backup, backend: Backend): LoginStorage {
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
    const login = other ?? tryRead(() => readLogin(state, profile)).value;
    // A damaged login is kept as it is.
    const stored: StoredLogin | undefined = login
      ? {
          ...withMachineKeys(state, profile, login),
          settings: storedSettings(state.plan, profileStorage(state, profile)),
        }
      : readStoredLogin(state.plan, profileStorage(state, profile), (raw) => raw);
    const method = login?.account.method ?? (entry.auth_method === "api_key" ? "api_key" : "oauth");
    const storage = backupStorage(state, agent, backup, backendOf(entry));
    if (stored) writeStoredLogin(state.plan, storage, stored, agent.layout.secretFiles[method]);
    writeBackupMeta(state.plan, backup, { ...entry, account: login?.account ?? entry.account }, reason);
    state.newBackups.push(backup);
  }
  return id;
}

/** Whose login a backup holds. The Rust aisw did not note that, so its backups are read. */
export function accountIn(state: State, backup: Backup): Account | undefined {
  const agent = findAgent(backup.tool);
  const entry = tryRead(() => readBackupMeta(state.plan, backup)).value?.profile_meta;
  if (!agent || entry?.account) return entry?.account;
  return tryRead(() =>
    readStoredLogin(
      state.plan,
      backupStorage(state, agent, backup, entry ? backendOf(entry) : "file"),
      agent.parse,
    ),
  ).value?.account;
}

/** For a profile that has moved to the keyring: its secret must not stay behind in backup files. */
export function moveBackupsToKeyring(state: State, { agent, name, entry }: Profile): void {
  for (const backup of [...state.newBackups, ...listBackups(state.root)]) {
    const meta =
      backup.tool === agent.id ? tryRead(() => readBackupMeta(state.plan, backup)).value : undefined;
    if (!meta || backendOf(meta.profile_meta) !== "file") continue;
    if (backup.name !== name && !sameAccount(accountIn(state, backup), entry.account)) continue;
    const files = backupStorage(state, agent, backup, "file");
    const stored = readStoredLogin(state.plan, files, (raw) => raw);
    if (stored) writeStoredLogin(state.plan, backupStorage(state, agent, backup, "system_keyring"), stored);
    clearStoredLogin(state.plan, files);
    writeBackupMeta(
      state.plan,
      backup,
      { ...meta.profile_meta, credential_backend: "system_keyring" },
      meta.reason,
    );
  }
}

/** The keyring items that hold these backups' secrets. */
export function backupItems(state: State, backups: Backup[]): KeyringItem[] {
  return backups.flatMap((backup) => {
    const agent = findAgent(backup.tool);
    const entry = tryRead(() => readBackupMeta(state.plan, backup)).value?.profile_meta;
    if (!agent || !entry || backendOf(entry) === "file") return [];
    return [itemOf(backupStorage(state, agent, backup, "system_keyring"))];
  });
}
