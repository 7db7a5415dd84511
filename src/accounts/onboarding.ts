import type { Agent, LiveLogin } from "../agents/agent.ts";
import type { State } from "../store/store.ts";
import { AiswError } from "../system/errors.ts";
import { exists } from "../system/files.ts";
import { findProgram } from "../system/programs.ts";
import { liveLogins } from "./endpoints.ts";
import { terminalHome } from "./homes.ts";
import { findOwner } from "./owner.ts";
import type { Profile } from "./profiles.ts";

/** What a machine already has of one agent. */
export interface Discovery {
  agent: Agent;
  program?: string;
  /** The agent's settings folder, if it exists. */
  directory?: string;
  found?: LiveLogin;
  savedAs?: Profile;
  problem?: string;
}

export function discover(state: State, agent: Agent): Discovery {
  const home = terminalHome(state, agent);
  const program = findProgram(state.host, agent.binary);
  try {
    const directory = [agent.directory(state.host, home.env)].find(exists);
    const [found] = liveLogins(state, home);
    return {
      agent,
      program,
      directory,
      found,
      savedAs: found && findOwner(state, home, found.login.account),
    };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { agent, program, problem: error.message };
  }
}
