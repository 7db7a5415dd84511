import { cpSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Agent, Login } from "../../agents/agent.ts";
import { findAgent } from "../../agents/index.ts";
import type { Outcome } from "../../apply/transaction.ts";
import {
  type Backup,
  type BackupMeta,
  backupDirectory,
  listBackups,
  readBackupMeta,
} from "../../store/backups.ts";
import { readStoredLogin } from "../../store/logins.ts";
import { checkNewName, quoteName } from "../../store/names.ts";
import { backendOf } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import type { State } from "../../store/store.ts";
import { AiswError, ioError, tryRead } from "../../system/errors.ts";
import { linkStatOf, listDirectory, makeDirectory } from "../../system/files/files.ts";
import { giveToFolderOwner } from "../../system/files/owners.ts";
import { replaceWhole } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import { backUp, backupStorage } from "../backups/backups.ts";
import { dismiss } from "../logins/adopt.ts";
import { compareStamps } from "../logins/decide-newest.ts";
import { withNewestMcpLogins } from "../logins/mcp-logins.ts";
import { withNewestParts } from "../logins/newest-parts.ts";
import { saveBack } from "../logins/save-back.ts";
import { sameAccount } from "../profiles/identity.ts";
import {
  accountOf,
  checkItemIsFree,
  clearLogin,
  findProfile,
  newEntry,
  othersAmong,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profilesOf,
  readLogin,
  register,
  storeLogin,
} from "../profiles/profiles.ts";
import { installLogin } from "../switching/install-login.ts";
import { updateAccounts } from "../update.ts";

export function findBackup(root: string, id: string): Backup[] {
  const members = listBackups(root).filter((backup) => backup.id === id);
  if (members.length > 0) return members;
  throw new AiswError("backup_not_found", `There is no backup ${quoteName(id)}.`, {
    hint: "See the backups",
    command: "aisw backup list",
    safe: true,
  });
}

/** Puts the backup's profiles back into the store. It activates none of them. */
function planRestore(state: State, id: string): Profile[] {
  return findBackup(state.root, id).map((backup) => {
    const agent = findAgent(backup.tool);
    if (!agent)
      throw new AiswError(
        "invalid_input",
        `Backup ${id} is for '${backup.tool}', which this aisw does not know.`,
        { hint: "Upgrade aisw." },
      );
    return restore(state, agent, backup);
  });
}

function restore(state: State, agent: Agent, backup: Backup): Profile {
  const { name } = backup;
  const meta = readBackupMeta(state.plan, backup);
  const current = findProfile(state, agent, name);
  if (!current) checkNewName(`${agent.id} profile`, name, profileNames(state, agent));
  const saved = { ...(meta?.profile_meta ?? current?.entry ?? newEntry("file", null)) };
  const read = (backend: "file" | "system_keyring"): Login | undefined =>
    readStoredLogin(state.plan, backupStorage(state, agent, backup, backend), agent.parse);
  const backedUp = read("file") ?? (backendOf(saved) === "file" ? undefined : read("system_keyring"));
  if (!backedUp)
    throw new AiswError(
      "no_login",
      `${backupDirectory(state.root, backup)} holds no usable login. Nothing was changed.`,
      { hint: "Choose another one from: aisw backup list" },
    );

  const holders = profilesOf(state, agent).filter((other) =>
    sameAccount(accountOf(state, other), backedUp.account),
  );
  const holder = holders.find((other) => other.name === name) ?? holders[0];
  if (holder && holder.name !== name) {
    saveBack(state, holder);
    state.plan.warn(
      `The ${agent.id} profiles '${holder.name}' and '${name}' are now the same account. You can remove one.`,
    );
  }
  const copies = current ? saveBack(state, current) : [];
  const newer = holder && newerThanBackup(state, holder, backedUp, meta);
  if (newer)
    state.plan.warn(
      `${pathOf({ agent, name })} keeps its account's newer token; the one in the backup is used up.`,
    );
  const login = newer ?? (meta?.reason === "conflict" ? backedUp : withNewestParts(state, agent, backedUp));

  const present = tryRead(() => current && readLogin(state, current));
  if (current) {
    // A login that cannot be read may be the newer one.
    if (present.kind !== "absent" && present.value?.account.fingerprint !== login.account.fingerprint) {
      backUp(state, [current], holder?.name === name ? "conflict" : "restore");
      dismiss(state, current);
    }
    clearLogin(state, current);
    // Going back to an older entry must not take a secret out of the keyring.
    if (backendOf(current.entry) !== "file") saved.credential_backend = "system_keyring";
  }
  if (backendOf(saved) !== "file" && (!current || backendOf(current.entry) === "file"))
    checkItemIsFree(state, { agent, name });
  const same = holder?.name === name;
  const entry = {
    ...saved,
    // The names in an old list may be other accounts' by now.
    fallbacks: same ? current?.entry.fallbacks : undefined,
    copies: same ? current?.entry.copies : undefined,
    presumed: undefined,
    superseded: (newer ? holder.entry : saved).superseded,
  };
  const profile = register(state, { agent, name }, entry);
  storeLogin(state, profile, {
    ...login,
    settings: withNewestMcpLogins(backedUp, holder?.name === name ? present.value : undefined),
  });
  for (const { home } of copies) if (home.owner === name) installLogin(state, home, profile);
  // A removed profile's login may have lived on in the agent's home.
  if (!current) saveBack(state, profile);
  return profile;
}

function newerThanBackup(
  state: State,
  holder: Profile,
  backedUp: Login,
  meta: BackupMeta | undefined,
): Login | undefined {
  const present = tryRead(() => readLogin(state, holder)).value;
  if (!present || present.account.fingerprint === backedUp.account.fingerprint) return undefined;
  if (holder.entry.superseded?.includes(backedUp.account.fingerprint)) return present;
  // Restoring a conflict backup is how the user overrules aisw's guess.
  return meta?.reason !== "conflict" && compareStamps(present, backedUp) >= 0 ? present : undefined;
}

/** A backup by the Rust aisw holds a profile's whole folder. These are its files that the profile lacks. */
function missingFiles(root: string, id: string, profile: Profile): { from: string; to: string }[] {
  const source = backupDirectory(root, { id, tool: profile.agent.id, name: profile.name });
  const walk = (name: string): { from: string; to: string }[] => {
    const [from, to] = [join(source, name), join(profileDirectory({ root }, profile), name)];
    if (linkStatOf(from)?.isDirectory()) return listDirectory(from).flatMap((each) => walk(join(name, each)));
    return linkStatOf(to) ? [] : [{ from, to }];
  };
  return othersAmong(profile.agent, listDirectory(source)).flatMap(walk);
}

/** Once the login is back. History can be too large for a transaction, so each file arrives whole, and a second try adds the rest. */
function restoreOtherFiles(root: string, id: string, profiles: Profile[]): void {
  for (const { from, to } of profiles.flatMap((profile) => missingFiles(root, id, profile))) {
    makeDirectory(dirname(to));
    try {
      replaceWhole(to, (draft) => cpSync(from, draft, { verbatimSymlinks: true }));
      giveToFolderOwner(to);
    } catch (error) {
      throw ioError(error, "write", to);
    }
  }
}

/** Restores the logins, and then any other files. The changes list both. */
export async function restoreBackup(
  host: Host,
  id: string,
  options: { dryRun?: boolean } = {},
): Promise<Outcome<Profile[]>> {
  const root = storeRoot(host);
  const outcome = await updateAccounts(host, (state) => planRestore(state, id), options);
  const files = outcome.value.flatMap((profile) => missingFiles(root, id, profile));
  if (!options.dryRun) restoreOtherFiles(root, id, outcome.value);
  const copied = files.map(({ to }) => ({ action: "create" as const, target: to }));
  return { ...outcome, changes: [...outcome.changes, ...copied] };
}
