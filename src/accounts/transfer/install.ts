import type { Agent, Login } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { createContext, findContext, removeContext } from "../contexts.ts";
import { type Home, isPrivate, terminalHome } from "../homes/homes.ts";
import { findOverrides, overrideWarning } from "../homes/overrides.ts";
import { clearPending } from "../homes/pending.ts";
import { compareStamps } from "../logins/decide-newest.ts";
import { withNewestMcpLogins } from "../logins/mcp-logins.ts";
import { findOwner } from "../logins/ownership.ts";
import { readHome, saveHome } from "../logins/save-back.ts";
import { planAdd } from "../manage/add.ts";
import { updateLogin } from "../manage/edit.ts";
import { sameAccount } from "../profiles/identity.ts";
import { partOf, partsOf, withPart } from "../profiles/parts.ts";
import {
  accountOf,
  activeProfile,
  findProfile,
  keyringIfPossible,
  type Profile,
  pathOf,
  profilesOf,
  readLogin,
  setFallbacks,
  storeLogin,
} from "../profiles/profiles.ts";
import { judgeSwitch } from "../sessions/protect.ts";
import { reportSessions } from "../sessions/report.ts";
import { installLogin, refreshCopies, writeHome } from "../switching/install-login.ts";
import { activate } from "../switching/switch.ts";
import type { Bundle, Carried } from "./bundle.ts";

export interface InstallOptions {
  /** Also over a newer token, another account's profile or a different context. */
  replace?: boolean;
}

/** `incoming`, except for the parts of which `present` has a token that is, or may be, newer. */
function newest(
  state: State,
  agent: Agent,
  incoming: Login,
  present: Login[],
  superseded: string[],
  subject: string,
): Login {
  return partsOf(agent, incoming).reduce((login, part) => {
    const rival = present.find(({ account }) => sameAccount(account, part.account));
    if (!rival) return login;
    const order = compareStamps(part, rival);
    const same = rival.account.fingerprint === part.account.fingerprint;
    if (same) return order > 0 ? login : withPart(agent, login, rival);
    if (order > 0 && !superseded.includes(part.account.fingerprint) && (!part.partial || rival.partial))
      return login;
    state.plan.warn(
      `${subject} has a token for this account that ${order < 0 ? "is" : "may be"} newer, and keeps it. To overwrite it, add --replace.`,
    );
    return withPart(agent, login, rival);
  }, incoming);
}

function sameAccountProfile(state: State, { agent, login }: Carried): Profile | undefined {
  return profilesOf(state, agent).find((profile) => sameAccount(accountOf(state, profile), login.account));
}

function updateProfile(state: State, profile: Profile, login: Login, { replace }: InstallOptions): void {
  const { agent, name, entry } = profile;
  refreshCopies(state, profile);
  const stored = readLogin(state, profile);
  const chosen =
    stored && !replace
      ? newest(state, agent, login, partsOf(agent, stored), entry.superseded ?? [], pathOf(profile))
      : login;
  const incoming = replace ? login.settings : withNewestMcpLogins(login, stored);
  const own = withNewestMcpLogins(stored ?? {}, { settings: incoming });
  const keepsOwn = incoming !== undefined && incoming !== own && own && !replace;
  if (keepsOwn)
    state.plan.warn(
      `${pathOf(profile)} has other settings here, and keeps them. To overwrite them, add --replace.`,
    );
  const token = { ...chosen, settings: undefined };
  if (chosen.account.fingerprint !== stored?.account.fingerprint)
    planAdd(state, { agent, name, replace: true }, { login: token });
  else if (chosen.secret !== stored.secret) storeLogin(state, profile, token);
  const settings = keepsOwn ? own : incoming;
  if (settings !== undefined && settings !== stored?.settings)
    updateLogin(state, profile, { ...chosen, settings });
}

/** Stores a login as the profile `name`, without activating it. */
export function installAs(state: State, carried: Carried, name: string, options: InstallOptions): Profile {
  const { agent, login, profile: details } = carried;
  const existing = findProfile(state, agent, name);
  if (existing && sameAccount(accountOf(state, existing), login.account)) {
    updateProfile(state, existing, login, options);
    return existing;
  }
  if (existing && !options.replace) {
    throw new AiswError(
      "profile_already_exists",
      `The profile ${pathOf(existing)} holds another account${agent.parts ? ", or other providers" : ""}. Nothing was changed.`,
      {
        hint: "Rename it first, or add --replace to overwrite it.",
      },
    );
  }
  const backend = details?.in_keyring ? keyringIfPossible(state) : undefined;
  return planAdd(
    state,
    { agent, name, label: details?.label ?? undefined, backend, replace: true },
    { login },
  ).profile;
}

/** Stores every profile and context of an export. An account that is here already keeps its name. */
export function installAll(
  state: State,
  { logins, contexts = {} }: Bundle,
  options: InstallOptions,
): Profile[] {
  const names = new Map<string, string>();
  const profiles = logins.map((carried) => {
    const wanted = carried.profile?.name ?? "";
    const known = sameAccountProfile(state, carried);
    if (known && known.name !== wanted)
      state.plan.warn(`${carried.agent.id}/${wanted} is already here as '${known.name}'.`);
    const profile = installAs(state, carried, known?.name ?? wanted, options);
    names.set(pathOf({ agent: carried.agent, name: wanted }), profile.name);
    return profile;
  });
  for (const [index, { agent, name, entry }] of profiles.entries()) {
    const listed = logins[index]?.profile?.fallbacks?.flatMap(
      (each) => names.get(pathOf({ agent, name: each })) ?? [],
    );
    if (listed && (options.replace || !entry.fallbacks))
      setFallbacks(
        entry,
        listed.filter((each) => each !== name),
      );
  }
  for (const [name, wanted] of Object.entries(contexts)) {
    const mappings = AGENTS.flatMap((agent) => {
      const profile = wanted[agent.id];
      return profile ? [{ agent, name: names.get(pathOf({ agent, name: profile })) ?? profile }] : [];
    });
    const existing = findContext(state, name);
    const present = Object.fromEntries(
      Object.entries(existing?.entry.profiles ?? {}).filter(([, profile]) => profile),
    );
    if (
      existing &&
      sameValue(present, Object.fromEntries(mappings.map((each) => [each.agent.id, each.name])))
    )
      continue;
    if (existing && !options.replace) {
      throw new AiswError(
        "context_already_exists",
        `The context '${name}' exists here with other profiles. Nothing was changed.`,
        {
          hint: "Rename it first, or add --replace to overwrite it.",
        },
      );
    }
    if (existing) removeContext(state, existing);
    createContext(state, name, mappings);
  }
  return profiles.filter(
    (profile, index) => profiles.findIndex((other) => pathOf(other) === pathOf(profile)) === index,
  );
}

/** Gives a home the login. It becomes no profile, but if its account has one, that is updated and returned. */
export function installLive(
  state: State,
  carried: Carried,
  home: Home,
  options: InstallOptions,
): Profile | undefined {
  const { agent, login } = carried;
  const profile = sameAccountProfile(state, carried);
  if (login.variables || ((login.endpoint || login.settings) && !profile)) {
    throw new AiswError("invalid_input", "This login works only as a profile.", {
      hint: "Add --as <name>, then use that profile.",
    });
  }
  const judgement = judgeSwitch(state, home, { login, profile });
  clearPending(state, home);
  const live = readHome(state, home);
  if (profile) {
    updateProfile(state, profile, login, options);
    installLogin(state, home, profile);
    if (home.key === terminalHome(state, agent).key && !isPrivate(home))
      activate(state, profile, activeProfile(state, agent));
  } else {
    const rivals = live
      .map((found) => found.login)
      .filter(({ account }) => sameAccount(account, partOf(agent, login, account.slot)?.account));
    const chosen = options.replace ? login : newest(state, agent, login, rivals, [], agent.title);
    // An older token of the same account is simply outdated, not a login to be saved.
    const outdated = rivals.filter(({ account }) => !findOwner(state, home, account));
    saveHome(
      state,
      home,
      chosen,
      outdated.map(({ account }) => account.fingerprint),
    );
    writeHome(state, home, { login: chosen });
  }
  for (const override of findOverrides(state, agent, home.env, login.account))
    state.plan.warn(overrideWarning(override, "this login"));
  reportSessions(state, home, judgement, { profile: profile?.name });
  return profile;
}
