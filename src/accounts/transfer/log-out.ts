import { basename, dirname } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { UNKNOWN_FORMAT } from "../../agents/shared/logins.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { userPath, withVariables } from "../../system/host.ts";
import { samePath } from "../../system/letter-case.ts";
import { defaultHome, defaultHomeAt, type Home, redirectedTo, terminalHome } from "../homes/homes.ts";
import { describeOverride, findOverrides } from "../homes/overrides.ts";
import { clearPending } from "../homes/pending.ts";
import { adopt } from "../logins/adopt.ts";
import { hasGrants } from "../logins/grants.ts";
import { forgetCopies, seenIn } from "../logins/ownership.ts";
import { isReplaced, mergeHome } from "../logins/save-back.ts";
import { describeAccount, isAnonymous } from "../profiles/identity.ts";
import { checkProviders } from "../profiles/parts.ts";
import { profilesOf } from "../profiles/profiles.ts";
import { protectSessions } from "../sessions/protect.ts";
import { writeHome } from "../switching/install-login.ts";

/** The home whose settings folder is `directory`, or else this terminal's. */
export function homeForDirectory(state: State, agent: Agent, directory: string | undefined): Home {
  if (directory === undefined) return terminalHome(state, agent);
  if (directory.trim() === "")
    throw new AiswError("invalid_input", "The name of the agent's folder is empty.", {
      hint: "Check the variable that names it.",
    });
  const { host } = state;
  const path = userPath(host, directory);
  const usual = defaultHome(state, agent);
  if (samePath(path, agent.directory(host, usual.env))) return usual;
  if (!agent.isolation)
    throw new AiswError(
      "invalid_input",
      `${agent.title} has one login per machine, so --config-dir does not apply to it.`,
    );
  const { folderName, companions = {}, variable } = agent.isolation;
  if (folderName && basename(path) !== folderName) {
    throw new AiswError("invalid_input", `${agent.title} reads only a folder that is named ${folderName}.`, {
      hint: `Add /${folderName} to the path.`,
    });
  }
  const home = defaultHomeAt(state, agent, folderName ? dirname(path) : path);
  if (redirectedTo({ ...state, host: { ...host, env: { [variable]: home.key } } }, agent)) {
    throw new AiswError("invalid_input", `${path} is inside aisw's own folder.`, {
      hint: "To change a profile, use --as.",
    });
  }
  // As in a profile's home, this keeps the login out of a keychain item that every home shares.
  return { ...home, env: withVariables(home.env, companions) };
}

/** Takes the login out of a home, revoking nothing. A profile gets its newest token first; any other login is gone. */
export function logOut(state: State, home: Home, providers: string[]): boolean {
  const { agent } = home;
  checkProviders(agent, providers);
  const found = state.plan
    .withoutLockedItems(() => mergeHome(state, home))
    .filter(({ login }) => providers.length === 0 || providers.includes(login.account.slot ?? ""))
    .filter((each) => isReplaced(state, home, each, undefined));
  const isUnknown = ({ login, owner }: (typeof found)[number]): boolean =>
    !owner && login.account.variant === UNKNOWN_FORMAT;
  // Such a file may not be the agent's at all, unless its store is known to hold further entries.
  if (!agent.grants && found.length > 0 && found.every(isUnknown)) {
    state.plan.warn(
      `What is in ${agent.directory(state.host, home.env)} is no login that aisw knows, so it stays.`,
    );
    return false;
  }
  for (const stranger of found.filter(({ owner }) => !owner)) {
    const { account } = stranger.login;
    const mayBeSaved =
      isAnonymous(account) && profilesOf(state, agent).some((profile) => seenIn(home, profile, account.slot));
    // It may be a profile's only good token.
    if (mayBeSaved || isUnknown(stranger) || (stranger.mayStay && !stranger.inUse))
      adopt(state, agent, stranger);
    else if (!stranger.inUse)
      state.plan.warn(`Another login (${describeAccount(account)}), which was in no profile, is gone too.`);
  }
  if (providers.length > 0) {
    protectSessions(state, home, { slots: providers });
    for (const { login } of found) {
      agent.removeLogin?.(state.plan, home.env, login);
      forgetCopies(state, home, undefined, login.account);
    }
  } else {
    // A file that holds no login may not be the agent's at all.
    if (found.length > 0 || hasGrants(state, home) || agent.keepsOtherAccounts) writeHome(state, home, {});
    clearPending(state, home);
    const active = home.key === defaultHome(state, agent).key && state.registry.active[agent.id];
    if (active) {
      state.registry.previous = { ...state.registry.previous, [agent.id]: active };
      state.registry.active[agent.id] = null;
    }
  }
  for (const override of findOverrides(state, agent, home.env, undefined).filter(
    ({ reroutes }) => !reroutes,
  )) {
    state.plan.warn(`${agent.title} still has ${describeOverride(override)}.`);
  }
  return found.length > 0;
}
