import { AGENTS } from "../../agents/index.ts";
import { listBackups, readBackupMeta } from "../../store/backups.ts";
import { NAME_PATTERN } from "../../store/names.ts";
import { type Backend, backendOf, type ProfileEntry } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { listNativeAccounts } from "../../system/keyring/native.ts";
import { backupItems } from "../backups/backups.ts";
import {
  describeIn,
  findProfile,
  isMarkedForKeyring,
  newEntry,
  type Profile,
  type ProfileName,
  profileFolders,
  profileStorage,
  profilesOf,
  readLogin,
} from "../profiles/profiles.ts";

// Logins that are in the store but not in the registry.

/** An entry for an unregistered profile: its label and date come from its newest backup, if there is one. */
function revive(state: State, { agent, name }: ProfileName, backend: Backend): Profile | undefined {
  const backup = listBackups(state.root).find((each) => each.tool === agent.id && each.name === name);
  const known = backup && tryRead(() => readBackupMeta(state.plan, backup)).value?.profile_meta;
  const entry: ProfileEntry = {
    ...newEntry(backend, null),
    ...known,
    credential_backend: backend,
    fallbacks: undefined,
  };
  const profile = { agent, name, entry };
  const login = tryRead(() => readLogin(state, profile)).value;
  if (login) describeIn(profile, login);
  return login || (backend !== "file" && isMarkedForKeyring(state, profile)) ? profile : undefined;
}

export function orphanedFolders(state: State): Profile[] {
  return AGENTS.flatMap((agent) =>
    profileFolders(state.root, agent)
      .filter((name) => !findProfile(state, agent, name))
      .flatMap((name) => {
        const inFile = isMarkedForKeyring(state, { agent, name })
          ? undefined
          : revive(state, { agent, name }, "file");
        return inFile ?? revive(state, { agent, name }, "system_keyring") ?? [];
      }),
  );
}

export interface OrphanedItem {
  account: string;
  /** Set if the item can become a profile again. */
  profile?: Profile;
}

/** They can also belong to another AISW_HOME, because all share one keyring. */
export function orphanedItems(state: State): OrphanedItem[] {
  const profiles = AGENTS.flatMap((agent) => profilesOf(state, agent)).filter(
    ({ entry }) => backendOf(entry) !== "file",
  );
  const used = new Set([
    ...profiles.map((profile) => profileStorage(state, profile).keyringAccount),
    ...backupItems(state, listBackups(state.root)).map(({ account }) => account),
  ]);
  const accounts = tryRead(() => listNativeAccounts(state.host, "aisw")).value ?? [];
  return accounts
    .filter((account) => !used.has(account))
    .flatMap((account) => {
      const [kind, binary, name = ""] = account.split(":");
      if (kind !== "profile") return [{ account }];
      const agent = AGENTS.find((each) => each.binary === binary);
      if (!agent || !NAME_PATTERN.test(name)) return [];
      return [
        {
          account,
          profile: findProfile(state, agent, name)
            ? undefined
            : revive(state, { agent, name }, "system_keyring"),
        },
      ];
    });
}
