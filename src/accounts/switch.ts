import type { Agent, Override } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { quoteName } from "../store/names.ts";
import { type Account, type StateMode, setStateMode, stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { AiswError } from "../system/errors.ts";
import { type Env, withVariables } from "../system/host.ts";
import { backUp } from "./backups.ts";
import { defaultHome, enterVariables, leaveVariables, ownHome, redirectedTo, terminalHome } from "./homes.ts";
import { findOverrides, overrideWarning } from "./overrides.ts";
import { closeIdleHomes, place, reconcile } from "./place.ts";
import {
  activeProfile,
  findProfile,
  getProfile,
  lapseWarning,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profileNotFound,
  requireLogin,
} from "./profiles.ts";

export interface SwitchOptions {
  stateMode?: StateMode;
  /** How the returned variables reach the user's terminal, if they do. */
  terminal?: "hook" | "emit-env";
}

export interface Switch {
  profile: Profile;
  account: Account;
  stateMode: StateMode;
  /** What the terminal must set, or unset where `undefined`. */
  variables: Env;
  overrides: Override[];
  backupId?: string;
}

export function planSwitch(state: State, profile: Profile, options: SwitchOptions = {}): Switch {
  const { agent } = profile;
  if (options.stateMode && agent.isolation) setStateMode(state.registry, agent.id, options.stateMode);
  const stateMode = agent.isolation ? stateModeOf(state.registry, agent.id) : "shared";
  const reachable = options.terminal !== undefined || terminalHome(state, agent).owner === profile.name;
  const isolated = stateMode === "isolated" && reachable;
  const home = isolated ? ownHome(state, profile) : defaultHome(state, agent);
  const outgoing = activeProfile(state, agent);

  if (outgoing && outgoing.name !== profile.name) reconcile(state, outgoing);
  reconcile(state, profile);
  const { backup_on_switch, max_backups } = state.registry.settings;
  const backupId = backup_on_switch && max_backups > 0 ? backUp(state, [profile], "switch") : undefined;
  const replaced = place(state, home, profile);
  activate(state, profile, isolated || replaced?.name === profile.name ? outgoing : (replaced ?? outgoing));
  closeIdleHomes(state, agent);

  const login = requireLogin(state, profile);
  const variables = {
    ...(isolated
      ? enterVariables(state, agent, profileDirectory(state, profile))
      : leaveVariables(state, agent)),
    ...(options.terminal === "emit-env" &&
      agent.apiKey?.emitted && { [agent.apiKey.variable]: agent.apiKey.keyOf(login) }),
  };
  const overrides = findOverrides(state, agent, withVariables(state.host.env, variables), login.account);
  if (!options.terminal && !isolated && agent.isolation && redirectedTo(state, agent))
    overrides.unshift({ name: agent.isolation.variable });

  const { plan } = state;
  for (const override of overrides) plan.warn(overrideWarning(override, pathOf(profile)));
  if (stateMode === "isolated" && !isolated) {
    plan.warn(
      `Isolated mode needs the shell hook or --emit-env, so ${agent.title}'s default home gets this login. To make that the rule, add --state-mode shared.`,
    );
  }
  const stale =
    replaced?.name === profile.name ? undefined : agent.staleProcesses?.(plan, home.env, login.account);
  if (stale) plan.warn(stale.command ? `${stale.message}: ${stale.command}` : stale.message);
  const lapse = lapseWarning(profile, login.account);
  if (lapse) plan.warn(lapse);
  return { profile, account: login.account, stateMode, variables, overrides, backupId };
}

export function activate(state: State, { agent, name }: Profile, previous: Profile | undefined): void {
  const { registry } = state;
  if (previous && previous.name !== name)
    registry.previous = { ...registry.previous, [agent.id]: previous.name };
  registry.active[agent.id] = name;
}

/** `-` is the profile that was active before this one. */
export function resolveTarget(state: State, agent: Agent, name: string): Profile {
  if (name !== "-") return getProfile(state, agent, name);
  const previous = findProfile(state, agent, state.registry.previous?.[agent.id]);
  if (previous) return previous;
  throw profileNotFound(`There is no previous ${agent.id} profile to go back to.`, name, [], agent);
}

/** The profiles called `name`, of every agent that has one. */
export function profilesNamed(state: State, name: string): Profile[] {
  const profiles = AGENTS.flatMap((agent) => findProfile(state, agent, name) ?? []);
  if (profiles.length > 0) return profiles;
  const known = AGENTS.flatMap((agent) => profileNames(state, agent));
  throw profileNotFound(`No agent has a profile ${quoteName(name)}.`, name, known);
}

export function checkStateMode(agent: Agent, mode: StateMode | undefined): void {
  if (mode && !agent.isolation) {
    throw new AiswError(
      "invalid_input",
      `${agent.title} has one login per machine, so --state-mode does not apply to it.`,
    );
  }
}
