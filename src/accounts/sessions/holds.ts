import type { Agent } from "../../agents/agent.ts";
import { readSessions, type Session } from "../../store/sessions.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import { type ProfileName, pathOf } from "../profiles.ts";

/** A running `run` or `exec`, and the login that it uses for one agent. */
export interface Hold {
  session: Session;
  profile: string;
  /** The key of the home. */
  home: string;
}

export function holdsOn(state: State, agent: Agent): Hold[] {
  return readSessions(state.plan)
    .filter(({ running }) => running)
    .flatMap((session) =>
      session.holds.filter(({ tool }) => tool === agent.id).map((hold) => ({ ...hold, session })),
    );
}

export function describeSession({ pid, command }: Session): string {
  return `${command} (process ${pid})`;
}

export function requireIdle(state: State, profile: ProfileName): void {
  const hold = holdsOn(state, profile.agent).find((each) => each.profile === profile.name);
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
