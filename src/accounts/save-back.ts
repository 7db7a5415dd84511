import type { Agent, LiveLogin, Login } from "../agents/agent.ts";
import { isFreeName } from "../store/names.ts";
import type { Account } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { hasCode } from "../system/errors.ts";
import { listDirectory } from "../system/files.ts";
import { backUp } from "./backups.ts";
import { liveLogins } from "./endpoints.ts";
import { type Home, homesOf } from "./homes.ts";
import { describeAccount, isAnonymous } from "./identity.ts";
import { pickNewest } from "./newest.ts";
import { findOwner, lastSeenIn, recordCopy, seenIn } from "./owner.ts";
import {
  accountOf,
  backendFor,
  hasStrayItem,
  newEntry,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profilesOf,
  readLogin,
  register,
  storeLogin,
} from "./profiles.ts";

// Refresh tokens are single-use, so a stored login goes stale as soon as its agent refreshes.
// Everything here moves the newest copy into the store before anything can overwrite it.

const SUPERSEDED_KEPT = 5;
const DISMISSED_KEPT = 50;

export function readHome(state: State, home: Home): LiveLogin[] {
  state.plan.lock(home.agent.locks?.(state.host, home.env) ?? []);
  return [...liveLogins(state, home)];
}

export interface Holding {
  home: Home;
  login: Login;
}

/** Brings the stored login up to date with every copy of it. Returns the copies that are in use. */
export function saveBack(state: State, profile: Profile): Holding[] {
  return homesOf(state, profile).flatMap((home) =>
    readIfPossible(state, home).flatMap(({ login, inUse }) => {
      if (findOwner(state, home, login.account)?.name !== profile.name) return [];
      merge(state, home, profile, login);
      return inUse ? [{ home, login }] : [];
    }),
  );
}

// A store that is out of reach is not being overwritten either, so its login is in no danger.
export function readIfPossible(state: State, home: Home): LiveLogin[] {
  try {
    return readHome(state, home);
  } catch (error) {
    if (!hasCode(error, "unsupported_store", "keyring_unavailable")) throw error;
    state.plan.warn(`Could not look for a newer ${home.agent.title} login. ${error.message}`);
    return [];
  }
}

/** Saves every login in a home that is about to be overwritten. Returns the profile that was in use there. */
export function saveHome(state: State, home: Home): Profile | undefined {
  let inUse: Profile | undefined;
  for (const found of readHome(state, home)) {
    const owner = findOwner(state, home, found.login.account);
    if (owner) merge(state, home, owner, found.login);
    const profile = owner ?? adopt(state, home.agent, found);
    if (found.inUse) inUse = profile;
  }
  return inUse;
}

function merge(state: State, home: Home, profile: Profile, live: Login): void {
  let stored: Login | undefined;
  try {
    stored = readLogin(state, profile);
  } catch (error) {
    if (
      hasCode(error, "keyring_unavailable") &&
      profile.entry.account?.fingerprint === live.account.fingerprint
    )
      return;
    if (!hasCode(error, "corrupt_file")) throw error;
    const id = backUp(state, [profile], "conflict");
    state.plan.warn(
      `The stored login of ${pathOf(profile)} was damaged. It is now the live one; backup ${id} has the damaged file.`,
    );
  }
  // An endpoint is never refreshed; what differs is the user's own model, seen through it.
  if (stored?.endpoint && live.endpoint) live = stored;
  const { winner, unsure } = stored
    ? pickNewest(stored, live, seenIn(home, profile), profile.entry.superseded ?? [])
    : { winner: "live", unsure: false };
  // It may be a refresh of the login that aisw put there, with another account's details beside it.
  const other = live.hearsay && !seenIn(home, profile) && lastSeenIn(state, home);
  const disputed =
    other && winner === "live" && stored && stored.account.fingerprint !== live.account.fingerprint;
  if (disputed) {
    const id = backUp(state, [profile], "conflict", stored);
    state.plan.warn(
      `The live login is labelled as ${pathOf(profile)}'s and is saved there, though '${other.name}' was last switched to. If that is wrong, run: aisw backup restore ${id}`,
    );
  } else if (unsure) {
    const id = backUp(state, [profile], "conflict", winner === "live" ? stored : live);
    state.plan.warn(
      `${pathOf(profile)} has two logins, and it is not certain which is newer. It keeps the ${winner} one. If that fails, run: aisw backup restore ${id}`,
    );
  }
  if (winner === "live") {
    const completed = { secret: live.secret, extras: { ...stored?.extras, ...live.extras } };
    const newest = profile.agent.parse(completed, "The live login") ?? live;
    // A restored backup can leave one login under two names.
    const twins = profilesOf(state, profile.agent).filter(
      (other) =>
        other.name !== profile.name &&
        stored &&
        other.entry.account?.fingerprint === stored.account.fingerprint,
    );
    for (const holder of [profile, ...twins]) {
      if (stored && !unsure && !disputed && stored.account.fingerprint !== live.account.fingerprint)
        supersede(holder, stored);
      storeLogin(state, holder, newest);
    }
  }
  // The record of the profile's own home also says that the agent owns the secret file there.
  recordCopy(home, profile, live.account);
}

function supersede({ entry }: Profile, { account }: Login): void {
  entry.superseded = [...(entry.superseded ?? []), account.fingerprint].slice(-SUPERSEDED_KEPT);
}

/** Marks the profile's present login as unwanted, so that a live copy of it is not saved as a new profile. */
export function dismiss(state: State, profile: Profile): void {
  const copies = [accountOf(state, profile), ...Object.values(profile.entry.copies ?? {})];
  dismissFingerprints(
    state,
    copies.flatMap((copy) => copy?.fingerprint ?? []),
  );
}

export function dismissFingerprints(state: State, fingerprints: string[]): void {
  state.registry.dismissed = [...new Set([...(state.registry.dismissed ?? []), ...fingerprints])].slice(
    -DISMISSED_KEPT,
  );
}

function adopt(state: State, agent: Agent, found: LiveLogin): Profile | undefined {
  const { account } = found.login;
  if (state.registry.dismissed?.includes(account.fingerprint)) return undefined;
  const backend = backendFor(state, found);
  const name = freeNameFor(state, agent, account);
  const blocked = backend !== "file" && hasStrayItem(state, { agent, name });
  const entry = { ...newEntry(blocked ? "file" : backend, "saved automatically"), imported: true };
  const profile = register(state, { agent, name }, entry);
  storeLogin(state, profile, found.login);
  const why = isAnonymous(account)
    ? "does not say whose it is"
    : `(${describeAccount(account)}) was in no profile`;
  state.plan.warn(`The live ${agent.title} login ${why}, so it is saved as '${profile.name}'.`);
  return profile;
}

/** `preferred` if it is free, else a name after the account. */
export function freeNameFor(state: State, agent: Agent, account: Account, preferred?: string): string {
  const slug = (text = ""): string =>
    text
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "");
  const base =
    account.method === "api_key"
      ? (account.variant ?? (account.base_url ? "endpoint" : "api-key"))
      : slug(account.email?.split("@")[0]).slice(0, 24) || "login";
  const taken = profileNames(state, agent);
  const isFree = (name: string): boolean =>
    isFreeName(name, taken) && listDirectory(profileDirectory(state, { agent, name })).length === 0;
  let name = [preferred ?? base, base, slug(`${base} ${account.organization ?? ""}`)].find(isFree);
  for (let count = 2; name === undefined; count++) name = [`${base}-${count}`].find(isFree);
  return name;
}
