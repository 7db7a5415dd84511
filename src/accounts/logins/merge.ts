import type { Login } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { hasCode, tryRead } from "../../system/errors.ts";
import { backUp } from "../backups/backups.ts";
import type { Home } from "../homes/homes.ts";
import { sameAccount } from "../profiles/identity.ts";
import { partAccount, partOf, withPart } from "../profiles/parts.ts";
import { type Profile, pathOf, profilesOf, readLogin, storeLogin } from "../profiles/profiles.ts";
import { compareStamps, decideNewest } from "./decide-newest.ts";
import { noteGrants, withGrantsOf } from "./grants.ts";
import { lastSeenIn, recordCopy, seenIn } from "./ownership.ts";
import { notePresumed } from "./presumed.ts";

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
  const last = lastSeenIn(state, home);
  const { winner, doubt } = decideNewest({
    stored,
    live,
    seen: seenIn(home, profile, slot),
    superseded: profile.entry.superseded ?? [],
    // A token cannot be the refresh of a key.
    hadOtherProfile: last !== undefined && last.entry.auth_method !== "api_key",
    now: Date.now(),
  });
  if (doubt) {
    const loser = withPart(agent, readLogin(state, profile), winner === "live" ? stored : live);
    const id = backUp(state, [profile], "conflict", loser);
    const undo = `aisw backup restore ${id}`;
    const texts = {
      order: `${pathOf(profile)} has two logins, and it is not certain which is newer. It keeps the ${winner} one. If that fails, run: ${undo}`,
      label: `The live login is labelled as ${pathOf(profile)}'s and is saved there, though '${last?.name}' was last switched to. If that is wrong, run: ${undo}`,
      account: `A new ${slot ?? agent.title} token does not say whose it is, and is taken for a refresh of ${pathOf(profile)}. If you logged in as someone else, run: ${slot ? `aisw add ${agent.id} <name> --from-live` : undo}`,
    };
    state.plan.warn(texts[doubt]);
    if (doubt === "account") notePresumed(profile, stored, id);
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
    if (!doubt && stored.account.fingerprint !== live.account.fingerprint) supersede(holder, stored);
    storeLogin(state, holder, withPart(agent, agent.parts && readLogin(state, holder), newest));
  }
}

/** Gives each profile the token that the agent keeps for it beside the account in use, if that is a later one. */
export function mergeIdleLogins(state: State, home: Home): void {
  for (const idle of home.agent.idleLogins?.(state.plan, home.env) ?? []) {
    const { slot, fingerprint } = idle.account;
    for (const profile of profilesOf(state, home.agent)) {
      const known = partAccount(profile.entry.account, slot);
      if (!sameAccount(known, idle.account) || known?.fingerprint === fingerprint) continue;
      const whole = tryRead(() => readLogin(state, profile)).value;
      const stored = partOf(home.agent, whole, slot);
      if (!stored || compareStamps(idle, stored) <= 0) continue;
      supersede(profile, stored);
      storeLogin(state, profile, withPart(home.agent, whole, idle));
    }
  }
}

function supersede({ entry }: Profile, { account }: Login): void {
  entry.superseded = [...(entry.superseded ?? []), account.fingerprint].slice(-SUPERSEDED_KEPT);
}
