import type { Login } from "../../agents/agent.ts";
import { type StateMode, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { isInside } from "../../system/files.ts";
import { type Env, withVariables } from "../../system/host.ts";
import { defaultHome, type Home, ownHome, sharedHome } from "../homes.ts";
import { describeOverride, findOverrides, overrideWarning, withoutOverrides } from "../overrides.ts";
import { place, reconcile } from "../place.ts";
import { lapseWarning, type Profile, pathOf, requireLogin } from "../profiles.ts";
import { saveHome } from "../save-back.ts";
import { copyIn, mergeBack } from "./mixed-files.ts";

/** One agent, made ready for a process. */
export interface Prepared {
  profile: Profile;
  home: Home;
  /** The default home whose settings `home` shares, if it does. */
  source?: Home;
  /** The changes to the caller's environment. */
  variables: Env;
}

/** Gets a home ready in which the agent uses `profile`, without changing what any terminal sees. */
export function prepareHome(state: State, profile: Profile, chosenMode: StateMode | undefined): Prepared {
  const { agent } = profile;
  const usual = defaultHome(state, agent);
  const isLive = reconcile(state, profile).some(({ home }) => home.key === usual.key);
  const login = requireLogin(state, profile);
  const isolated = agent.isolation && (chosenMode ?? stateModeOf(state.registry, agent.id)) === "isolated";
  // Two running copies of one login would invalidate each other.
  if (isLive && !isolated && !login.variables && !isOverridden(state, usual, login))
    return withEnvironment(state, { profile, home: usual }, login);
  if (!agent.isolation) {
    throw new AiswError(
      "invalid_input",
      `${agent.title} has one login per machine, so it cannot run under another profile.`,
      {
        hint: "Switch to that profile",
        command: `aisw use ${agent.id} ${profile.name}`,
      },
    );
  }
  if (isLive && login.account.method === "oauth" && !login.partial) {
    state.plan.warn(
      `${pathOf(profile)} is also logged in in the default home. Used in both at once, one of them gets logged out.`,
    );
  }
  const home = isolated ? ownHome(state, profile) : sharedHome(state, profile);
  if (!isolated) {
    saveHome(state, home);
    mergeBack(state, home);
    copyIn(state, home, usual);
  }
  place(state, home, profile);
  return withEnvironment(state, { profile, home, source: isolated ? undefined : usual }, login);
}

/** By the home's own settings, which a run's copy of them would be without. */
function isOverridden(state: State, home: Home, login: Login): boolean {
  const directory = home.agent.directory(state.host, home.env);
  return findOverrides(state, home.agent, home.env, login.account).some(
    ({ file, reroutes }) => !reroutes && file && isInside(directory, file),
  );
}

function withEnvironment(state: State, prepared: Omit<Prepared, "variables">, login: Login): Prepared {
  const { plan, host } = state;
  const { profile, home, source } = prepared;
  const { agent } = profile;
  const clean = withoutOverrides(plan, agent, home.env, login.account);
  const env = withVariables(clean, {
    ...(source && agent.isolation?.sharing.variables?.(plan, source.env)),
    ...agent.launchVariables?.(plan, clean, login),
    ...login.variables,
  });
  const usual = agent.directory(host, defaultHome(state, agent).env);
  for (const override of findOverrides(state, agent, env, login.account)) {
    if (home.owner && !override.reroutes && override.file && isInside(usual, override.file)) {
      const message = `In this directory, ${agent.title} takes ${usual} for a project's settings, and ${describeOverride(override)} would override ${pathOf(profile)}.`;
      throw new AiswError("invalid_input", message, { hint: "Run it from another directory." });
    }
    plan.warn(overrideWarning(override, pathOf(profile)));
  }
  const lapse = lapseWarning(profile, login.account);
  if (lapse) plan.warn(lapse);
  const names = Object.keys({ ...host.env, ...env }).filter((name) => env[name] !== host.env[name]);
  return { ...prepared, variables: Object.fromEntries(names.map((name) => [name, env[name]])) };
}
