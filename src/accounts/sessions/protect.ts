import type { Login } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { type Home, homeOf, sameHome } from "../homes/homes.ts";
import { holdsProfile } from "../logins/live.ts";
import { noteStranded, strandedBy } from "../logins/stranded.ts";
import { isAnonymous, rotates, sameAccount } from "../profiles/identity.ts";
import { accountParts, partAccount } from "../profiles/parts.ts";
import { type Profile, pathOf } from "../profiles/profiles.ts";
import { noteDaemon } from "./daemon.ts";
import { type Decision, decideSwitch, type Means, type SessionFacts } from "./decide.ts";
import { unrecordedHolds } from "./holds.ts";
import { describeIdentity, type Identity, noteKeptLogins } from "./kept-logins.ts";
import { describeOpenSession, type OpenSession, openSessions } from "./open.ts";

// Gathers the facts for `decideSwitch`, and carries out its refusals.

/** A change of a home's login. Without `login`, it is a logout. */
export interface Installation {
  login?: Login;
  /** The profile that `login` is from. */
  profile?: Profile;
  /** For a logout from some providers only. */
  slots?: string[];
  /** Absent for a command that has no `--force`. */
  force?: boolean;
  /** It gives a profile's login to a home that is meant to have it, so it switches no session. */
  isUpkeep?: boolean;
  /** The profile is as it was. Else this may be another account under the name that a session has already. */
  isSwitch?: boolean;
}

export interface AffectedSession extends OpenSession, SessionFacts {
  /** It has another account than the new login's. */
  differs: boolean;
  /** It reads the new login from the home, without a restart. */
  takesLogin: boolean;
  /** Where it would leak the login to. */
  address?: string;
}

export interface Judgement {
  decision: Decision<AffectedSession>;
  sessions: AffectedSession[];
}

const UNAFFECTED = {
  pinned: false,
  changesAccount: false,
  getsBoundAccount: false,
  hasLoginElsewhere: false,
  leaksLogin: false,
  differs: false,
  takesLogin: false,
};

/** Whether the installation has another account than `present`, for a provider that both have. */
function replaces({ login, profile, slots }: Installation, present: Identity): boolean {
  const isSameProfile = profile !== undefined && present.profile?.name === profile.name;
  if (!present.account) return login !== undefined && !isSameProfile;
  return accountParts(present.account).some((part) => {
    if (!login) return slots?.includes(part.slot ?? "") ?? true;
    const next = partAccount(login.account, part.slot);
    return next && !sameAccount(part, next) && !(isSameProfile && isAnonymous(part) && isAnonymous(next));
  });
}

function hasLogin({ live, home }: OpenSession, login: Login, profile: Profile | undefined): boolean {
  const isShared = (part: Account): boolean =>
    part.method === "oauth" && sameAccount(part, partAccount(live?.account, part.slot));
  const isOwn = profile !== undefined && (home.owner === profile.name || holdsProfile(live, profile.name));
  return isOwn || accountParts(login.account).some(isShared);
}

function assess(state: State, home: Home, installation: Installation, session: OpenSession): AffectedSession {
  const { login, profile, isSwitch } = installation;
  const { agent } = home;
  const isHere = sameHome(session.home, home);
  const differs = replaces(installation, session);
  const takesNewLogin = (to: Account): boolean =>
    agent.sessions?.takesNewLogin?.(state.plan, session.account, to) === true;
  return {
    ...session,
    pinned: session.pin !== undefined,
    changesAccount: isHere && differs && replaces(installation, session.live ?? session),
    getsBoundAccount:
      session.pin === "directory" && !!isSwitch && !!profile && session.bound?.profile === profile.name,
    hasLoginElsewhere: !isHere && !!login && rotates(agent, login) && hasLogin(session, login, profile),
    leaksLogin: false,
    differs,
    takesLogin: isHere && differs && !!login && takesNewLogin(login.account),
  };
}

function leakingSessions(state: State, home: Home, { login }: Installation): AffectedSession[] {
  return (login ? strandedBy(state, home, login) : []).map(({ title, pid, cwd, elsewhere, address }) => ({
    ...UNAFFECTED,
    ...{ home, pid, cwd, elsewhere, address },
    command: title,
    process: String(pid),
    leaksLogin: true,
  }));
}

/** Any program that is pointed at one of the profile's homes may start the agent there. */
function programsOnLogin(state: State, home: Home, { login, profile }: Installation): AffectedSession[] {
  if (!profile || !login || !rotates(home.agent, login)) return [];
  return unrecordedHolds(state, profile)
    .map(({ session, home: key }) => ({
      ...UNAFFECTED,
      ...session,
      home: homeOf(state, profile, key),
      profile,
      process: String(session.pid),
      hasLoginElsewhere: true,
    }))
    .filter((program) => !sameHome(program.home, home));
}

/** The sessions of all the agent's homes, as the installation would affect them. */
export function affectedSessions(state: State, home: Home, installation: Installation): AffectedSession[] {
  return openSessions(state, home.agent).map((session) => assess(state, home, installation, session));
}

/** For a switch that the user asked for. It throws if the decision is to refuse. */
export function judgeSwitch(
  state: State,
  home: Home,
  installation: Installation,
  { hook }: Pick<Means, "hook"> = {},
): Judgement {
  const sessions = affectedSessions(state, home, installation);
  const others = [
    ...leakingSessions(state, home, installation),
    ...programsOnLogin(state, home, installation),
  ];
  const decision = decideSwitch([...sessions, ...others], { hook, force: installation.force });
  raiseObjection(state, decision, installation);
  return { decision, sessions };
}

/** Stands before every change of a home's login, whichever command makes it. */
export function protectSessions(state: State, home: Home, installation: Installation): void {
  const { login, force, isUpkeep } = installation;
  const sessions = isUpkeep
    ? []
    : affectedSessions(state, home, installation).filter((session) => sameHome(session.home, home));
  const leaking = leakingSessions(state, home, installation);
  raiseObjection(state, decideSwitch([...sessions, ...leaking], { force }), installation);
  // Whether a session that is elsewhere has ended cannot be seen, so it is asked about only once.
  const stranded = strandedBy(state, home, login).filter(({ elsewhere }) => !(force && elsewhere));
  noteStranded(state, home, stranded);
  noteDaemon(state, home, login?.account);
  const keepers = sessions.filter(({ differs, takesLogin }) => differs && !takesLogin);
  if (!isUpkeep) noteKeptLogins(state, home, "session", keepers);
}

function raiseObjection(
  state: State,
  decision: Decision<AffectedSession>,
  { profile, force }: Installation,
): void {
  if (decision.kind === "write" || decision.kind === "wait") return;
  const { session, obstacle } = decision;
  const { agent } = session.home;
  const name = describeOpenSession(session);
  const running = `${name} is running as ${session.profile ? pathOf(session.profile) : describeIdentity(session)}`;
  const danger = {
    leak: `${name} is open, and would send this login to ${session.address}.`,
    pin: `${running}, and is pinned to that account. This would change its account.`,
    "second-copy": `${running}. This would make a second copy of that login, and one of the two would get logged out.`,
  }[obstacle];
  if (decision.kind === "override") {
    state.plan.warn(`${danger} Close it before its next message.`);
    return;
  }
  const canRun = profile && agent.isolation && (obstacle !== "pin" || profile.name !== session.profile?.name);
  throw new AiswError("profile_in_use", `${danger} Nothing was changed.`, {
    hint: `End that session first${force === false ? ", or add --force" : ""}.${canRun ? " To use the profile beside it" : ""}`,
    command: canRun ? `aisw run ${agent.id} ${profile.name}` : undefined,
  });
}
