// An agent leaves a trace when its vendor refuses to renew a login. The next switch would wipe that
// out, so the profile keeps a note of it, which holds until it has another token.

import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { Home } from "../homes/homes.ts";
import type { Profile } from "../profiles/profiles.ts";
import { seenIn } from "./ownership.ts";

/** Whether the home's agent has found the profile's stored token dead, or one that came of it. */
export function isRejectedIn(state: State, home: Home, profile: Profile): boolean {
  const { account, copies = {} } = profile.entry;
  if (account?.method !== "oauth" || seenIn(home, profile)?.fingerprint !== account.fingerprint) return false;
  // Before that, the refusal may have been of a copy that another home had made useless.
  const since = Math.max(0, ...Object.entries(copies).map(([key, { at }]) => (key === home.key ? 0 : at)));
  return tryRead(() => home.agent.wasRejected?.(state.plan, home.env, account, since)).value === true;
}

export function noteRejection(state: State, home: Home, profile: Profile): void {
  if (isRejectedIn(state, home, profile)) profile.entry.rejected = profile.entry.account?.fingerprint;
}

export function isNotedAsRejected({ entry }: Profile): boolean {
  return entry.rejected !== undefined && entry.rejected === entry.account?.fingerprint;
}
