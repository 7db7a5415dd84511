import type { Agent, Login, Notice, Override } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { quoteName } from "../store/names.ts";
import { type Account, type StateMode, setStateMode, stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { AiswError } from "../system/errors.ts";
import { isWritable } from "../system/files/files.ts";
import { linkTarget } from "../system/files/links.ts";
import { type Env, withVariables } from "../system/host.ts";
import { backUp } from "./backups/backups.ts";
import { warnOfStrays } from "./homes/apply-settings.ts";
import { outsideKeyFolder } from "./homes/endpoints.ts";
import {
  defaultHome,
  enterVariables,
  type Home,
  hasModes,
  isPrivate,
  leaveVariables,
  ownHome,
  terminalHome,
} from "./homes/homes.ts";
import { closeIdleHomes, installLogin, refreshCopies } from "./homes/install-login.ts";
import { doubtIn, findOverrides, overrideWarning } from "./homes/overrides.ts";
import { rotates } from "./logins/identity.ts";
import { partAccount } from "./logins/parts.ts";
import {
  activeProfile,
  findProfile,
  getProfile,
  lapseWarning,
  OWN_HOME,
  type Profile,
  type ProfileName,
  pathOf,
  profileDirectory,
  profileNames,
  profileNotFound,
  requireLogin,
} from "./profiles/profiles.ts";
import { runOnlyNames } from "./profiles/settings.ts";
import { describeSession, holdsOn, unrecordedHolds } from "./sessions/holds.ts";

export interface SwitchOptions {
  stateMode?: StateMode;
  /** How the returned variables reach the user's terminal, if they do. */
  terminal?: "hook" | "emit-env";
  /** Switch although a running session is in the way, or the result cannot be checked. */
  force?: boolean;
}

export interface Switch {
  profile: Profile;
  account: Account;
  stateMode: StateMode;
  /** What the terminal must set, or unset where `undefined`. */
  variables: Env;
  overrides: Override[];
  /** Whether the agent now uses the profile without being started by `run`, or the hook starts it so. */
  live: boolean;
  /** aisw cannot tell whether the agent will use the login that it was given. */
  unconfirmed?: boolean;
  /** A folder outside the agent's own from which it now reads its key. */
  keyFolder?: string;
  backupId?: string;
}

export function planSwitch(state: State, profile: Profile, options: SwitchOptions = {}): Switch {
  const { agent } = profile;
  if (options.stateMode && hasModes(agent)) setStateMode(state.registry, agent.id, options.stateMode);
  const stateMode = hasModes(agent) ? stateModeOf(state.registry, agent.id) : "shared";
  const outgoing = activeProfile(state, agent);
  if (outgoing && outgoing.name !== profile.name) refreshCopies(state, outgoing);
  refreshCopies(state, profile);
  const login = requireLogin(state, profile);
  const { backup_on_switch, max_backups } = state.registry.settings;
  const backupId = backup_on_switch && max_backups > 0 ? backUp(state, [profile], "switch") : undefined;

  activate(state, profile, outgoing);
  const result = login.variables
    ? leaveToRuns(state, profile, options)
    : switchHome(state, profile, login, { ...options, stateMode, outgoing });
  if (
    options.terminal === "emit-env" &&
    !options.stateMode &&
    stateMode === "shared" &&
    hasModes(agent) &&
    !login.variables
  ) {
    state.plan.warn(
      `In shared mode this switches ${agent.title} in every terminal. For this one alone, add --state-mode isolated, or use: aisw exec ${agent.id} ${profile.name}`,
    );
  }
  if (!login.variables && options.terminal !== "hook") warnOfRunOnly(state, profile, login);
  closeIdleHomes(state, agent);
  const lapse = lapseWarning(profile, login.account);
  if (lapse) state.plan.warn(lapse);
  return { ...result, profile, account: login.account, stateMode, backupId };
}

export function warnOfRunOnly({ plan }: State, profile: Profile, login: Login): void {
  const { agent } = profile;
  const names = runOnlyNames(agent, login).join(", ");
  const reason = agent.settings?.runOnly.reason ?? "its settings have no place for variables";
  if (names)
    plan.warn(
      `To be sure that ${agent.title} gets ${names} of ${pathOf(profile)}, start it with 'aisw run ${agent.id}' or the shell hook, because ${reason}.`,
    );
}

type Effect = Pick<Switch, "variables" | "overrides" | "live" | "unconfirmed" | "keyFolder">;

function leaveToRuns(state: State, profile: Profile, { terminal }: SwitchOptions): Effect {
  const { title, id } = profile.agent;
  state.plan.warn(
    `${pathOf(profile)} works through 'aisw run ${id}', 'aisw exec' and the shell hook only, because a project's own files could hide its address. Started any other way, ${title} keeps its present login.`,
  );
  return { variables: leaveVariables(state, profile.agent), overrides: [], live: terminal === "hook" };
}

function switchHome(
  state: State,
  profile: Profile,
  login: Login,
  options: SwitchOptions & { outgoing?: Profile },
): Effect {
  const { agent } = profile;
  const { stateMode, outgoing } = options;
  const { plan, host } = state;
  const here = terminalHome(state, agent);
  const reachable = options.terminal !== undefined || (here.key === OWN_HOME && here.owner === profile.name);
  const isolated = stateMode === "isolated" && reachable;
  const home = isolated ? ownHome(state, profile) : defaultHome(state, agent);
  if (!options.force) checkSessions(state, profile, login, home);
  const replaced = installLogin(state, home, profile, { force: options.force === true });
  if (!isolated) requireWritableSettings(state, home, profile);
  // The user may have logged in inside the agent since the last switch.
  if (!isolated && !outgoing?.entry.process_only) activate(state, profile, replaced);

  const variables = isolated
    ? enterVariables(state, agent, profileDirectory(state, profile))
    : leaveVariables(state, agent);
  const emitted =
    options.terminal === "emit-env" && agent.apiKey?.emitted
      ? { [agent.apiKey.variable]: agent.apiKey.keyOf(login) }
      : {};
  const overrides = findOverrides(
    state,
    agent,
    withVariables(host.env, { ...variables, ...emitted }),
    login.account,
  );
  if (!options.terminal && !isolated && agent.isolation && isPrivate(here))
    overrides.unshift({ name: agent.isolation.variable });

  const doubt = doubtIn(agent, overrides);
  if (doubt && !options.force) {
    throw new AiswError(doubt.code, `${doubt.message} Nothing was changed.`, {
      hint: `${doubt.remedy.hint} To write the login all the same, add --force.`,
    });
  }
  for (const override of overrides) plan.warn(overrideWarning(override, pathOf(profile)));
  warnOfStrays(state, profile, login, withVariables(host.env, variables));
  if (stateMode === "isolated" && !isolated) {
    plan.warn(
      `Isolated mode needs the shell hook or --emit-env, so ${agent.title}'s default home gets this login. To make that the rule, add --state-mode shared.`,
    );
  }
  const stale =
    replaced?.name === profile.name ? undefined : agent.staleProcesses?.(plan, home.env, login.account);
  if (stale) plan.warn(describeNotice(stale));
  return {
    variables: { ...variables, ...emitted },
    overrides,
    live: !doubt,
    unconfirmed: doubt !== undefined,
    keyFolder: outsideKeyFolder(state, home, login),
  };
}

/** Nix and other dotfile managers link settings into a read-only store. A profile's own homes do without them. */
function requireWritableSettings({ plan, host }: State, { agent, env }: Home, { name }: Profile): void {
  const settings = agent.isolation?.sharing.mixed.map(({ file }) => file(host, env).path) ?? [];
  const blocked = settings.find((path) => plan.willChange(path) && linkTarget(path) && !isWritable(path));
  if (!blocked) return;
  throw new AiswError(
    "io_error",
    `This switch needs a setting in ${blocked}, which links to a read-only file. Nothing was changed.`,
    {
      hint: "Make it writable, or add --state-mode isolated. To use the profile with your settings as they are",
      command: `aisw run ${agent.id} ${name}`,
    },
  );
}

export function checkSessions(state: State, profile: ProfileName, login: Login, home: Home): void {
  const unrecorded = rotates(profile.agent, login) ? unrecordedHolds(state, profile) : [];
  for (const hold of [...holdsOn(state, profile.agent), ...unrecorded]) {
    const same = hold.profile === profile.name;
    const held = findProfile(state, profile.agent, hold.profile)?.entry.account;
    const overlaps = !held?.parts || held.parts.some(({ slot }) => partAccount(login.account, slot));
    const changed = !same && overlaps && hold.home === home.key && !isPrivate(home);
    if (!changed && !(same && rotates(profile.agent, login) && hold.home !== home.key)) continue;
    const effect = changed
      ? "would change its account"
      : "would make a second copy of that login, and one of the two would get logged out";
    const subject = pathOf({ agent: profile.agent, name: hold.profile });
    throw new AiswError(
      "profile_in_use",
      `${describeSession(hold.session)} is running as ${subject}. This switch ${effect}.`,
      {
        hint: profile.name
          ? "End that session first, or add --force. To use the profile beside it"
          : "End that session first.",
        command: profile.name ? `aisw run ${profile.agent.id} ${profile.name}` : undefined,
      },
    );
  }
}

export function describeNotice({ message, command }: Notice): string {
  return command ? `${message}: ${command}` : message;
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
  if (!mode || hasModes(agent) || (agent.isolation && mode === "shared")) return;
  const why = agent.isolation
    ? `can be moved only by ${agent.isolation.variable}, which moves other programs' data too, so it has no isolated mode`
    : "has one login per machine, so --state-mode does not apply to it";
  throw new AiswError("invalid_input", `${agent.title} ${why}.`);
}
