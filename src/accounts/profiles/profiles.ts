import { basename, join } from "node:path";
import type { Agent, Login } from "../../agents/agent.ts";
import { pickKeys } from "../../agents/shared/grants.ts";
import { tryJson } from "../../formats/json/json.ts";
import {
  clearStoredLogin,
  itemOf,
  type LoginStorage,
  OWN_SECRET_FILE,
  readStoredLogin,
  secretFileNames,
  writeStoredLogin,
} from "../../store/logins.ts";
import { checkNewName, closestName, NAME_PATTERN, quoteName } from "../../store/names.ts";
import { settingsOf } from "../../store/profile-settings.ts";
import { type Account, type Backend, backendOf, entryIn, type ProfileEntry } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { decodeHexJson } from "../../system/files/encodings.ts";
import { listDirectory } from "../../system/files/files.ts";
import { hasKeyring } from "../../system/keyring/keyring.ts";
import { runOnlyNames } from "./settings.ts";

export interface Profile {
  agent: Agent;
  name: string;
  /** Part of the state's registry: edits to it are saved. */
  entry: ProfileEntry;
}

export type ProfileName = Pick<Profile, "agent" | "name">;

// The keys in `copies` for a profile's private homes: its folder, and the one inside it for shared runs.
export const OWN_HOME = "own";
export const SHARED_HOME = "shared";

/** Each part of a login has its own record in `copies`. */
export function copyKey(home: string, slot: string | undefined): string {
  return slot === undefined ? home : `${home}\n${slot}`;
}

export function homeOfCopy(key: string): string {
  return key.split("\n")[0] ?? key;
}

/** Whether aisw has put or seen the profile's login, or a part of it, in the home with that key. */
export function hasCopyIn({ entry }: Profile, home: string): boolean {
  return Object.keys(entry.copies ?? {}).some((key) => homeOfCopy(key) === home);
}

export function pathOf({ agent, name }: ProfileName): string {
  return `${agent.id}/${name}`;
}

export function profilesOf(state: State, agent: Agent): Profile[] {
  return Object.entries(state.registry.profiles[agent.id] ?? {})
    .map(([name, entry]) => ({ agent, name, entry }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function profileNames(state: State, agent: Agent): string[] {
  return Object.keys(state.registry.profiles[agent.id] ?? {}).sort();
}

export function findProfile(
  state: State,
  agent: Agent,
  name: string | null | undefined,
): Profile | undefined {
  const entry = name ? entryIn(state.registry.profiles[agent.id], name) : undefined;
  return name && entry ? { agent, name, entry } : undefined;
}

export function activeProfile(state: State, agent: Agent): Profile | undefined {
  return findProfile(state, agent, state.registry.active[agent.id]);
}

export function getProfile(state: State, agent: Agent, name: string): Profile {
  const profile = findProfile(state, agent, name);
  if (profile) return profile;
  throw profileNotFound(
    `There is no ${agent.id} profile ${quoteName(name)}.`,
    name,
    profileNames(state, agent),
    agent,
  );
}

export function profileNotFound(message: string, name: string, known: string[], agent?: Agent): AiswError {
  const suggestion = closestName(name, known);
  return new AiswError(
    "profile_not_found",
    suggestion ? `${message} Did you mean '${suggestion}'?` : message,
    {
      hint: "See the saved profiles",
      command: agent ? `aisw list ${agent.id}` : "aisw list",
      safe: true,
      suggestion,
    },
  );
}

export function profileDirectory(state: Pick<State, "root">, { agent, name }: ProfileName): string {
  return join(state.root, "profiles", agent.id, name);
}

/** The profile folders on disk, registered or not. */
export function profileFolders(root: string, agent: Agent): string[] {
  return listDirectory(join(root, "profiles", agent.id)).filter((name) => NAME_PATTERN.test(name));
}

// Lets a lost registry be rebuilt from the folders alone.
function keyringMarker(state: State, profile: ProfileName): string {
  return join(profileDirectory(state, profile), ".aisw-keyring");
}

export function isMarkedForKeyring(state: State, profile: ProfileName): boolean {
  return state.plan.read(keyringMarker(state, profile)) !== undefined;
}

export function profileStorage(state: State, profile: Profile): LoginStorage {
  return {
    layout: profile.agent.layout,
    directory: profileDirectory(state, profile),
    backend: backendOf(profile.entry),
    keyringAccount: `profile:${profile.agent.binary}:${profile.name}`,
  };
}

/** What the profile's folder holds besides its login: the agent's own settings, history and caches. */
export function otherFiles(state: State, profile: ProfileName): string[] {
  return othersAmong(profile.agent, state.plan.list(profileDirectory(state, profile)));
}

export function othersAmong({ layout }: Agent, names: string[]): string[] {
  const ours = [...secretFileNames(layout), ...layout.extraFiles, ...Object.keys(layout.scaffold ?? {})];
  return names.filter((name) => !ours.includes(name) && !name.startsWith(".aisw-"));
}

/** Whether an agent has been pointed at the profile's folder. */
export function isHome(state: State, profile: Profile): boolean {
  if (!profile.agent.isolation) return false;
  if (hasCopyIn(profile, OWN_HOME) || otherFiles(state, profile).length > 0) return true;
  return state.plan.read(join(profileDirectory(state, profile), OWN_SECRET_FILE)) !== undefined;
}

export function readLogin(state: State, profile: Profile): Login | undefined {
  const { agent } = profile;
  const storage = profileStorage(state, profile);
  return readStoredLogin(state.plan, storage, (stored, source) => {
    // In a home from the Rust aisw, the user may have logged in to another account since.
    const agentsOwn =
      secretFileNames(agent.layout).includes(basename(source)) && agentOwnsSecretFile(state, profile);
    const inHome = agentsOwn
      ? tryRead(() => agent.extrasInHome?.(state.plan, storage.directory)).value
      : undefined;
    return agent.parse({ ...stored, extras: { ...stored.extras, ...inHome } }, source);
  });
}

/** False if its secret is in a keyring that is locked or not there. */
export function isReachable(state: State, profile: Profile): boolean {
  const storage = profileStorage(state, profile);
  return storage.backend === "file" || tryRead(() => state.plan.readItem(itemOf(storage))).kind !== "unknown";
}

export function requireLogin(state: State, profile: Profile): Login {
  const login = readLogin(state, profile);
  if (login) return login;
  const place = backendOf(profile.entry) === "file" ? profileDirectory(state, profile) : "the keyring";
  throw new AiswError("no_login", `The profile ${pathOf(profile)} has no usable login in ${place}.`, {
    hint: "Restore it from a backup (aisw backup list), or log in again",
    command: loginAgainCommand(profile),
  });
}

export function loginAgainCommand({ agent, name }: ProfileName): string {
  return `aisw login ${agent.id} ${name}`;
}

/** Whose login the profile holds, without opening the keyring. */
export function knownAccount(state: State, profile: Profile): Account | undefined {
  const stored =
    backendOf(profile.entry) === "file" ? tryRead(() => readLogin(state, profile)).value : undefined;
  return stored?.account ?? profile.entry.account;
}

/** Like `knownAccount`, but opens the keyring for a profile that the Rust aisw saved without its details. */
export function accountOf(state: State, profile: Profile): Account | undefined {
  const known = knownAccount(state, profile);
  if (known) return known;
  profile.entry.account = tryRead(() => readLogin(state, profile)).value?.account;
  return profile.entry.account;
}

function agentOwnsSecretFile(state: State, profile: Profile): boolean {
  return profile.agent.layout.agentWritesSecretFile === true && isHome(state, profile);
}

/** `login`, and what else the Rust aisw saved in the profile, such as its own logins to MCP servers. */
export function withMachineKeys(state: State, profile: Profile, login: Login): Login {
  const machine = profile.agent.grants?.keys.machine;
  const old =
    machine && tryRead(() => readStoredLogin(state.plan, profileStorage(state, profile), (raw) => raw)).value;
  const kept = old ? pickKeys(tryJson(decodeHexJson(old.secret)), (key) => machine.includes(key)) : {};
  if (Object.keys(kept).length === 0) return login;
  return { ...login, secret: JSON.stringify({ ...JSON.parse(login.secret), ...kept }) };
}

export function storeLogin(state: State, profile: Profile, login: Login): void {
  const storage = profileStorage(state, profile);
  const usual = agentOwnsSecretFile(state, profile)
    ? undefined
    : storage.layout.secretFiles[login.account.method];
  const staysWithAgent = !usual && storage.backend === "file";
  writeStoredLogin(
    state.plan,
    storage,
    staysWithAgent ? login : withMachineKeys(state, profile, login),
    usual,
  );
  state.plan.write(keyringMarker(state, profile), storage.backend === "file" ? undefined : "");
  for (const [name, text] of Object.entries(storage.layout.scaffold ?? {})) {
    const path = join(storage.directory, name);
    if (state.plan.read(path) === undefined) state.plan.write(path, text);
  }
  describeIn(profile, login);
}

/** Notes in the registry what commands must know of the login without reading it. */
export function describeIn({ agent, entry }: Profile, login: Login): void {
  entry.auth_method = login.account.method === "oauth" ? "o_auth" : "api_key";
  entry.account = login.account;
  if (entry.rejected !== login.account.fingerprint) entry.rejected = undefined;
  entry.process_only = login.variables && true;
  if (login.settings === undefined) return;
  entry.needs_run = tryRead(() => runOnlyNames(agent, login).length > 0).value || undefined;
  const servers = Object.keys(tryRead(() => settingsOf(login).mcpLogins).value ?? {});
  entry.mcp_logins = servers.length > 0 ? servers : undefined;
}

export function clearLogin(state: State, profile: Profile): void {
  const keep = agentOwnsSecretFile(state, profile) ? secretFileNames(profile.agent.layout) : [];
  clearStoredLogin(state.plan, profileStorage(state, profile), keep);
}

export function checkNewProfile(state: State, { agent, name }: ProfileName, renaming?: string): void {
  const others = (names: string[]): string[] => names.filter((other) => other !== renaming);
  checkNewName(`${agent.id} profile`, name, others(profileNames(state, agent)));
  const directory = profileDirectory(state, { agent, name });
  if (name.toLowerCase() !== renaming?.toLowerCase() && listDirectory(directory).length > 0) {
    throw new AiswError("name_taken", `${directory} exists, but the registry has no such profile.`, {
      hint: "Choose another name, move that folder away or, if it holds a login, register it",
      command: "aisw repair --apply",
    });
  }
}

/** Whether a keyring item that is in no profile, or in another AISW_HOME's, has this profile's name. */
export function hasStrayItem(state: State, profile: ProfileName): boolean {
  const storage = profileStorage(state, { ...profile, entry: newEntry("system_keyring", null) });
  return state.plan.readItem(itemOf(storage)) !== undefined;
}

export function checkItemIsFree(state: State, profile: ProfileName): void {
  if (!hasStrayItem(state, profile)) return;
  throw new AiswError(
    "name_taken",
    `The keyring already holds a login for ${pathOf(profile)}, perhaps from another AISW_HOME.`,
    {
      hint: "Choose another name, or make that login a profile here",
      command: "aisw repair --apply --fix keyring",
    },
  );
}

export function register(state: State, { agent, name }: ProfileName, entry: ProfileEntry): Profile {
  state.registry.profiles[agent.id] = { ...state.registry.profiles[agent.id], [name]: entry };
  return { agent, name, entry };
}

export function unregister(state: State, { agent, name }: ProfileName): void {
  delete state.registry.profiles[agent.id]?.[name];
}

/** Follows a rename in every list of fallbacks; without `to`, a removal. A later profile of that name was never listed. */
export function renameFallback(state: State, { agent, name }: ProfileName, to?: string): void {
  for (const { entry } of profilesOf(state, agent))
    setFallbacks(
      entry,
      entry.fallbacks?.flatMap((each) => (each === name ? (to ?? []) : each)),
    );
}

export function setFallbacks(entry: ProfileEntry, names: string[] = []): void {
  entry.fallbacks = names.length > 0 ? names : undefined;
}

export function newEntry(backend: Backend, label: string | null): ProfileEntry {
  return { added_at: new Date().toISOString(), auth_method: "o_auth", credential_backend: backend, label };
}

/** A login that its agent kept in a keyring stays in one. On macOS that would only add password prompts. */
export function backendFor(state: State, found: { inKeyring?: boolean }): Backend {
  return found.inKeyring && state.host.platform !== "darwin" ? keyringIfPossible(state) : "file";
}

export function keyringIfPossible(state: State): Backend {
  if (hasKeyring(state.host)) return "system_keyring";
  state.plan.warn("No system keyring is available, so the login is stored in a private file.");
  return "file";
}
