import type { Login } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { hasCode } from "../../system/errors.ts";
import { backUp } from "../backups/backups.ts";
import type { Home } from "../homes/homes.ts";
import { isAnonymous } from "../profiles/identity.ts";
import { partAccount, partOf, withPart } from "../profiles/parts.ts";
import { type Profile, pathOf, profilesOf, readLogin, storeLogin } from "../profiles/profiles.ts";
import { noteGrants, withGrantsOf } from "./grants.ts";
import { pickNewest } from "./newest.ts";
import { lastSeenIn, recordCopy, seenIn } from "./ownership.ts";

const SUPERSEDED_KEPT = 5;

/** Gives `profile` a login of its account that was found in `home`, if that is the newer one. */
export function mergeLogin(state: State, home: Home, profile: Profile, live: Login): void {
  const { agent, entry } = profile;
  const { slot, fingerprint } = live.account;
  let whole: Login | undefined;
  try {
    whole = readLogin(state, profile);
  } catch (error) {
    if (
      hasCode(error, "keyring_unavailable") &&
      partAccount(entry.account, slot)?.fingerprint === fingerprint
    )
      return;
    if (!hasCode(error, "corrupt_file")) throw error;
    const id = backUp(state, [profile], "conflict");
    state.plan.warn(
      `The stored login of ${pathOf(profile)} was damaged. It is now the live one; backup ${id} has the damaged file.`,
    );
  }
  const stored = partOf(agent, whole, slot);
  if (!stored) storeLogin(state, profile, { ...withPart(agent, whole, live), settings: undefined });
  // An endpoint is never refreshed; what differs is the user's own model, seen through it.
  else if (!stored.endpoint) settle(state, home, profile, stored, withGrantsOf(home, live, stored));
  recordCopy(home, profile, live.account);
  noteGrants(state, home, profile);
}

function settle(state: State, home: Home, profile: Profile, stored: Login, live: Login): void {
  const { agent } = profile;
  const { slot } = live.account;
  const seen = seenIn(home, profile, slot);
  const { winner, unsure } = pickNewest(stored, live, seen, profile.entry.superseded ?? []);
  const replaces = winner === "live" && stored.account.fingerprint !== live.account.fingerprint;
  // It may be a refresh of the login that aisw put there, with another account's details beside it.
  const rival = replaces && live.identityUnverified && !seen ? lastSeenIn(state, home) : undefined;
  const presumed = replaces && isAnonymous(live.account);
  if (unsure || rival || presumed) {
    const id = backUp(
      state,
      [profile],
      "conflict",
      withPart(agent, readLogin(state, profile), winner === "live" ? stored : live),
    );
    let doubt = `${pathOf(profile)} has two logins, and it is not certain which is newer. It keeps the ${winner} one. If that fails`;
    if (presumed)
      doubt = `A new ${slot ?? agent.title} token does not say whose it is, and is taken for a refresh of ${pathOf(profile)}. If you logged in as someone else`;
    if (rival)
      doubt = `The live login is labelled as ${pathOf(profile)}'s and is saved there, though '${rival.name}' was last switched to. If that is wrong`;
    // A token cannot be the refresh of a key.
    if (unsure || presumed || rival?.entry.auth_method !== "api_key")
      state.plan.warn(`${doubt}, run: aisw backup restore ${id}`);
  }
  if (winner === "stored") return;

  const completed = agent.parse(
    { secret: live.secret, extras: { ...stored.extras, ...live.extras } },
    "The live login",
  );
  const newest = partOf(agent, completed, slot) ?? live;
  // A restored backup, or a provider that two profiles cover, leaves one login under two names.
  const twins = profilesOf(state, agent).filter(
    ({ name, entry }) =>
      name !== profile.name && partAccount(entry.account, slot)?.fingerprint === stored.account.fingerprint,
  );
  for (const holder of [profile, ...twins]) {
    const { entry } = holder;
    if (replaces && !unsure && !rival && !presumed)
      entry.superseded = [...(entry.superseded ?? []), stored.account.fingerprint].slice(-SUPERSEDED_KEPT);
    storeLogin(state, holder, withPart(agent, agent.parts && readLogin(state, holder), newest));
  }
}
