import type { LiveLogin, Login } from "../../agents/agent.ts";
import { grantsIn, withGrants } from "../../agents/shared/grants.ts";
import { UNKNOWN_FORMAT } from "../../agents/shared/logins.ts";
import { type JsonObject, sameValue, tryJson, valueAt } from "../../formats/json/json.ts";
import type { State } from "../../store/store.ts";
import { hasCode } from "../../system/errors.ts";
import type { Home } from "../homes/homes.ts";
import { type Profile, readLogin, SHARED_HOME, storeLogin } from "../profiles/profiles.ts";
import { hashesOf, mergeGrants } from "./decide-grants.ts";
import { findOwner, lastSeenIn, seenIn } from "./ownership.ts";

// Grants are renewed apart from the login beside them, so they are saved apart from it.

function liveGrants({ plan }: State, { agent, env }: Home): JsonObject {
  return agent.grants?.read(plan, env) ?? {};
}

export function hasGrants(state: State, home: Home): boolean {
  return Object.keys(liveGrants(state, home)).length > 0;
}

export function noteGrants(state: State, home: Home, profile: Profile): void {
  const seen = home.agent.grants && seenIn(home, profile);
  if (seen) seen.grants = hashesOf(liveGrants(state, home));
}

/** `login`, with the grants of `other` in place of its own. */
export function withGrantsOf({ agent }: Home, login: Login, other: Login): Login {
  const keys = agent.grants?.keys;
  return keys ? withGrants(keys, login, grantsIn(keys, tryJson(other.secret))) : login;
}

/** Whether `login` is only the grants of a profile that has since been logged out there. */
export function isLeftoverGrants(state: State, home: Home, { account }: Login, endpoint: boolean): boolean {
  if (!home.agent.grants || account.variant !== UNKNOWN_FORMAT || findOwner(state, home, account))
    return false;
  const last = lastSeenIn(state, home);
  const known =
    last?.entry.account?.variant === UNKNOWN_FORMAT ? undefined : last && seenIn(home, last)?.grants;
  return endpoint || Object.keys(liveGrants(state, home)).every((key) => valueAt(known, key));
}

/** Saves the home's grants with their profile. Returns `logins` without those that an earlier account left behind. */
export function saveGrants(state: State, home: Home, logins: LiveLogin[]): LiveLogin[] {
  const keys = home.agent.grants?.keys;
  if (!keys) return logins;
  const live = liveGrants(state, home);
  const holder = logins.find(({ login }) => !login.endpoint) ?? logins[0];
  const last = lastSeenIn(state, home);
  const profile = holder ? findOwner(state, home, holder.login.account) : last;
  const [seen, left] = [profile, last].map((each) => each && seenIn(home, each)?.grants);
  const mergedInto = (stored: JsonObject): JsonObject =>
    mergeGrants({ stored, live, seen, left, isLoggedIn: holder !== undefined });
  if (!profile) {
    return logins.map((found) =>
      found === holder && found.login.account.variant !== UNKNOWN_FORMAT
        ? { ...found, login: withGrants(keys, found.login, mergedInto({})) }
        : found,
    );
  }
  // Earlier versions copied the default home's grants into the homes of runs.
  const isForeign = home.key === SHARED_HOME && !seen;
  const stored =
    isForeign || sameValue(hashesOf(live), seen ?? {}) ? undefined : readUnlessDamaged(state, profile);
  if (stored) {
    const own = grantsIn(keys, tryJson(stored.secret));
    const merged = mergedInto(own);
    if (!sameValue(merged, own)) storeLogin(state, profile, withGrants(keys, stored, merged));
  }
  noteGrants(state, home, profile);
  return logins;
}

/** A damaged profile is about to get the live login, with its grants. */
function readUnlessDamaged(state: State, profile: Profile): Login | undefined {
  try {
    return readLogin(state, profile);
  } catch (error) {
    if (hasCode(error, "corrupt_file")) return undefined;
    throw error;
  }
}
