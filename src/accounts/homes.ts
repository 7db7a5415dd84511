import { basename, dirname, join, resolve } from "node:path";
import type { Agent } from "../agents/agent.ts";
import type { State } from "../store/store.ts";
import { attempt } from "../system/errors.ts";
import { isInside, realPath } from "../system/files.ts";
import { type Env, withVariables } from "../system/host.ts";
import type { KeyringItem } from "../system/keyring.ts";
import {
  findProfile,
  isHome,
  OWN_HOME,
  type Profile,
  type ProfileName,
  profileDirectory,
} from "./profiles.ts";

/** A place where an agent looks for its login. */
export interface Home {
  agent: Agent;
  /** The environment in which the agent uses this home. */
  env: Env;
  /** Names it in a profile's `copies`. */
  key: string;
  /** The profile whose folder it is. */
  owner?: string;
}

type Machine = Pick<State, "host" | "root">;

const USUAL_HOME = "default";

function savedName(variable: string): string {
  return `AISW_SAVED_${variable}`;
}

function variablesOf({ isolation }: Agent): string[] {
  return isolation ? [isolation.variable, ...Object.keys(isolation.companions ?? {})] : [];
}

/** The folder inside aisw's own that this terminal points the agent at. */
export function redirectedTo({ host, root }: Machine, agent: Agent): string | undefined {
  const value = agent.isolation && host.env[agent.isolation.variable];
  if (!value) return undefined;
  const path = resolve(host.cwd, value);
  if (isInside(root, path)) return path;
  const [realRoot, real] = attempt(() => [realPath(root), realPath(path)]) ?? [];
  return realRoot && real && isInside(realRoot, real) ? join(root, real.slice(realRoot.length)) : undefined;
}

/** The variables that take this terminal back to the user's own home for the agent. */
export function leaveVariables(machine: Machine, agent: Agent): Env {
  if (!redirectedTo(machine, agent)) return {};
  const entries = variablesOf(agent).flatMap((name) => [
    [name, machine.host.env[savedName(name)]],
    [savedName(name), undefined],
  ]);
  return Object.fromEntries(entries);
}

/** The variables that point this terminal at `directory`, and remember the user's own values. */
export function enterVariables(machine: Machine, agent: Agent, directory: string): Env {
  if (!agent.isolation) return {};
  const own = defaultHome(machine, agent).env;
  const saved = variablesOf(agent).map((name) => [savedName(name), own[name]]);
  return {
    [agent.isolation.variable]: directory,
    ...agent.isolation.companions,
    ...Object.fromEntries(saved),
  };
}

/** Where the agent looks when aisw does not redirect it. */
export function defaultHome(machine: Machine, agent: Agent): Home {
  const env = withVariables(machine.host.env, leaveVariables(machine, agent));
  const chosen = agent.isolation && env[agent.isolation.variable];
  return { agent, env, key: chosen ? resolve(machine.host.cwd, chosen) : USUAL_HOME };
}

export function homeAt(machine: Machine, agent: Agent, directory: string): Home {
  return {
    agent,
    env: withVariables(machine.host.env, enterVariables(machine, agent, directory)),
    key: OWN_HOME,
  };
}

export function ownHome(state: State, profile: ProfileName): Home {
  return { ...homeAt(state, profile.agent, profileDirectory(state, profile)), owner: profile.name };
}

/** Where the agent would look if it started in this terminal. */
export function terminalHome(state: State, agent: Agent): Home {
  const directory = redirectedTo(state, agent);
  if (!directory) return defaultHome(state, agent);
  const isProfile = dirname(directory) === join(state.root, "profiles", agent.id);
  const owner = isProfile ? findProfile(state, agent, basename(directory))?.name : undefined;
  return { agent, env: state.host.env, key: OWN_HOME, owner };
}

/** Every home that may hold a copy of the profile's login. */
export function homesOf(state: State, profile: Profile): Home[] {
  const { agent } = profile;
  const usual = defaultHome(state, agent);
  const variable = agent.isolation?.variable;
  // Another terminal can have another default home.
  const others = Object.keys(profile.entry.copies ?? {})
    .filter((key) => variable && key !== OWN_HOME && key !== usual.key)
    .map((key) => ({
      agent,
      key,
      env: withVariables(usual.env, { [variable ?? ""]: key === USUAL_HOME ? undefined : key }),
    }));
  return [usual, ...others, ...(isHome(state, profile) ? [ownHome(state, profile)] : [])];
}

/** The agent's keyring items that are named after the profile's folder. */
export function homeKeyringItems(state: State, profile: ProfileName): KeyringItem[] {
  return profile.agent.isolation?.keyringItems?.(state.host, ownHome(state, profile).env) ?? [];
}
