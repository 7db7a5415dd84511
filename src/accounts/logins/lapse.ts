import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { stateOf } from "../../store/store.ts";
import { bestEffort } from "../../system/errors.ts";
import { homeOf } from "../homes/homes.ts";
import { expiryWarning } from "../profiles/identity.ts";
import type { Profile } from "../profiles/profiles.ts";
import { getProfile, knownAccount, loginAgainCommand, pathOf } from "../profiles/profiles.ts";
import { isNotedAsRejected, isRejectedIn } from "./rejection.ts";
import { saveBack } from "./save-back.ts";

/** Why a profile needs a login, now or within a day. */
export interface Lapse {
  /** Such as "was rejected" or "expires in 3 h". */
  text: string;
  /** It no longer works. */
  isDead: boolean;
  isRejected?: boolean;
}

/** It changes nothing. `account` is the profile's, as far as the caller knows it. */
export function lapseOf(
  state: State,
  profile: Profile,
  account = knownAccount(state, profile),
): Lapse | undefined {
  if (isRejected(state, profile)) return { text: "was rejected", isDead: true, isRejected: true };
  const text = expiryWarning(account);
  return text === undefined ? undefined : { text, isDead: (account?.expires_at ?? 0) <= Date.now() };
}

export function needsLogin(state: State, profile: Profile): boolean {
  return lapseOf(state, profile)?.isDead === true;
}

export function lapseText(profile: Profile, { text }: Lapse): string {
  return `The login of ${pathOf(profile)} ${text}. Log in again: ${loginAgainCommand(profile)}`;
}

export function warnOfLapse(state: State, profile: Profile, account: Account): void {
  const lapse = lapseOf(state, profile, account);
  if (lapse) state.plan.warn(lapseText(profile, lapse));
}

function isRejected(state: State, profile: Profile): boolean {
  const { agent, entry } = profile;
  if (!agent.wasRejected) return false;
  const homes = Object.keys(entry.copies ?? {}).map((key) => homeOf(state, profile, key));
  if (!isNotedAsRejected(profile) && !homes.some((home) => isRejectedIn(state, home, profile))) return false;
  // Another home can have a newer token, or the user has logged in again inside the agent.
  const trial = stateOf(state.plan.fork(), structuredClone(state.registry));
  const saved = getProfile(trial, agent, profile.name);
  return !bestEffort(() => saveBack(trial, saved)) || isNotedAsRejected(saved);
}
