import type { Agent, LiveLogin } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { terminalHome } from "../homes/homes.ts";
import { liveLogins } from "../logins/endpoints.ts";
import { findOwner } from "../logins/ownership.ts";
import { combine } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";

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
    const logins = agent.parts ? [...liveLogins(state, home)] : [];
    const [first] = agent.parts ? logins : liveLogins(state, home);
    const whole = combine(
      agent,
      logins.map(({ login }) => login),
    );
    const owners = (whole ? logins : first ? [first] : []).map(({ login }) =>
      findOwner(state, home, login.account),
    );
    const found = first && whole ? { ...first, login: whole } : first;
    return { agent, program, directory, found, savedAs: owners.every(Boolean) ? owners[0] : undefined };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { agent, program, problem: error.message };
  }
}
