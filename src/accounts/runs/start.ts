import { join } from "node:path";
import type { Login, NamedSetting, Override } from "../../agents/agent.ts";
import { type StateMode, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { isInside } from "../../system/files/files.ts";
import { type Env, withVariables } from "../../system/host.ts";
import {
  defaultHome,
  type Home,
  hasModes,
  isPrivate,
  ownHome,
  processEnv,
  sharedHome,
  terminalHome,
} from "../homes/homes.ts";
import {
  describeOverride,
  findOverrides,
  overrideEffect,
  overrideFix,
  overrideWarning,
  withoutOverrides,
} from "../homes/overrides.ts";
import { isPending } from "../homes/pending.ts";
import { settingsOwner, warnOfStrays } from "../logins/apply-settings.ts";
import { warnOfLapse } from "../logins/lapse.ts";
import { holdsProfile } from "../logins/live.ts";
import { mcpOwnerIn } from "../logins/mcp-logins.ts";
import { saveHome } from "../logins/save-back.ts";
import { rotates } from "../profiles/identity.ts";
import { accountParts } from "../profiles/parts.ts";
import { OWN_HOME, type Profile, pathOf, requireLogin } from "../profiles/profiles.ts";
import { fetchedKeyVariable, runOnlyNames, variablesFor } from "../profiles/settings.ts";
import { daemonBypass } from "../sessions/daemon.ts";
import { describeSession, holdsOn } from "../sessions/holds.ts";
import { openSessions } from "../sessions/open.ts";
import { type Chooser, isPinnedHere } from "../status/guard.ts";
import { installLogin, refreshCopies } from "../switching/install-login.ts";
import { lendKeys } from "./lent-keys.ts";
import { shareMcpLogins, unlinkMcpLogins } from "./mcp-logins.ts";
import { mergeBack } from "./merge-back.ts";
import { copyIn } from "./mixed-files.ts";

/** One agent, made ready for a process. */
export interface Prepared {
  profile: Profile;
  home: Home;
  /** The default home whose settings `home` shares, if it does. */
  source?: Home;
  /** The changes to the caller's environment. */
  variables: Env;
  /** Arguments for the agent, before the user's. */
  flags: string[];
  login: Login;
  /** What still outranks the profile there. */
  overrides: Override[];
  /** It keeps its profile when the user switches. */
  pinned: boolean;
}

type Target = Pick<Prepared, "profile" | "home" | "source">;

interface RunOptions {
  stateMode?: StateMode;
  /** The user's arguments, if the process is the agent itself. */
  agentArgs?: string[];
  chosenBy: Chooser;
}

/** Gets a home ready in which the agent uses `profile`, without changing what any terminal sees. */
export function prepareHome(state: State, profile: Profile, options: RunOptions): Prepared {
  const { agent } = profile;
  const { agentArgs } = options;
  const usual = defaultHome(state, agent);
  unlinkMcpLogins(state, sharedHome(state, profile), usual);
  const copies = refreshCopies(state, profile).filter(({ home }) => home.key === usual.key);
  const login = requireLogin(state, profile);
  // After a login inside the agent, the home still has the settings of the profile before.
  const owner = settingsOwner(state, usual);
  const other = owner?.name === profile.name ? undefined : owner;
  const hasItsServers = mcpOwnerIn(state, usual) === (profile.entry.mcp_logins && profile.name);
  const isLive = copies.length >= accountParts(login.account).length && !other && hasItsServers;
  const isolated = hasModes(agent) && modeFor(state, profile, login, isLive, options) === "isolated";
  // A process cannot give back the variables that its profile needs.
  const pinned =
    isPinnedHere(state, agent, options.chosenBy) ||
    !!login.variables ||
    runOnlyNames(agent, login).length > 0;
  // Two running copies of one login would invalidate each other.
  if (isLive && !isolated && !login.variables && !isOverridden(state, usual, login)) {
    const prepared = withEnvironment(state, { profile, home: usual }, login);
    const { flags, variables } = daemonBypass(state, usual, { pinned, agentArgs });
    return { ...prepared, pinned, flags, variables: { ...prepared.variables, ...variables } };
  }
  if (!agent.isolation) {
    const waits = isPending(state, profile);
    throw new AiswError(
      "invalid_input",
      `${agent.title} has one login per machine, ${waits ? "and an open session still keeps it from switching" : "so it cannot run under another profile"}.`,
      waits
        ? { hint: "End that session first. To see it", command: `aisw status --tool ${agent.id}` }
        : { hint: "Switch to that profile", command: `aisw use ${agent.id} ${profile.name}` },
    );
  }
  if (copies.some((copy) => rotates(agent, copy.login))) {
    state.plan.warn(
      `${pathOf(profile)} is also logged in in the default home. Used in both at once, one of them gets logged out.`,
    );
  }
  const home = isolated ? ownHome(state, profile) : sharedHome(state, profile);
  const rival = holdsOn(state, agent).find(
    (hold) => hold.profile === profile.name && hold.home !== home.key && isPrivate({ key: hold.home }),
  );
  if (rival && rotates(agent, login)) {
    state.plan.warn(
      `${describeSession(rival.session)} uses ${pathOf(profile)} in the other state mode. Used in both at once, one of them gets logged out.`,
    );
  }
  if (!isolated) {
    saveHome(state, home);
    mergeBack(state, home);
    copyIn(state, home, usual);
    shareMcpLogins(state, home, usual);
    if (agent.parts) lendKeys(state, home, usual, profile);
  }
  installLogin(state, home, profile, { isUpkeep: true });
  const target = { profile, home, source: isolated ? undefined : usual };
  const skipped = agentArgs && projectSettingsToSkip(state, home, login, agentArgs, other !== undefined);
  if (!skipped) {
    const prepared = withEnvironment(state, target, login);
    if (other && usualSettingsHere(state, home)) objectToSettingsOf(state, other, login);
    const flags = agent.isolation.outrankUsualSettings?.(state.plan, home.env) ?? [];
    if (flags.length > 0 && !agentArgs)
      state.plan.warn(
        `In this directory, ${agent.title} takes its default home for a project, and so does not get the model of ${pathOf(profile)}. Use aisw run, or another directory.`,
      );
    return { ...prepared, pinned, flags: agentArgs ? flags : [] };
  }
  const plan = state.plan.fork();
  plan.write(skipped.path, undefined);
  const prepared = withEnvironment({ ...state, plan }, target, login);
  for (const warning of plan.warnings) state.plan.warn(warning);
  return { ...prepared, pinned, flags: skipped.flags };
}

function modeFor(
  state: State,
  profile: Profile,
  login: Login,
  isLive: boolean,
  { stateMode, chosenBy }: RunOptions,
): StateMode {
  const { agent, name } = profile;
  if (stateMode) return stateMode;
  // While its switch waits, a start goes to wherever the login is at work.
  const user =
    rotates(agent, login) && isPending(state, profile)
      ? openSessions(state, agent).find(({ live }) => holdsProfile(live, name))
      : undefined;
  if (user) return user.home.key === OWN_HOME ? "isolated" : "shared";
  // The hook leaves a start in the terminal's home, if that has the profile.
  const here = chosenBy === "hook" ? terminalHome(state, agent) : undefined;
  if (here?.key === OWN_HOME && here.owner === name) return "isolated";
  return here && !isPrivate(here) && isLive ? "shared" : stateModeOf(state.registry, agent.id);
}

/** In the user's home folder, an agent takes its default home's settings, login and all, for a project's. */
function usualSettingsHere(state: State, { agent }: Home): string | undefined {
  const skip = agent.isolation?.skipProjectSettings;
  const path = skip && join(state.host.cwd, skip.file);
  return path && isInside(agent.directory(state.host, defaultHome(state, agent).env), path)
    ? path
    : undefined;
}

/** For a cloud, settings are what chooses the account. */
function objectToSettingsOf(state: State, other: Profile, login: Login): void {
  const message = `In this directory, ${other.agent.title} takes its default home for a project, and so gets the settings of ${pathOf(other)}.`;
  const hint = "Run it from another directory.";
  if (login.account.cloud && other.entry.account?.cloud)
    throw new AiswError("invalid_input", message, { hint });
  state.plan.warn(`${message} ${hint}`);
}

function projectSettingsToSkip(
  state: State,
  home: Home,
  login: Login,
  args: string[],
  hasOthersSettings: boolean,
): { path: string; flags: string[] } | undefined {
  const { agent, env } = home;
  const [skip, path] = [agent.isolation?.skipProjectSettings, usualSettingsHere(state, home)];
  if (!skip || !path || args.some((arg) => arg.startsWith(skip.flag))) return undefined;
  const rivals = findOverrides(state, agent, env, login.account).filter(({ file }) => file === path);
  // An endpoint's key helper looks for another URL in that file whatever the agent is told.
  if (login.endpoint?.url && rivals.some(({ url }) => url)) return undefined;
  const isInTheWay = hasOthersSettings || rivals.some(({ reroutes }) => !reroutes);
  return isInTheWay ? { path, flags: [skip.flag, skip.value] } : undefined;
}

/** By the home's own settings, which a run's copy of them would be without. */
function isOverridden(state: State, home: Home, login: Login): boolean {
  const directory = home.agent.directory(state.host, home.env);
  return findOverrides(state, home.agent, home.env, login.account).some(
    ({ file, reroutes }) => !reroutes && file && isInside(directory, file),
  );
}

function withEnvironment(state: State, prepared: Target, login: Login): Omit<Prepared, "flags" | "pinned"> {
  const { plan, host } = state;
  const { profile, home, source } = prepared;
  const { agent } = profile;
  // An outer run's profile must not show through.
  const list = `AISW_${agent.id.toUpperCase()}_VARIABLES`;
  const outer = host.env[list]?.split(",").map((name) => [name, undefined]) ?? [];
  const clean = withoutOverrides(
    plan,
    agent,
    withVariables(home.env, Object.fromEntries(outer)),
    login.account,
  );
  const own = variablesFor(agent, login);
  const fetched = login.endpoint?.keyCommand && fetchedKeyVariable(agent, login);
  const env = withVariables(clean, {
    ...(source && agent.isolation?.sharing.variables?.(plan, source.env, home.env)),
    ...agent.launchVariables?.(plan, clean, login),
    ...own,
    [list]: [...Object.keys(own), ...(fetched ? [fetched] : [])].join(",") || undefined,
  });
  const overrides = findOverrides(state, agent, env, login.account);
  checkOverrides(state, prepared, overrides, login);
  if (home.owner) warnOfStrays(state, profile, login, env, (stray) => asOriginal(state, prepared, stray));
  warnOfLapse(state, profile, login.account);
  const given = processEnv(state, { ...home, env });
  const names = Object.keys({ ...host.env, ...given }).filter((name) => given[name] !== host.env[name]);
  return {
    ...prepared,
    login,
    overrides,
    variables: Object.fromEntries(names.map((name) => [name, given[name]])),
  };
}

/** The user knows the original file, not a run's copy. */
function asOriginal<T extends NamedSetting>({ host }: State, { home, source }: Target, setting: T): T {
  const inner = home.agent.directory(host, home.env);
  return source && setting.file && isInside(inner, setting.file)
    ? { ...setting, file: home.agent.directory(host, source.env) + setting.file.slice(inner.length) }
    : setting;
}

/** Refuses a run that would use another account unasked, or send a key where it does not belong. */
function checkOverrides(state: State, target: Target, overrides: Override[], login: Login): void {
  const { profile, home } = target;
  const { agent } = profile;
  const usual = defaultHome(state, agent);
  const outer = agent.directory(state.host, usual.env);
  const refuse = (message: string, hint: string): never => {
    throw new AiswError("invalid_input", message, { hint });
  };
  for (const found of overrides) {
    const override = asOriginal(state, target, found);
    const effect = overrideEffect(override, pathOf(profile));
    if (override.reroutes) {
      const [companion] = findOverrides(state, agent, usual.env, login.account).filter(
        ({ reroutes, name }) => !reroutes && /KEY|TOKEN/.test(name),
      );
      if (companion)
        refuse(
          `${effect}, which may be meant for the key of ${describeOverride(companion)}.`,
          `Remove the address or, if it is your proxy, ${companion.name}.`,
        );
    } else if (home.owner && found.file && isInside(outer, found.file)) {
      refuse(
        `In this directory, ${agent.title} takes ${outer} for a project's settings, and ${effect}.`,
        "Run it from another directory.",
      );
    } else if (login.endpoint && !override.doubt)
      refuse(`${effect}, whose key must go to its own address only.`, overrideFix(override));
    state.plan.warn(overrideWarning(override, pathOf(profile)));
  }
}
