import type { Agent, Notice } from "../../agents/agent.ts";
import { type StateMode, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { isPrivate, terminalHome } from "../homes/homes.ts";
import { pendingProfile } from "../homes/pending.ts";
import { settingsOwner } from "../logins/apply-settings.ts";
import type { Lapse } from "../logins/lapse.ts";
import { lapseOf, lapseText } from "../logins/lapse.ts";
import { loginIn } from "../logins/live.ts";
import { mcpOwnerIn } from "../logins/mcp-logins.ts";
import { expiryWarning } from "../profiles/identity.ts";
import { exposed, secretPaths } from "../profiles/permissions.ts";
import {
  activeProfile,
  findProfile,
  hasCopyIn,
  isReachable,
  knownAccount,
  loginAgainCommand,
  type Profile,
  pathOf,
  profileDirectory,
  profilesOf,
  readLogin,
} from "../profiles/profiles.ts";
import { daemonFinding, type HomeDaemon, isStale, runningDaemon } from "../sessions/daemon.ts";
import { inSession } from "../sessions/holds.ts";
import { type OpenSession, openSessions } from "../sessions/open.ts";
import { meanwhileText } from "../sessions/report.ts";
import { type Effective, effectiveLogin, hookProfile, isPresent } from "./effective.ts";

export interface AgentStatus extends Effective {
  agent: Agent;
  installed: boolean;
  profiles: Profile[];
  active?: Profile;
  stateMode?: StateMode;
  credentialsPresent: boolean;
  permissionsOk: boolean;
  /** By name, the profiles that need a login, now or soon. */
  lapses: Map<string, Lapse>;
  /** The live login is one that the user removed or replaced. */
  dismissed: boolean;
  sessions: OpenSession[];
  daemon?: HomeDaemon;
  /** The profile that the home is yet to get, once no open session is in the way. */
  pending?: Profile;
  /** What is wrong for a start without the hook, though not for one with it. */
  hookOnly: Notice[];
  warnings: string[];
}

export function agentStatus(state: State, agent: Agent): AgentStatus {
  const profiles = profilesOf(state, agent);
  const active = activeProfile(state, agent);
  const installed = findProgram(state.host, agent.binary) !== undefined;
  const isThere = isPresent(state, agent);
  const effective: Effective = isThere
    ? effectiveLogin(state, agent)
    : { home: terminalHome(state, agent), overrides: [] };
  const credentialsPresent = active !== undefined && hasCredentials(state, active);
  const open = active ? exposed(state.host, secretPaths(agent, profileDirectory(state, active))) : [];

  // A key has no expiry, so its file need not be read.
  const lapsing = profiles.filter(({ entry }) => entry.account?.method !== "api_key" || entry.account.parts);
  const lapses = new Map<string, Lapse>();
  const warnings = lapsing.flatMap((profile) => {
    const account =
      profile.name === effective.live?.profile?.name ? effective.live.account : knownAccount(state, profile);
    const lapse = lapseOf(state, profile, account);
    if (lapse) lapses.set(profile.name, lapse);
    return lapse ? lapseText(profile, lapse) : [];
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
  const daemon = runningDaemon(state, effective.home);
  const pending = tryRead(() => pendingProfile(state, effective.home)).value;
  const stateMode = agent.isolation && stateModeOf(state.registry, agent.id);
  return {
    ...effective,
    agent,
    installed,
    profiles,
    active,
    stateMode,
    credentialsPresent,
    lapses,
    permissionsOk: open.length === 0,
    dismissed: state.registry.dismissed?.includes(effective.live?.account.fingerprint ?? "") === true,
    sessions: isThere ? openSessions(state, agent) : [],
    daemon,
    pending,
    hookOnly: hookOnlyFindings(state, effective, pending, daemon),
    warnings,
  };
}

function hookOnlyFindings(
  state: State,
  { home, staleDaemon }: Effective,
  pending: Profile | undefined,
  daemon: HomeDaemon | undefined,
): Notice[] {
  const { agent } = home;
  const { env } = state.host;
  if (!env.AISW_SHELL_HOOK || inSession(env, agent) || staleDaemon || !(pending || daemon)) return [];
  const live = tryRead(() => loginIn(state, home)).value;
  const waiting = pending && {
    message: `The switch to '${pending.name}' waits for an open session to end. Until then, ${meanwhileText(home, live)}.`,
  };
  const stale = daemon && isStale(daemon, live) ? daemonFinding(home, daemon, true) : undefined;
  return [waiting ?? [], stale ?? []].flat();
}

function settingsWarnings(state: State, agent: Agent, { home, profile, staleDaemon }: Effective): string[] {
  // A run gives the profile its own settings.
  if (!profile || staleDaemon || profile.entry.process_only || tryRead(() => hookProfile(state, agent)).value)
    return [];
  const { env } = state.host;
  const owner = tryRead(
    () => settingsOwner(state, home) ?? findProfile(state, agent, mcpOwnerIn(state, home)),
  ).value;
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
  return tryRead(() => readLogin(state, profile)).value !== undefined;
}

/** How the agent's live login differs from the active profile, and the command that mends that. */
export function diagnose({
  agent,
  active,
  live,
  problem,
  home,
  dismissed,
  lapses,
  pending,
  staleDaemon,
}: AgentStatus): Required<Notice> | undefined {
  // A run need not have the active profile.
  if (inSession(home.env, agent) && live?.profile && live.profile.name === (home.owner ?? live.profile.name))
    return undefined;
  if (pending && !problem && live?.profile?.name !== pending.name) {
    return {
      message: `The switch to '${pending.name}' waits for an open session to end. Without the shell hook, it holds only in a run until then.`,
      command: `aisw run ${agent.id}`,
    };
  }
  if (staleDaemon && (!active || live?.profile?.name === active.name))
    return daemonFinding(home, staleDaemon, false);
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
  // Its own warning says why.
  if (lapses.get(active.name)?.isDead) return undefined;
  const isItsHome = !isPrivate(home) || home.owner === active.name;
  if (isItsHome && active.entry.auth_method !== "api_key" && hasCopyIn(active, home.key)) {
    const message = `The login of the active profile '${active.name}' has lapsed or was logged out.`;
    return { message, command: loginAgainCommand(active) };
  }
  return { message: `The active profile '${active.name}' is not live.`, command };
}

/** All that is wrong with the agent's login here, as sentences. */
export function findingTexts(status: AgentStatus): string[] {
  const finding = diagnose(status);
  return [
    ...(finding ? [`${finding.message} Run: ${finding.command}`] : []),
    ...status.hookOnly.map(({ message, command }) => (command ? `${message} Run: ${command}` : message)),
  ];
}
