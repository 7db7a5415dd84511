import type { Agent } from "../../agents/agent.ts";
import { readSessions, type Session } from "../../store/sessions.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import { processesWith, type RunningProcess } from "../../system/processes/processes.ts";
import { homeOf, isPrivate, privateHomes, processEnv } from "../homes/homes.ts";
import { findProfile, OWN_HOME, type ProfileName, pathOf } from "../profiles/profiles.ts";

/** A running `run` or `exec`, or a process that one left behind, and the login that it uses for one agent. */
export interface Hold<Holder = Session> {
  session: Holder;
  profile: string;
  /** The key of the home. */
  home: string;
  following?: boolean;
}

/** The processes that use one of a profile's private homes, whoever started them. */
export function processesIn(state: State, profile: ProfileName, key: string): RunningProcess[] {
  const { agent } = profile;
  if (!agent.isolation || !isPrivate({ key })) return [];
  const env = processEnv(state, homeOf(state, profile, key));
  const { variable } = agent.isolation;
  // Every terminal in isolated mode points at an own home, without being a run.
  const marks = { [variable]: env[variable], ...(key === OWN_HOME && { AISW_SESSION: undefined }) };
  const open = agent.sessions?.recorded?.(state.plan, env).filter(({ elsewhere }) => !elsewhere) ?? [];
  return [...open.map(({ pid }) => ({ pid, command: agent.binary })), ...processesWith(state.host, marks)];
}

export function holdsOn(state: State, agent: Agent): Hold[] {
  return readSessions(state.plan).flatMap((session) =>
    session.holds
      .filter(({ tool }) => tool === agent.id)
      .flatMap((hold) => {
        const [user] = session.running
          ? [session]
          : processesIn(state, { agent, name: hold.profile }, hold.home);
        return user ? [{ ...hold, session: { ...session, ...user } }] : [];
      }),
  );
}

/** Also those that no run knows of. It looks through every process, so it is for changes that would harm one. */
export function unrecordedHolds(state: State, name: ProfileName): Hold<RunningProcess>[] {
  const profile = findProfile(state, name.agent, name.name);
  return (profile ? privateHomes(state, profile) : []).flatMap(({ key }) =>
    processesIn(state, name, key).map((session) => ({ session, profile: name.name, home: key })),
  );
}

export function describeSession({ pid, command }: RunningProcess): string {
  return `${command} (process ${pid})`;
}

/** A run that follows the default home is like an agent that aisw did not start. */
function needsProfile({ following, home }: Hold): boolean {
  return !following || isPrivate({ key: home });
}

export function requireIdle(state: State, profile: ProfileName): void {
  const hold =
    holdsOn(state, profile.agent).find((each) => each.profile === profile.name && needsProfile(each)) ??
    unrecordedHolds(state, profile)[0];
  if (!hold) return;
  throw new AiswError(
    "profile_in_use",
    `${pathOf(profile)} is in use by ${describeSession(hold.session)}. Nothing was changed.`,
    {
      hint: "End that session, then try again.",
    },
  );
}

/** Whether `env` is that of a `run` or `exec` that has chosen the agent's profile. */
export function inSession(env: Env, agent: Agent): boolean {
  return env.AISW_SESSION?.split(",").includes(agent.id) === true;
}

/** Whether that run keeps its profile when the user switches. */
export function inPinnedRun(env: Env, agent: Agent): boolean {
  return inSession(env, agent) && !env.AISW_FOLLOWING?.split(",").includes(agent.id);
}
