import type { Notice } from "../../agents/agent.ts";
import type { Daemon, FoundDaemon } from "../../agents/shared/sessions.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { type Home, isPrivate } from "../homes/homes.ts";
import { liveLogins } from "../logins/endpoints.ts";
import { type HomeLogin, loginIn } from "../logins/live.ts";
import { seenIn } from "../logins/ownership.ts";
import { sameAccount } from "../profiles/identity.ts";
import { profilesOf } from "../profiles/profiles.ts";
import { DAEMON_PREFIX, describeIdentity, type Identity, keptLogin, noteKeptLogins } from "./kept-logins.ts";

// A daemon cannot be asked for its account without the risk of a refresh, so aisw works that out.

/** The daemon of a default home, which may have ended. */
export interface HomeDaemon extends Identity, Pick<FoundDaemon, "pid" | "isRunning"> {
  traits: Daemon;
  /** Names it among the kept logins. */
  process: string;
  /** The home has had another account since it started, so it cannot be trusted with a new session. */
  hasSeenSwitch: boolean;
}

/** Whether the home's account may have changed without aisw since the daemon started. A refresh is no such change. */
function isOvertaken(state: State, home: Home, live: HomeLogin | undefined, found: FoundDaemon): boolean {
  const { startedAt, loginWrittenAt } = found;
  if (loginWrittenAt !== undefined && loginWrittenAt <= startedAt) return false;
  if (profilesOf(state, home.agent).some((each) => each.name !== live?.profile?.name && seenIn(home, each)))
    return true;
  if (loginWrittenAt === undefined) return false;
  const [stored] = tryRead(() => [...liveLogins(state, home)]).value ?? [];
  return (stored?.login.stamp ?? 0) <= startedAt;
}

/** `live` is the login that the home has now. */
export function daemonOf(state: State, home: Home, live: HomeLogin | undefined): HomeDaemon | undefined {
  const traits = home.agent.sessions?.daemon;
  const found = isPrivate(home) ? undefined : traits?.find(state.plan, home.env);
  if (!traits || !found) return undefined;
  const process = DAEMON_PREFIX + found.startedAt;
  const kept = keptLogin(state, home, process) ?? (isOvertaken(state, home, live, found) ? {} : undefined);
  const { account, profile } = kept ?? live ?? {};
  const { pid, isRunning } = found;
  return { traits, process, pid, isRunning, account, profile, hasSeenSwitch: kept !== undefined };
}

/** Whether a session that joins the daemon may get another account than the home's. */
export function isStale(daemon: HomeDaemon, live: HomeLogin | undefined): boolean {
  const isCurrent =
    live && (daemon.traits.rereads(live.account) || sameAccount(daemon.account, live.account));
  return daemon.hasSeenSwitch && !isCurrent && daemon.isRunning();
}

/** It reads the home's login only if there is a daemon. */
export function runningDaemon(state: State, home: Home): HomeDaemon | undefined {
  if (!home.agent.sessions?.daemon?.find(state.plan, home.env)?.isRunning()) return undefined;
  return daemonOf(state, home, tryRead(() => loginIn(state, home)).value);
}

/** Call it before aisw's records say that the home has `next`. */
export function noteDaemon(state: State, home: Home, next: Account | undefined): void {
  const daemon = runningDaemon(state, home);
  const isLeftBehind = daemon && (daemon.hasSeenSwitch || !sameAccount(daemon.account, next));
  noteKeptLogins(state, home, "daemon", isLeftBehind ? [daemon] : []);
}

/** What keeps a run from a daemon that may have another account. A pinned run takes no chance. */
export function daemonBypass(
  state: State,
  home: Home,
  { pinned, agentArgs }: { pinned: boolean; agentArgs?: string[] },
): Daemon["bypass"] {
  const none = { flags: [], variables: {} };
  const daemon = runningDaemon(state, home);
  if (!daemon || !(pinned || daemon.hasSeenSwitch)) return none;
  const { flags, variables } = daemon.traits.bypass;
  if (agentArgs) return daemon.traits.isJoinedBy(agentArgs) ? { ...none, flags } : none;
  const missing = Object.entries(variables).filter(([name]) => home.env[name] === undefined);
  return { ...none, variables: Object.fromEntries(missing) };
}

/** For a stale daemon. `bypassed` says that the hook keeps a new start from it. */
export function daemonFinding({ agent }: Home, daemon: HomeDaemon, bypassed: boolean): Required<Notice> {
  const has = daemon.account ? "still has" : "may still have";
  const windows = bypassed ? "windows that start without the shell hook" : "new windows";
  return {
    message: `The ${agent.title} daemon ${has} ${describeIdentity(daemon)}, and gives it to ${windows}. A restart mends that, but ends its open sessions.`,
    command: daemon.traits.restart,
  };
}
