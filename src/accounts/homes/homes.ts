import { basename, dirname, join, resolve } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { exists, isInside, realPath } from "../../system/files/files.ts";
import type { KeyringItem } from "../../system/host.ts";
import { type Env, withVariables } from "../../system/host.ts";
import { samePath } from "../../system/letter-case.ts";
import {
  homeOfCopy,
  isHome,
  OWN_HOME,
  type Profile,
  type ProfileName,
  profileDirectory,
  profileNames,
  SHARED_HOME,
} from "../profiles/profiles.ts";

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
// Apart from the profile's own home, so that links never meet what the user keeps there.
const SHARED_FOLDER = ".aisw-shared";
const LASTING_FOLDER = "data";

export function isPrivate({ key }: Pick<Home, "key">): boolean {
  return key === OWN_HOME || key === SHARED_HOME;
}

/** Whether a terminal can be pointed at a profile's own home, and so whether there are state modes. */
export function hasModes({ isolation }: Agent): boolean {
  return isolation !== undefined && !isolation.sharedOnly;
}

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
  if (samePath(dirname(path), join(root, LASTING_FOLDER, agent.id)))
    return join(profileDirectory({ root }, { agent, name: basename(path) }), SHARED_FOLDER);
  if (isInside(root, path)) return path;
  const [realRoot, real] = tryRead(() => [realPath(root), realPath(path)]).value ?? [];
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

/** The home of runs that share the default home's settings. */
export function sharedHome(state: State, profile: ProfileName): Home {
  return {
    ...homeAt(state, profile.agent, join(profileDirectory(state, profile), SHARED_FOLDER)),
    key: SHARED_HOME,
    owner: profile.name,
  };
}

/**
 * The environment of a process in `home`. A variable that moves other programs' data too names a folder
 * of links that outlasts the profile, since a program may note that path when it installs something.
 */
export function processEnv({ host, root }: Machine, { agent, env, key, owner }: Home): Env {
  const { isolation } = agent;
  if (!isolation?.sharedOnly || key !== SHARED_HOME || !owner || host.platform === "win32") return env;
  return { ...env, [isolation.variable]: join(root, LASTING_FOLDER, agent.id, owner) };
}

/** Those of the profile's two homes that have been used, or would be under another `name`. */
export function privateHomes(state: State, profile: Profile, name = profile.name): Home[] {
  const shared = profile.agent.isolation && exists(join(profileDirectory(state, profile), SHARED_FOLDER));
  return [...(isHome(state, profile) ? [ownHome] : []), ...(shared ? [sharedHome] : [])].map((home) =>
    home(state, { ...profile, name }),
  );
}

/** Where the agent would look if it started in this terminal. */
export function terminalHome(state: State, agent: Agent): Home {
  const directory = redirectedTo(state, agent);
  if (!directory) return defaultHome(state, agent);
  const shared = basename(directory) === SHARED_FOLDER;
  const folder = shared ? dirname(directory) : directory;
  const isProfile = samePath(dirname(folder), join(state.root, "profiles", agent.id));
  const owner = isProfile
    ? profileNames(state, agent).find((name) => samePath(folder, join(dirname(folder), name)))
    : undefined;
  const env = agent.isolation?.sharedOnly
    ? { ...state.host.env, [agent.isolation.variable]: directory }
    : state.host.env;
  return { agent, env, key: shared ? SHARED_HOME : OWN_HOME, owner };
}

/** The default home with that key, which may be another terminal's. */
export function defaultHomeAt(machine: Machine, agent: Agent, key: string): Home {
  const usual = defaultHome(machine, agent);
  if (!agent.isolation || key === usual.key) return usual;
  return {
    agent,
    key,
    env: withVariables(usual.env, { [agent.isolation.variable]: key === USUAL_HOME ? undefined : key }),
  };
}

/** The home that has this key in the profile's `copies`. */
export function homeOf(state: State, profile: ProfileName, key: string): Home {
  if (!isPrivate({ key })) return defaultHomeAt(state, profile.agent, key);
  return (key === OWN_HOME ? ownHome : sharedHome)(state, profile);
}

export function sameHome(a: Home, b: Home): boolean {
  return a.key === b.key && a.owner === b.owner;
}

/** Every home that may hold a copy of the profile's login. */
export function homesOf(state: State, profile: Profile): Home[] {
  const keys = new Set([
    defaultHome(state, profile.agent).key,
    ...Object.keys(profile.entry.copies ?? {}).map(homeOfCopy),
  ]);
  const defaults = [...keys]
    .filter((key) => !isPrivate({ key }))
    .map((key) => defaultHomeAt(state, profile.agent, key));
  return [...defaults, ...privateHomes(state, profile)];
}

/** The agent's keyring items that are named after the profile's homes, as they would be under `name`. */
export function homeKeyringItems(state: State, profile: Profile, name?: string): KeyringItem[] {
  return privateHomes(state, profile, name).flatMap(
    ({ env }) => profile.agent.isolation?.keyringItems?.(state.host, env) ?? [],
  );
}
