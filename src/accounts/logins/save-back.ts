import type { LiveLogin, Login } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { hasCode } from "../../system/errors.ts";
import { KeyringNotOpened } from "../../system/keyring/keyring.ts";
import { type Home, homesOf, isPrivate } from "../homes/homes.ts";
import { setAsideUnreadable, unreadableFiles } from "../homes/unreadable.ts";
import { sameAccount } from "../profiles/identity.ts";
import { partAccount } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";
import { adopt } from "./adopt.ts";
import { liveLogins } from "./endpoints.ts";
import { saveGrants } from "./grants.ts";
import { saveMcpLogins } from "./mcp-logins.ts";
import { mergeIdleLogins, mergeLogin } from "./merge.ts";
import { findOwner, lastSeenIn } from "./ownership.ts";
import { noteRejection } from "./rejection.ts";

// Refresh tokens are single-use, so a stored login goes stale as soon as its agent refreshes.
// Everything here moves the newest copy into the store before anything can overwrite it.

export function readHome(state: State, home: Home): LiveLogin[] {
  state.plan.lock(home.agent.locks?.(state.host, home.env, state.plan) ?? []);
  if (isPrivate(home)) setAsideUnreadable(state, home);
  mergeIdleLogins(state, home);
  const logins = [...liveLogins(state, home)];
  saveMcpLogins(state, home, logins.length > 0);
  return saveGrants(state, home, logins);
}

/** For a home that is not being overwritten: if its store is out of reach, its login is in no danger. */
export function readIfPossible(state: State, home: Home): LiveLogin[] {
  try {
    return readHome(state, home);
  } catch (error) {
    const isUndecryptable = hasCode(error, "corrupt_file") && unreadableFiles(state, home).length > 0;
    if (!isUndecryptable && !hasCode(error, "unsupported_store", "keyring_unavailable")) throw error;
    if (!(error instanceof KeyringNotOpened))
      state.plan.warn(`Could not look for a newer ${home.agent.title} login. ${error.message}`);
    return [];
  }
}

export interface LoginCopy {
  home: Home;
  /** The profile's login, or one part of it. */
  login: Login;
}

/** Brings the stored login up to date with every copy of it. Returns the copies that are in use. */
export function saveBack(state: State, profile: Profile): LoginCopy[] {
  const homes = homesOf(state, profile);
  const copies = homes.flatMap((home) =>
    readIfPossible(state, home).flatMap(({ login, inUse }) => {
      const owner = findOwner(state, home, login.account);
      const [mine, theirs] = [profile, owner].map((each) =>
        partAccount(each?.entry.account, login.account.slot),
      );
      if (!owner || (owner.name !== profile.name && !(mine && mine.fingerprint === theirs?.fingerprint)))
        return [];
      mergeLogin(state, home, owner.name === profile.name ? profile : owner, login);
      return inUse ? [{ home, login }] : [];
    }),
  );
  for (const home of homes) noteRejection(state, home, profile);
  return copies;
}

/** Gives each profile that has a login in the home its newest token, except for `strangers`. Returns the logins with their owners. */
export function mergeHome(
  state: State,
  home: Home,
  strangers: Account[] = [],
): (LiveLogin & { owner?: Profile })[] {
  // What aisw put there from a profile, it can put there again.
  if (lastSeenIn(state, home)?.entry.auth_method === "api_key") setAsideUnreadable(state, home);
  return readHome(state, home).map((found) => {
    const { account } = found.login;
    const owner = strangers.some((each) => sameAccount(each, account))
      ? undefined
      : findOwner(state, home, account);
    if (owner) mergeLogin(state, home, owner, found.login);
    return { ...found, owner };
  });
}

/** Whether giving the home `incoming`, or logging it out, takes `found` out of use or out of the home. */
export function isReplaced(
  state: State,
  { agent, env }: Home,
  found: LiveLogin,
  incoming: Login | undefined,
): boolean {
  const { account } = found.login;
  if (found.mayStay && !found.inUse) {
    const after = state.plan.fork();
    agent.writeLogin(after, env, incoming);
    return ![...agent.readLogins(after, env)].some(
      ({ login }) => login.account.fingerprint === account.fingerprint,
    );
  }
  if (!incoming) return true;
  if (agent.keepsOtherAccounts) return found.inUse || sameAccount(account, incoming.account);
  return partAccount(incoming.account, account.slot) !== undefined;
}

/**
 * Saves every login in a home that `incoming` is about to replace; without it, every one. Those
 * with an `outdated` fingerprint are let go. Returns the profile that was in use there.
 */
export function saveHome(
  state: State,
  home: Home,
  incoming?: Login,
  outdated: string[] = [],
): Profile | undefined {
  let inUse: Profile | undefined;
  for (const found of mergeHome(state, home).filter((each) => isReplaced(state, home, each, incoming))) {
    const { login } = found;
    // An earlier one of these logins may just have become its profile.
    const late = found.owner ? undefined : findOwner(state, home, login.account);
    if (late) mergeLogin(state, home, late, login);
    const profile =
      found.owner ??
      late ??
      (outdated.includes(login.account.fingerprint) ? undefined : adopt(state, home.agent, found));
    if (found.inUse) inUse = profile;
  }
  return inUse;
}
