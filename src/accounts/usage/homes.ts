import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { defaultHome, type Home, homesOf } from "../homes/homes.ts";
import { profilesOf } from "../profiles/profiles.ts";

/** Each home of the agent that aisw knows of, once, the default one first. */
export function everyHome(state: State, agent: Agent): Home[] {
  const homes = [
    defaultHome(state, agent),
    ...profilesOf(state, agent).flatMap((profile) => tryRead(() => homesOf(state, profile)).value ?? []),
  ];
  return [...new Map(homes.map((home) => [agent.directory(state.host, home.env), home])).values()];
}
