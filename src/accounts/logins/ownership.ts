import type { Account, Copy } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { type Home, isPrivate } from "../homes/homes.ts";
import { sameAccount } from "../profiles/identity.ts";
import { accountParts, partAccount } from "../profiles/parts.ts";
import { accountOf, copyKey, homeOfCopy, type Profile, profilesOf } from "../profiles/profiles.ts";
import { decideOwner } from "./decide-owner.ts";

// Whose a live login is, and aisw's record of which login it left in which home.

/** The profile that a live login belongs to, whichever one the registry calls active. */
export function findOwner(state: State, home: Home, account: Account): Profile | undefined {
  const { slot, fingerprint } = account;
  const profiles = profilesOf(state, home.agent).filter(
    (profile) => slot === undefined || partAccount(accountOf(state, profile), slot),
  );
  // The usual case needs no profile's files.
  const placed = profiles.filter((profile) => seenIn(home, profile, slot)?.fingerprint === fingerprint);
  if (placed.length === 1) return placed[0];
  const claims = profiles.map((profile) => ({
    name: profile.name,
    known: partAccount(accountOf(state, profile), slot),
    seen: seenIn(home, profile, slot)?.fingerprint,
    superseded: profile.entry.superseded,
    isExpected: profile.name === expectedIn(state, home),
  }));
  const owner = decideOwner(account, claims, { isPrivate: isPrivate(home) });
  return owner.kind === "nobody" ? undefined : profiles.find(({ name }) => name === owner.name);
}

function expectedIn(state: State, home: Home): string | null | undefined {
  return home.owner ?? state.registry.active[home.agent.id];
}

/** For an agent with several providers: the profiles whose every provider is among `live`, the likeliest first. */
export function findCovered(state: State, home: Home, live: Account[]): Profile[] {
  const rank = (profile: Profile): number => {
    const parts = accountOf(state, profile)?.parts ?? [];
    const isLive = (part: Account): boolean =>
      live.some(
        (other) =>
          other.slot === part.slot &&
          (sameAccount(part, other) || findOwner(state, home, other)?.name === profile.name),
      );
    if (!parts.every(isLive)) return 0;
    return profile.name === expectedIn(state, home) ? Number.MAX_SAFE_INTEGER : parts.length;
  };
  return profilesOf(state, home.agent)
    .filter(rank)
    .sort((a, b) => rank(b) - rank(a));
}

function tracks(home: Home, profile: Profile): boolean {
  return !isPrivate(home) || home.owner === profile.name;
}

export function seenIn(home: Home, profile: Profile, slot?: string): Copy | undefined {
  return tracks(home, profile) ? profile.entry.copies?.[copyKey(home.key, slot)] : undefined;
}

export function recordCopy(home: Home, profile: Profile, account: Account, inKeyring?: boolean): void {
  for (const { fingerprint, slot } of tracks(home, profile) ? accountParts(account) : []) {
    const seen = seenIn(home, profile, slot);
    const copy =
      seen?.fingerprint === fingerprint ? seen : { fingerprint, at: Date.now(), grants: seen?.grants };
    profile.entry.copies = {
      ...profile.entry.copies,
      [copyKey(home.key, slot)]: inKeyring ? { ...copy, in_keyring: true } : copy,
    };
  }
}

/** The profile that aisw last put, or found, in the home. */
export function lastSeenIn(state: State, home: Home): Profile | undefined {
  const at = (profile: Profile): number => seenIn(home, profile)?.at ?? 0;
  return profilesOf(state, home.agent)
    .filter(at)
    .sort((a, b) => at(b) - at(a))[0];
}

/** Drops the records of what `incoming` replaces in the home; without it, of everything. */
export function forgetCopies(
  state: State,
  home: Home,
  except: Profile | undefined,
  incoming?: Account,
): void {
  const replaced = incoming && accountParts(incoming).map(({ slot }) => copyKey(home.key, slot));
  for (const profile of profilesOf(state, home.agent).filter(
    (each) => each.name !== except?.name && tracks(home, each),
  )) {
    const { copies = {} } = profile.entry;
    for (const key of replaced ?? Object.keys(copies)) if (homeOfCopy(key) === home.key) delete copies[key];
  }
}
