import type { Agent } from "../agents/agent.ts";
import { backendOf, stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { type Home, ownHome } from "./homes.ts";
import { OWN_HOME, type Profile, profilesOf, readLogin, requireLogin, storeLogin } from "./profiles.ts";
import { forgetCopies, recordCopy, saveBack, saveHome } from "./save-back.ts";

/**
 * Makes `profile` the login of a home, or logs the home out, after saving whatever is there.
 * Returns the profile that was in use there.
 */
export function place(state: State, home: Home, profile: Profile | undefined): Profile | undefined {
  const before = saveHome(state, home);
  const login = profile && requireLogin(state, profile);
  forgetCopies(state, home, profile);
  if (profile && login) {
    recordCopy(home, profile, login.account);
    // From here on the agent may rewrite the files in the profile's folder.
    if (home.owner === profile.name) storeLogin(state, profile, login);
  }
  const group = home.agent.directory(state.host, home.env);
  state.plan.together(group, () => home.agent.writeLogin(state.plan, home.env, login));
  return before;
}

/** Saves the profile's newest token, and gives it to each home whose copy it has made useless. */
export function reconcile(state: State, profile: Profile): void {
  const copies = saveBack(state, profile);
  if (copies.every(({ login }) => login.account.fingerprint === profile.entry.account?.fingerprint)) return;
  const newest = readLogin(state, profile)?.account.fingerprint;
  for (const { home, login } of copies) {
    if (login.account.fingerprint !== newest) place(state, home, profile);
  }
}

/** A keyring profile's secret is on disk only while an agent is pointed at it. */
export function closeIdleHomes(state: State, agent: Agent): void {
  const open =
    stateModeOf(state.registry, agent.id) === "isolated" ? state.registry.active[agent.id] : undefined;
  for (const profile of profilesOf(state, agent)) {
    const idle = profile.name !== open && profile.entry.copies?.[OWN_HOME];
    if (idle && backendOf(profile.entry) !== "file") place(state, ownHome(state, profile), undefined);
  }
}
