import type { Agent } from "../agents/agent.ts";
import { valueAt } from "../formats/json.ts";
import { editSettings, parseSettings } from "../formats/settings.ts";
import { backendOf, stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { keyringWorks } from "../system/keyring.ts";
import { applyEndpoint, releaseEndpoint } from "./endpoints.ts";
import { type Home, isPrivate, privateHomes } from "./homes.ts";
import { forgetCopies, lastSeenIn, recordCopy, seenIn } from "./owner.ts";
import {
  OWN_HOME,
  type Profile,
  pathOf,
  profilesOf,
  readLogin,
  requireLogin,
  storeLogin,
} from "./profiles.ts";
import { type Holding, saveBack, saveHome } from "./save-back.ts";
import { holdsOn } from "./sessions/holds.ts";

/**
 * Makes `profile` the login of a home, or logs the home out, after saving whatever is there.
 * Returns the profile that was in use there.
 */
export function place(state: State, home: Home, profile: Profile | undefined): Profile | undefined {
  const before = saveHome(state, home);
  const login = profile && requireLogin(state, profile);
  const last = lastSeenIn(state, home);
  if (
    last &&
    last.name !== profile?.name &&
    seenIn(home, last)?.in_keyring &&
    state.host.platform === "linux" &&
    !keyringWorks(state.host)
  ) {
    state.plan.warn(
      `The keyring is out of reach here, so sessions that have it go on using ${pathOf(last)}. Switch in one of those too.`,
    );
  }
  forgetCopies(state, home, profile);
  if (profile && login) {
    recordCopy(home, profile, login.account);
    // From here on the agent may rewrite the files in the profile's folder.
    if (home.key === OWN_HOME && home.owner === profile.name && home.agent.layout.agentWritesSecretFile)
      storeLogin(state, profile, login);
  }
  const group = home.agent.directory(state.host, home.env);
  const inKeyring = state.plan.together(group, () => {
    // In this order, a key is never beside a URL that is not its own.
    releaseEndpoint(state, home);
    if (login && isPrivate(home)) setUpPrivateHome(state, home);
    home.agent.writeLogin(state.plan, home.env, login);
    if (login?.endpoint) applyEndpoint(state, home, login.endpoint);
  });
  if (profile && login) recordCopy(home, profile, login.account, inKeyring);
  return before;
}

function setUpPrivateHome({ plan, host }: State, { agent, env }: Home): void {
  const settings = agent.isolation?.settings;
  if (!settings) return;
  const file = settings.file(host, env);
  const present = parseSettings(file, plan.read(file.path));
  const missing = settings.edits.filter(([key]) => valueAt(present, ...key) === undefined);
  plan.write(file.path, editSettings(file, plan.read(file.path), missing));
}

/**
 * Saves the profile's newest token, and gives it to each home whose copy it has made useless.
 * Returns the copies that are in use.
 */
export function reconcile(state: State, profile: Profile): Holding[] {
  const copies = saveBack(state, profile);
  if (copies.every(({ login }) => login.account.fingerprint === profile.entry.account?.fingerprint))
    return copies;
  const newest = readLogin(state, profile)?.account.fingerprint;
  for (const { home, login } of copies) {
    if (login.account.fingerprint !== newest) place(state, home, profile);
  }
  return copies;
}

/** A keyring profile's secret is on disk only while an agent is pointed at it. */
export function closeIdleHomes(state: State, agent: Agent): void {
  const open =
    stateModeOf(state.registry, agent.id) === "isolated" ? state.registry.active[agent.id] : undefined;
  for (const profile of profilesOf(state, agent).filter(({ entry }) => backendOf(entry) !== "file")) {
    for (const home of privateHomes(state, profile)) {
      const held = holdsOn(state, agent).some(
        (hold) => hold.profile === profile.name && hold.home === home.key,
      );
      const inUse = held || (home.key === OWN_HOME && profile.name === open);
      if (profile.entry.copies?.[home.key] && !inUse) place(state, home, undefined);
    }
  }
}
