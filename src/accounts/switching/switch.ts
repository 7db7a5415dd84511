import type { Agent, Login, Override } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { quoteName } from "../../store/names.ts";
import { type Account, type StateMode, setStateMode, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { isWritable } from "../../system/files/files.ts";
import { linkTarget } from "../../system/files/links.ts";
import { type Env, withVariables } from "../../system/host.ts";
import { backUp } from "../backups/backups.ts";
import {
  defaultHome,
  enterVariables,
  type Home,
  hasModes,
  isPrivate,
  leaveVariables,
  ownHome,
  terminalHome,
} from "../homes/homes.ts";
import { doubtIn, findOverrides, overridesInRun, overrideWarning } from "../homes/overrides.ts";
import { clearPending, markPending, pendingProfile } from "../homes/pending.ts";
import { warnOfStrays } from "../logins/apply-settings.ts";
import { outsideKeyFolder } from "../logins/endpoints.ts";
import { warnOfLapse } from "../logins/lapse.ts";
import {
  activeProfile,
  findProfile,
  getProfile,
  OWN_HOME,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profileNotFound,
  requireLogin,
} from "../profiles/profiles.ts";
import { runOnlyNames } from "../profiles/settings.ts";
import { inSession } from "../sessions/holds.ts";
import { pinnedProfile, runKeepsProfile } from "../sessions/own-run.ts";
import { type Judgement, judgeSwitch } from "../sessions/protect.ts";
import { reportSessions, warnOfWait } from "../sessions/report.ts";
import { closeIdleHomes, installLogin, refreshCopies } from "./install-login.ts";

export interface SwitchOptions {
  stateMode?: StateMode;
  /** How the returned variables reach the user's terminal, if they do. */
  terminal?: "hook" | "emit-env";
  /** The shell hook started this command, and so can start the agent wherever its login lives. */
  hook?: boolean;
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
  /** An open session keeps the home from taking the login for now. */
  pending?: boolean;
  /** Says which pinned sessions keep their accounts, unless a warning does. */
  sessionsLine?: string;
}

export function planSwitch(state: State, profile: Profile, options: SwitchOptions = {}): Switch {
  const { agent } = profile;
  if (options.stateMode && hasModes(agent)) setStateMode(state.registry, agent.id, options.stateMode);
  const stateMode = hasModes(agent) ? stateModeOf(state.registry, agent.id) : "shared";
  // In isolated mode, the variables switch this terminal alone.
  const isForThisTerminal = stateMode === "isolated" && options.terminal !== undefined;
  const pinned = options.force || isForThisTerminal ? undefined : pinnedProfile(state, agent);
  if (pinned) return stayInRun(state, pinned, profile, stateMode);
  const outgoing = activeProfile(state, agent);
  const hadChoice = outgoing?.entry.process_only || pendingProfile(state, defaultHome(state, agent));
  if (outgoing && outgoing.name !== profile.name) refreshCopies(state, outgoing);
  refreshCopies(state, profile);
  const login = requireLogin(state, profile);
  const { backup_on_switch, max_backups } = state.registry.settings;
  const backupId = backup_on_switch && max_backups > 0 ? backUp(state, [profile], "switch") : undefined;

  activate(state, profile, outgoing);
  const result = login.variables
    ? leaveToRuns(state, profile, options)
    : switchHome(state, profile, login, { ...options, stateMode, knowsPrevious: Boolean(hadChoice) });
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
  warnOfLapse(state, profile, login.account);
  return { ...result, profile, account: login.account, stateMode, backupId };
}

/** A switch from inside a pinned run could reach only other terminals, which the user does not expect. */
function stayInRun(state: State, pinned: Profile, profile: Profile, stateMode: StateMode): Switch {
  if (pinned.name !== profile.name) throw runKeepsProfile(pinned, profile);
  const { account } = requireLogin(state, profile);
  const sessionsLine = "This run has that profile already. No other terminal was switched.";
  return { profile, account, stateMode, variables: {}, overrides: [], live: true, sessionsLine };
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

type Effect = Omit<Switch, "profile" | "account" | "stateMode" | "backupId">;

function leaveToRuns(state: State, profile: Profile, { terminal }: SwitchOptions): Effect {
  const { title, id } = profile.agent;
  state.plan.warn(
    `${pathOf(profile)} works through 'aisw run ${id}', 'aisw exec' and the shell hook only, because a project's own files could hide its address. Started any other way, ${title} keeps its present login.`,
  );
  return { variables: leaveVariables(state, profile.agent), overrides: [], live: terminal === "hook" };
}

/** Gives the home the profile's login or, if the hook lets an open session stand in the way, notes that for later. */
export function giveLogin(
  state: State,
  home: Home,
  profile: Profile,
  login: Login,
  { hook, force = false }: Pick<SwitchOptions, "hook" | "force">,
): { judgement: Judgement; replaced?: Profile } {
  const judgement = judgeSwitch(state, home, { login, profile, force, isSwitch: true }, { hook });
  if (judgement.decision.kind === "wait") {
    markPending(state, home, profile, judgement.decision.session.pid);
    return { judgement };
  }
  clearPending(state, home);
  const replaced = installLogin(state, home, profile, { force, isSwitch: true });
  if (!isPrivate(home)) requireWritableSettings(state, home, profile);
  return { judgement, replaced };
}

function switchHome(
  state: State,
  profile: Profile,
  login: Login,
  options: SwitchOptions & { knowsPrevious: boolean },
): Effect {
  const { agent } = profile;
  const { stateMode } = options;
  const { plan, host } = state;
  const here = terminalHome(state, agent);
  const reachable = options.terminal !== undefined || (here.key === OWN_HOME && here.owner === profile.name);
  const isolated = stateMode === "isolated" && reachable;
  const home = isolated ? ownHome(state, profile) : defaultHome(state, agent);
  const variables = isolated
    ? enterVariables(state, agent, profileDirectory(state, profile))
    : leaveVariables(state, agent);
  const { judgement, replaced } = giveLogin(state, home, profile, login, options);
  if (judgement.decision.kind === "wait") {
    warnOfWait(state, home, judgement.decision.session, judgement.sessions);
    const overrides = checkedOverrides(state, profile, overridesInRun(state, home, login.account), options);
    return { variables, ...overrides, live: overrides.live && agent.isolation !== undefined, pending: true };
  }
  // The user may have logged in inside the agent since the last switch.
  if (!isolated && !options.knowsPrevious) activate(state, profile, replaced);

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
  if (!options.terminal && !isolated && agent.isolation && isPrivate(here) && !inSession(host.env, agent))
    overrides.unshift({ name: agent.isolation.variable });
  const checked = checkedOverrides(state, profile, overrides, options);
  warnOfStrays(state, profile, login, withVariables(host.env, variables));
  if (stateMode === "isolated" && !isolated) {
    plan.warn(
      `Isolated mode needs the shell hook or --emit-env, so ${agent.title}'s default home gets this login. To make that the rule, add --state-mode shared.`,
    );
  }
  return {
    variables: { ...variables, ...emitted },
    ...checked,
    keyFolder: outsideKeyFolder(state, home, login),
    sessionsLine: reportSessions(state, home, judgement, { hook: options.hook, profile: profile.name }),
  };
}

/** Warns of each override, and refuses if one hides which login the agent will use. */
function checkedOverrides(
  { plan }: State,
  profile: Profile,
  overrides: Override[],
  { force }: SwitchOptions,
): Pick<Effect, "overrides" | "live" | "unconfirmed"> {
  const doubt = doubtIn(profile.agent, overrides);
  if (doubt && !force) {
    throw new AiswError(doubt.code, `${doubt.message} Nothing was changed.`, {
      hint: `${doubt.remedy.hint} To write the login all the same, add --force.`,
    });
  }
  for (const override of overrides) plan.warn(overrideWarning(override, pathOf(profile)));
  return { overrides, live: !doubt, unconfirmed: doubt !== undefined };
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

/** It takes the place of a switch that the default home was yet to follow. */
export function activate(state: State, { agent, name }: Profile, previous: Profile | undefined): void {
  const { registry } = state;
  clearPending(state, defaultHome(state, agent));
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
