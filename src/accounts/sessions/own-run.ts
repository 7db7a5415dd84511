import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { homeOf, sameHome, terminalHome } from "../homes/homes.ts";
import { findProfile, type Profile, pathOf } from "../profiles/profiles.ts";
import { holdsOn, inPinnedRun } from "./holds.ts";

// For a command that is started inside a run.

/** The profile that this terminal's run is pinned to. A run's variables can outlive it, and then mean nothing. */
export function pinnedProfile(state: State, agent: Agent): Profile | undefined {
  if (!inPinnedRun(state.host.env, agent)) return undefined;
  const here = terminalHome(state, agent);
  const holds = holdsOn(state, agent).filter(
    ({ profile, home, following }) =>
      !following && sameHome(homeOf(state, { agent, name: profile }, home), here),
  );
  // A run for another agent can be nested inside it.
  const own = holds.find(({ session }) => session.id === state.host.env.AISW_RUN) ?? holds[0];
  return findProfile(state, agent, own?.profile);
}

export function runKeepsProfile(pinned: Profile, wanted: Profile): AiswError {
  const { agent, name } = wanted;
  return new AiswError(
    "profile_in_use",
    `This is inside a run as ${pathOf(pinned)}, which keeps its account. Nothing was changed.`,
    {
      hint: `To switch your other terminals, run this command in one of them. To go on here as '${name}', end this session and run`,
      command: agent.isolation
        ? `aisw run ${agent.id} ${name}${agent.conversations ? " --continue" : ""}`
        : `aisw use ${agent.id} ${name}`,
    },
  );
}
