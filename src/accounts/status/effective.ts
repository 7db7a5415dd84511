import type { Agent, Override } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { type Home, terminalHome } from "../homes/homes.ts";
import { doubtIn, findOverrides, overridesInRun, suppliedAccount } from "../homes/overrides.ts";
import { pendingProfile } from "../homes/pending.ts";
import { type HomeLogin, loginIn } from "../logins/live.ts";
import { findOwner } from "../logins/ownership.ts";
import { activeProfile, knownAccount, type Profile, profileNames, profilesOf } from "../profiles/profiles.ts";
import { daemonOf, type HomeDaemon, isStale, runningDaemon } from "../sessions/daemon.ts";
import { inPinnedRun, inSession } from "../sessions/holds.ts";

/** What an agent would do if it started in this terminal. */
export interface Effective {
  home: Home;
  /** The stored login that the agent finds, and its profile. */
  live?: HomeLogin;
  overrides: Override[];
  /** The account that it really uses, where that is known. */
  account?: Account;
  profile?: Profile;
  /** Why the agent's files could not be read. */
  problem?: AiswError;
  /** Set if a new start joins a daemon that has another account than the home. */
  staleDaemon?: HomeDaemon;
}

/** The chosen profile, if this terminal's home does not have it, and the hook would start it through `run`. */
export function hookProfile(state: State, agent: Agent): Profile | undefined {
  const { env } = state.host;
  if (!env.AISW_SHELL_HOOK || inSession(env, agent)) return undefined;
  const active = activeProfile(state, agent);
  return active?.entry.process_only ? active : pendingProfile(state, terminalHome(state, agent));
}

/** The profile with which the hook must start the agent through `run`, if there is one. */
export function profileToRun(state: State, agent: Agent): Profile | undefined {
  const { env } = state.host;
  if (inPinnedRun(env, agent)) return undefined;
  // A following run's home can be that of an earlier choice.
  if (inSession(env, agent)) return activeProfile(state, agent);
  const launched = hookProfile(state, agent);
  if (launched) return launched;
  const mustBypass = runningDaemon(state, terminalHome(state, agent))?.hasSeenSwitch;
  const mayNeedRun = mustBypass || profilesOf(state, agent).some(({ entry }) => entry.needs_run);
  const live = mayNeedRun ? configuredLogin(state, agent).profile : undefined;
  return mustBypass || live?.entry.needs_run ? live : undefined;
}

/** An agent that has left no trace is not worth a look, which can mean a trip to the keyring. */
export function isPresent(state: State, agent: Agent): boolean {
  if (profileNames(state, agent).length > 0 || findProgram(state.host, agent.binary)) return true;
  return tryRead(() => exists(agent.directory(state.host, terminalHome(state, agent).env))).value !== false;
}

/** What a new start would use, a daemon's account included. */
export function effectiveLogin(state: State, agent: Agent): Effective {
  const configured = configuredLogin(state, agent);
  const { home, live, overrides, problem } = configured;
  if (problem || overrides.some(({ reroutes }) => !reroutes) || bypassesDaemon(state, configured))
    return configured;
  const daemon = daemonOf(state, home, live);
  return daemon && isStale(daemon, live)
    ? { ...configured, account: daemon.account, profile: daemon.profile, staleDaemon: daemon }
    : configured;
}

/** A run can keep the agent from its daemon, and the hook starts one for any profile. */
function bypassesDaemon({ host: { env } }: State, { home, profile }: Effective): boolean {
  return inSession(env, home.agent) || (!!env.AISW_SHELL_HOOK && profile !== undefined);
}

/** What the agent's files, variables and the hook make it use. */
export function configuredLogin(state: State, agent: Agent): Effective {
  const home = terminalHome(state, agent);
  try {
    const launched = hookProfile(state, agent);
    const chosen = launched && knownAccount(state, launched);
    if (launched?.entry.process_only) {
      const live = chosen && { account: chosen, profile: launched };
      return { home, live, overrides: [], account: chosen, profile: launched };
    }
    const live = chosen ? { account: chosen, profile: launched } : loginIn(state, home);
    const account = live?.account;
    const overrides = chosen
      ? overridesInRun(state, home, account)
      : findOverrides(state, agent, home.env, account);
    const problem = doubtIn(agent, overrides);
    if (problem) return { home, overrides: overrides.filter(({ doubt }) => !doubt), problem };
    const [override, ...more] = overrides.filter(({ reroutes }) => !reroutes);
    if (!override) return { home, live, overrides, account, profile: live?.profile };
    // Adapters list overrides strongest first, but Claude sends two keys at once.
    const supplied = more.every(({ key }) => key) ? suppliedAccount(override) : undefined;
    const profile = supplied && findOwner(state, home, supplied);
    // In a run, such variables are how the profile arrives.
    if (supplied && profile && profile.name === home.owner)
      return { home, live: { account: supplied, profile }, overrides: [], account: supplied, profile };
    return { home, live, overrides, account: supplied, profile };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { home, overrides: [], problem: error };
  }
}

/** Whether the agent would really use the profile called `name`. */
export function usesProfile({ profile, live }: Effective, name: string): boolean {
  return profile !== undefined && [profile, ...(live?.covered ?? [])].some((each) => each.name === name);
}
