import type { Agent, Notice, Override } from "../agents/agent.ts";
import { type Account, type StateMode, stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { AiswError, attempt } from "../system/errors.ts";
import { exists } from "../system/files/files.ts";
import { KeyringNotOpened } from "../system/keyring/keyring.ts";
import { findProgram } from "../system/processes/programs.ts";
import { exposed, secretPaths } from "./health/permissions.ts";
import { settingsOwner } from "./homes/apply-settings.ts";
import { liveLogins } from "./homes/endpoints.ts";
import { type Home, isPrivate, terminalHome } from "./homes/homes.ts";
import { doubtIn, findOverrides, suppliedAccount } from "./homes/overrides.ts";
import { expiryWarning } from "./logins/identity.ts";
import { findCovered, findOwner, lastSeenIn } from "./logins/ownership.ts";
import { combine } from "./logins/parts.ts";
import {
  activeProfile,
  isReachable,
  knownAccount,
  lapseWarning,
  loginAgainCommand,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profilesOf,
  readLogin,
} from "./profiles/profiles.ts";
import { type Hold, holdsOn, inSession } from "./sessions/holds.ts";

/** What an agent would do if it started in this terminal. */
export interface Effective {
  home: Home;
  /** The stored login that the agent finds, and its profile. */
  live?: {
    account: Account;
    profile?: Profile /** With several providers, more than one profile can be live. */;
    covered?: Profile[];
  };
  overrides: Override[];
  /** The account that it really uses, where that is known. */
  account?: Account;
  profile?: Profile;
  /** Why the agent's files could not be read. */
  problem?: AiswError;
}

export interface AgentStatus extends Effective {
  agent: Agent;
  installed: boolean;
  profiles: Profile[];
  active?: Profile;
  stateMode?: StateMode;
  credentialsPresent: boolean;
  permissionsOk: boolean;
  /** The live login is one that the user removed or replaced. */
  dismissed: boolean;
  holds: Hold[];
  warnings: string[];
}

/** The active profile, if it works only through `run` and this terminal's hook would start it that way. */
export function hookProfile(state: State, agent: Agent): Profile | undefined {
  const { env } = state.host;
  const active = env.AISW_SHELL_HOOK && !inSession(env, agent) ? activeProfile(state, agent) : undefined;
  return active?.entry.process_only ? active : undefined;
}

/** The profile with which the hook must start the agent through `run`, if there is one. */
export function profileToRun(state: State, agent: Agent): Profile | undefined {
  const mayNeedRun =
    !inSession(state.host.env, agent) && profilesOf(state, agent).some(({ entry }) => entry.needs_run);
  const live = mayNeedRun ? effectiveLogin(state, agent).profile : undefined;
  return hookProfile(state, agent) ?? (live?.entry.needs_run ? live : undefined);
}

/** An agent that has left no trace is not worth a look, which can mean a trip to the keyring. */
export function isPresent(state: State, agent: Agent): boolean {
  if (profileNames(state, agent).length > 0 || findProgram(state.host, agent.binary)) return true;
  return attempt(() => exists(agent.directory(state.host, terminalHome(state, agent).env))) === true;
}

export function effectiveLogin(state: State, agent: Agent, home = terminalHome(state, agent)): Effective {
  try {
    const launched = hookProfile(state, agent);
    if (launched) {
      const account = knownAccount(state, launched);
      return {
        home,
        live: account && { account, profile: launched },
        overrides: [],
        account,
        profile: launched,
      };
    }
    const live = liveOrRecorded(state, home);
    const account = live?.account;
    const overrides = findOverrides(state, agent, home.env, account);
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

/** Where the keyring is not to be opened, this goes by what aisw last put there. */
function liveOrRecorded(state: State, home: Home): Effective["live"] {
  let found: Effective["live"];
  try {
    // Adapters pass over a locked item, which counts again once it is unlocked.
    state.plan.withoutLockedItems(() => {
      found = (home.agent.parts ? liveParts : liveLogin)(state, home);
    });
    return found;
  } catch (error) {
    if (!(error instanceof KeyringNotOpened)) throw error;
    const profile = found?.profile || found?.account.method === "oauth" ? undefined : lastSeenIn(state, home);
    const account = profile && knownAccount(state, profile);
    return account ? { account, profile } : found;
  }
}

function liveLogin(state: State, home: Home): Effective["live"] {
  const [first] = liveLogins(state, home);
  if (!first?.inUse) return undefined;
  const { account } = first.login;
  const profile = findOwner(state, home, account);
  // A Claude that outlived a switch can leave another account's email beside the token.
  const known = profile?.entry.account;
  return { profile, account: known?.email && known.fingerprint === account.fingerprint ? known : account };
}

function liveParts(state: State, home: Home): Effective["live"] {
  const logins = [...liveLogins(state, home)].map(({ login }) => login);
  const covered = findCovered(
    state,
    home,
    logins.map(({ account }) => account),
  );
  const [profile] = covered;
  const account = (profile && knownAccount(state, profile)) ?? combine(home.agent, logins)?.account;
  return account && { account, profile, covered };
}

export function agentStatus(state: State, agent: Agent): AgentStatus {
  const profiles = profilesOf(state, agent);
  const active = activeProfile(state, agent);
  const installed = findProgram(state.host, agent.binary) !== undefined;
  const effective: Effective = isPresent(state, agent)
    ? effectiveLogin(state, agent)
    : { home: terminalHome(state, agent), overrides: [] };
  const credentialsPresent = active !== undefined && hasCredentials(state, active);
  const open = active ? exposed(state.host, secretPaths(agent, profileDirectory(state, active))) : [];

  // A key has no expiry, so its file need not be read.
  const lapsing = profiles.filter(({ entry }) => entry.account?.method !== "api_key" || entry.account.parts);
  const warnings = lapsing.flatMap((profile) => {
    const account =
      profile.name === effective.live?.profile?.name ? effective.live.account : knownAccount(state, profile);
    return lapseWarning(profile, account) ?? [];
  });
  const unsaved =
    effective.live && !effective.live.profile ? expiryWarning(effective.live.account) : undefined;
  if (unsaved) warnings.push(`The live ${agent.title} login ${unsaved}.`);
  if (active && !credentialsPresent && !isReachable(state, active)) {
    warnings.push(
      `The login of ${pathOf(active)} is stored in the keyring, which is out of reach here or locked.`,
    );
  } else if (active && !credentialsPresent) {
    warnings.push(
      `The stored login of ${pathOf(active)} is missing or unreadable. Log in again: ${loginAgainCommand(active)}`,
    );
  }
  warnings.push(...settingsWarnings(state, agent, effective));
  warnings.push(...open.map((path) => `Other users can read ${path}. Run: aisw repair --apply`));
  const stateMode = agent.isolation && stateModeOf(state.registry, agent.id);
  return {
    ...effective,
    agent,
    installed,
    profiles,
    active,
    stateMode,
    credentialsPresent,
    permissionsOk: open.length === 0,
    dismissed: state.registry.dismissed?.includes(effective.live?.account.fingerprint ?? "") === true,
    holds: holdsOn(state, agent),
    warnings,
  };
}

function settingsWarnings(state: State, agent: Agent, { home, profile }: Effective): string[] {
  if (!profile || profile.entry.process_only) return [];
  const { env } = state.host;
  const owner = attempt(() => settingsOwner(state, home));
  if (owner && owner.name !== profile.name)
    return [
      `${pathOf(profile)} is logged in, but with the settings of ${pathOf(owner)}. Run: aisw use ${agent.id} ${profile.name}`,
    ];
  return profile.entry.needs_run && !env.AISW_SHELL_HOOK && !inSession(env, agent)
    ? [
        `Without the shell hook, ${pathOf(profile)} is sure to get all its settings only through: aisw run ${agent.id}`,
      ]
    : [];
}

function hasCredentials(state: State, profile: Profile): boolean {
  return attempt(() => readLogin(state, profile)) !== undefined;
}

/** How the agent's live login differs from the active profile, and the command that mends that. */
export function diagnose({
  agent,
  active,
  live,
  problem,
  home,
  dismissed,
}: AgentStatus): Required<Notice> | undefined {
  if (home.owner && inSession(home.env, agent) && live?.profile?.name === home.owner) return undefined;
  if (active?.entry.process_only && live?.profile?.name !== active.name) {
    return {
      message: `Without the shell hook, the active profile '${active.name}' works only in a run.`,
      command: `aisw run ${agent.id}`,
    };
  }
  if (live && !live.profile && !(active && (dismissed || agent.parts))) {
    const instead = active ? `; the active one is '${active.name}'` : "";
    return {
      message: `This login is in no profile${instead}.`,
      command: `aisw add ${agent.id} <name> --from-live`,
    };
  }
  if (problem || !active || live?.profile?.name === active.name) return undefined;
  const command = `aisw use ${agent.id} ${active.name}`;
  if (live)
    return {
      message: `The active profile is '${active.name}', but the live login is another.`,
      command,
    };
  if (isPrivate(home) && !home.owner)
    return { message: "This terminal points at the home of a profile that was renamed or removed.", command };
  const isItsHome = !isPrivate(home) || home.owner === active.name;
  if (isItsHome && active.entry.auth_method !== "api_key" && active.entry.copies?.[home.key]) {
    const message = `The login of the active profile '${active.name}' has lapsed or was logged out.`;
    return { message, command: loginAgainCommand(active) };
  }
  return { message: `The active profile '${active.name}' is not live.`, command };
}
