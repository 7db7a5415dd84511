import type { Agent, Login } from "../../agents/agent.ts";
import { valueAt } from "../../formats/json/json.ts";
import { editSettings, parseSettings } from "../../formats/settings.ts";
import { type Account, backendOf, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { keyringWorks } from "../../system/keyring/keyring.ts";
import { type Home, isPrivate, privateHomes, sameHome } from "../homes/homes.ts";
import { applySettings, releaseSettings } from "../logins/apply-settings.ts";
import { noteGrants } from "../logins/grants.ts";
import { applyMcpLogins, mcpOwnerIn } from "../logins/mcp-logins.ts";
import { forgetCopies, lastSeenIn, recordCopy, seenIn } from "../logins/ownership.ts";
import { noteRejection } from "../logins/rejection.ts";
import { type LoginCopy, mergeHome, saveBack, saveHome } from "../logins/save-back.ts";
import { sameAccount } from "../profiles/identity.ts";
import { partAccount, partOf, withPart } from "../profiles/parts.ts";
import {
  hasCopyIn,
  OWN_HOME,
  type Profile,
  pathOf,
  profilesOf,
  readLogin,
  requireLogin,
  storeLogin,
} from "../profiles/profiles.ts";
import { openSessions } from "../sessions/open.ts";
import { type Installation, protectSessions } from "../sessions/protect.ts";

/**
 * Makes `profile` the login of a home, or logs the home out, after saving whatever is there. With
 * `slot`, only that part of it. Returns the profile that was in use there.
 */
export function installLogin(
  state: State,
  home: Home,
  profile: Profile | undefined,
  { slot, ...manner }: { slot?: string } & Pick<Installation, "force" | "isUpkeep" | "isSwitch"> = {},
): Profile | undefined {
  const wanted = (): Login | undefined => {
    const whole = profile && requireLogin(state, profile);
    const part = slot === undefined ? undefined : partOf(home.agent, whole, slot);
    return part ? withPart(home.agent, undefined, part) : whole;
  };
  // First, because it can mend a damaged profile.
  mergeHome(state, home);
  const before = saveHome(state, home, wanted());
  const login = wanted();
  const isOwnFolder = home.key === OWN_HOME && home.owner === profile?.name;
  if (profile && login && isOwnFolder && home.agent.layout.agentWritesSecretFile) {
    // From here on the agent may rewrite the files in the profile's folder, as the record shows.
    recordCopy(home, profile, login.account);
    storeLogin(state, profile, login);
  }
  writeHome(state, home, { login, profile, ...manner }, { isPart: slot !== undefined });
  return before;
}

/** Overwrites the home's login, which the caller has saved. With `isPart`, the home stays with the profile that it has. */
export function writeHome(
  state: State,
  home: Home,
  installation: Installation,
  { isPart = false } = {},
): void {
  const { login, profile } = installation;
  const { host, plan } = state;
  const { agent, env } = home;
  protectSessions(state, home, installation);
  const last = lastSeenIn(state, home);
  if (last) noteRejection(state, home, last);
  const leaving = last?.name === profile?.name ? undefined : last;
  if (leaving && seenIn(home, leaving)?.in_keyring && host.platform === "linux" && !keyringWorks(host)) {
    plan.warn(
      `The keyring is out of reach here, so sessions that have it go on using ${pathOf(leaving)}. Switch in one of those too.`,
    );
  }
  const strays = login && agent.removeLogin && !agent.parts ? loginsToTakeOut(state, home, login) : [];
  forgetCopies(state, home, profile, login?.account);
  const inKeyring = plan.together(agent.directory(host, env), () => {
    // In this order, a key is never beside a URL that is not its own.
    releaseSettings(state, home);
    if (login && isPrivate(home)) setUpPrivateHome(state, home);
    for (const stray of strays) agent.removeLogin?.(plan, env, stray);
    agent.writeLogin(plan, env, login);
    if (login) applySettings(state, home, login);
    if (!isPart) applyMcpLogins(state, home, profile);
  });
  if (!profile || !login) return;
  recordCopy(home, profile, login.account, inKeyring);
  noteGrants(state, home, profile);
}

/** Other accounts stay in such an agent's home. Keys that aisw put there do not, nor a keyring profile's token in a file. */
function loginsToTakeOut(state: State, home: Home, incoming: Login): Login[] {
  return mergeHome(state, home)
    .filter(({ login }) => !sameAccount(login.account, incoming.account))
    .filter(({ login: { account }, owner, inKeyring, mayStay }) => {
      if (account.method === "api_key" && !mayStay)
        return owner !== undefined || state.registry.dismissed?.includes(account.fingerprint);
      return owner && !inKeyring && backendOf(owner.entry) !== "file";
    })
    .map(({ login }) => login);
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
export function refreshCopies(state: State, profile: Profile): LoginCopy[] {
  const copies = saveBack(state, profile);
  const isCurrent = ({ account }: Login, stored: Account | undefined): boolean =>
    partAccount(stored, account.slot)?.fingerprint === account.fingerprint;
  for (const { home, login } of copies) {
    if (isCurrent(login, profile.entry.account) || isCurrent(login, readLogin(state, profile)?.account))
      continue;
    // The login that it replaces is the same account's, so no open session learns anything new.
    installLogin(state, home, profile, { slot: login.account.slot, force: true, isUpkeep: true });
  }
  for (const { home } of profile.entry.mcp_logins ? copies : [])
    if (mcpOwnerIn(state, home) === profile.name) applyMcpLogins(state, home, profile);
  return copies;
}

/** A keyring profile's secret is on disk only while an agent is pointed at it. */
export function closeIdleHomes(state: State, agent: Agent): void {
  const open =
    stateModeOf(state.registry, agent.id) === "isolated" ? state.registry.active[agent.id] : undefined;
  for (const profile of profilesOf(state, agent).filter(({ entry }) => backendOf(entry) !== "file")) {
    for (const home of privateHomes(state, profile)) {
      if (!hasCopyIn(profile, home.key) || (home.key === OWN_HOME && profile.name === open)) continue;
      if (!openSessions(state, agent).some((session) => sameHome(session.home, home)))
        installLogin(state, home, undefined, { isUpkeep: true });
    }
  }
}
