import type { Account, Copy } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { type Home, isPrivate } from "./homes.ts";
import { sameAccount } from "./identity.ts";
import { accountOf, type Profile, profilesOf } from "./profiles.ts";

// Whose a live login is, and aisw's record of which login it left in which home.

/** The profile that a live login belongs to, whichever one the registry calls active. */
export function findOwner(state: State, home: Home, account: Account): Profile | undefined {
  const profiles = profilesOf(state, home.agent);
  // The usual case needs no profile's files.
  const placed = profiles.filter((profile) => seenIn(home, profile)?.fingerprint === account.fingerprint);
  if (placed.length === 1) return placed[0];
  const rank = (profile: Profile): number => {
    const known = accountOf(state, profile);
    const seen = seenIn(home, profile);
    const exact = [known, seen].some((other) => other?.fingerprint === account.fingerprint);
    if (!exact && !sameAccount(known, account) && !profile.entry.superseded?.includes(account.fingerprint))
      return 0;
    return (
      1 +
      (exact ? 4 : 0) +
      (seen ? 2 : 0) +
      Number(profile.name === (home.owner ?? state.registry.active[home.agent.id]))
    );
  };
  return profiles
    .map((profile) => ({ profile, rank: rank(profile) }))
    .filter(({ rank }) => rank > 0)
    .sort((a, b) => b.rank - a.rank)[0]?.profile;
}

function tracks(home: Home, profile: Profile): boolean {
  return !isPrivate(home) || home.owner === profile.name;
}

export function seenIn(home: Home, profile: Profile): Copy | undefined {
  return tracks(home, profile) ? profile.entry.copies?.[home.key] : undefined;
}

export function recordCopy(
  home: Home,
  profile: Profile,
  { fingerprint }: Account,
  inKeyring?: boolean,
): void {
  if (!tracks(home, profile)) return;
  const seen = seenIn(home, profile);
  const copy = seen?.fingerprint === fingerprint ? seen : { fingerprint, at: Date.now() };
  profile.entry.copies = {
    ...profile.entry.copies,
    [home.key]: inKeyring ? { ...copy, in_keyring: true } : copy,
  };
}

/** The profile that aisw last put, or found, in the home. */
export function lastSeenIn(state: State, home: Home): Profile | undefined {
  const at = (profile: Profile): number => seenIn(home, profile)?.at ?? 0;
  return profilesOf(state, home.agent)
    .filter(at)
    .sort((a, b) => at(b) - at(a))[0];
}

export function forgetCopies(state: State, home: Home, except: Profile | undefined): void {
  for (const profile of profilesOf(state, home.agent)) {
    if (profile.name !== except?.name && tracks(home, profile)) delete profile.entry.copies?.[home.key];
  }
}
