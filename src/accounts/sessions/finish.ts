import { findAgent } from "../../agents/index.ts";
import { readSessions, removeSession } from "../../store/sessions.ts";
import { type State, viewWithout } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import { defaultHome, privateHomes } from "../homes.ts";
import { closeIdleHomes, reconcile } from "../place.ts";
import { findProfile, type Profile, SHARED_HOME } from "../profiles.ts";
import { saveHome } from "../save-back.ts";
import { updateAccounts } from "../update.ts";
import { linkShared } from "./links.ts";
import { mergeBack, sourceOf } from "./mixed-files.ts";

/** Saves back what `own`, and every session that ended without doing so, left behind. Returns warnings. */
export async function finishSessions(host: Host, own?: string): Promise<string[]> {
  if (own === undefined && readSessions(viewWithout(host).plan).every(({ running }) => running)) return [];
  const { value: relinks, warnings } = await updateAccounts(host, (state) => {
    const ended = readSessions(state.plan).filter(({ id, running }) => id === own || !running);
    for (const { id } of ended) removeSession(state.plan, id);
    return ended
      .flatMap(({ holds }) => holds)
      .flatMap((hold) => {
        const agent = findAgent(hold.tool);
        const profile = agent && findProfile(state, agent, hold.profile);
        return profile ? finish(state, profile, hold.home) : [];
      });
  });
  return [...warnings, ...relinks.flatMap((relink) => relink())];
}

/** Returns what is left to do once the transaction is through. */
function finish(state: State, profile: Profile, key: string): (() => string[])[] {
  const home = privateHomes(state, profile).find((each) => each.key === key);
  // The user may have logged in to another account in there.
  if (home) saveHome(state, home);
  reconcile(state, profile);
  if (home?.key === SHARED_HOME) {
    try {
      mergeBack(state, home);
    } catch (error) {
      // The token matters more. The next run tries again.
      if (!(error instanceof AiswError)) throw error;
      state.plan.warn(`The run's changes to settings were not merged back yet. ${error.message}`);
    }
  }
  closeIdleHomes(state, profile.agent);
  return home?.key === SHARED_HOME
    ? [() => linkShared(state.host, home, sourceOf(state, home) ?? defaultHome(state, profile.agent))]
    : [];
}
