import type { Agent, LiveLogin, Login } from "../../agents/agent.ts";
import {
  mergeSettings,
  type ProfileSettings,
  settingsOf,
  settingsText,
  settingsWith,
} from "../../store/profile-settings.ts";
import { type Account, type Backend, backendOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { requireKeyring } from "../../system/keyring/keyring.ts";
import { type Home, terminalHome } from "../homes/homes.ts";
import { describeOverride, findOverrides } from "../homes/overrides.ts";
import { takeOverSettings } from "../logins/apply-settings.ts";
import { carries, configuredEndpoint, requireUnlocked, withLiveSettings } from "../logins/endpoints.ts";
import { noteGrants } from "../logins/grants.ts";
import { applyMcpLogins } from "../logins/mcp-logins.ts";
import { findCovered, findOwner, forgetCopies, recordCopy } from "../logins/ownership.ts";
import { retractPresumed } from "../logins/presumed.ts";
import { mergeHome, readHome, saveBack } from "../logins/save-back.ts";
import { checkSettings } from "../profiles/check-settings.ts";
import { describeAccount, isAnonymous, isOtherAccount, sameAccount } from "../profiles/identity.ts";
import { combine, partAccount } from "../profiles/parts.ts";
import {
  accountOf,
  activeProfile,
  backendFor,
  checkItemIsFree,
  checkNewProfile,
  findProfile,
  knownAccount,
  newEntry,
  type Profile,
  type ProfileName,
  pathOf,
  profilesOf,
  readLogin,
  register,
  requireLogin,
  storeLogin,
} from "../profiles/profiles.ts";
import { wholeSettings, withSettings } from "../profiles/settings.ts";
import { noteDaemon } from "../sessions/daemon.ts";
import { pinnedProfile } from "../sessions/own-run.ts";
import { closeIdleHomes } from "../switching/install-login.ts";
import { activate, planSwitch, type Switch, type SwitchOptions } from "../switching/switch.ts";
import { canOpen, replaceLogin } from "./replace.ts";

export interface AddRequest extends ProfileName, Pick<SwitchOptions, "terminal" | "hook" | "force"> {
  label?: string;
  backend?: Backend;
  replace?: boolean;
  setActive?: boolean;
  /** For a live login with several: the ones to save, if not all. */
  providers?: string[];
  /** A live login becomes active only if no other profile is. */
  keepActive?: boolean;
  /** Further settings, which outrank those that come with the login. */
  settings?: ProfileSettings;
  /** The profile keeps its settings even if the login is another account's. */
  keepsSettings?: boolean;
  /** The user knows that the profile gets another account. */
  otherAccount?: boolean;
  /** The login is from a browser, which may still be signed in to an earlier account. */
  fromBrowser?: boolean;
}

export interface Added {
  profile: Profile;
  account: Account;
  login: Login;
  replaced: boolean;
  active: boolean;
  switched?: Switch;
}

type Captured = Pick<LiveLogin, "login" | "inKeyring">;

/** Everything that can be refused before the user is sent to a browser. */
export function checkAdd(state: State, request: AddRequest): void {
  const existing = findProfile(state, request.agent, request.name);
  if (!existing) checkNewProfile(state, request);
  else if (!request.replace) {
    throw new AiswError("profile_already_exists", `The profile ${pathOf(request)} already exists.`, {
      hint: "Add --replace to overwrite it, or choose another name. See the saved profiles",
      command: `aisw list ${request.agent.id}`,
      safe: true,
    });
  }
  if (request.backend === "system_keyring") requireKeyring(state.host, "Or use --credential-backend file.");
}

export function planAdd(state: State, request: AddRequest, captured: Captured): Added {
  const added = save(state, request, captured);
  if (!request.setActive) return added;
  return {
    ...added,
    active: true,
    switched: planSwitch(state, added.profile, request),
  };
}

/** Saves the login that the agent has in this terminal, which makes it the active profile. */
export function planAddLive(state: State, request: AddRequest): Added {
  const { agent } = request;
  checkAdd(state, request);
  const home = terminalHome(state, agent);
  const logins = readHome(state, home);
  const first = logins.find(({ inUse }) => inUse) ?? logins[0];
  const combined = combine(agent, agent.parts ? logins.map(({ login }) => login) : [], request.providers);
  const stored = first && combined ? { ...first, login: combined } : first;
  // Another profile that covers one of these providers must have its newest token too.
  if (combined) mergeHome(state, home, strangersIn(state, home, request, combined.account));
  // An endpoint in the settings outranks the stored login, unless it just carries that very key elsewhere.
  const inFile = configuredEndpoint(state, home);
  // A cloud can also be switched on in the terminal. A first set-up saves what the agent has stored.
  const exported = request.keepActive ? undefined : configuredEndpoint(state, home, { exported: true });
  const endpoint = exported ?? inFile;
  const isProxied = stored && carries(home, endpoint, stored.login);
  const found: LiveLogin | undefined =
    endpoint && !isProxied
      ? { login: endpoint, inUse: endpoint.account.cloud === inFile?.account.cloud && inFile !== undefined }
      : stored;
  if (!found) {
    requireUnlocked(state, home);
    const [override] = findOverrides(state, agent, home.env, undefined);
    const cause = override
      ? `it uses ${describeOverride(override)}`
      : "it is logged out, or its tokens were rejected and blanked";
    throw new AiswError(
      "no_login",
      `${agent.title} has no stored login in ${agent.directory(state.host, home.env)}: ${cause}.`,
      {
        hint: override?.key && !override.file ? "Save that key with --from-env, or log in" : "Log in",
        command: `aisw add ${agent.id} ${request.name}`,
      },
    );
  }
  const outgoing = activeProfile(state, agent);
  const existing = findProfile(state, agent, request.name);
  // Another home may have refreshed this very login, which makes the live copy the useless one.
  const isOwn =
    existing &&
    !found.login.endpoint &&
    findOwner(state, home, found.login.account)?.name === existing.name &&
    canOpen(state, existing);
  if (isOwn) saveBack(state, existing);
  // A cloud that aisw has applied is that profile, though its secrets are not in the file.
  const applied = found.inUse && inFile?.account.cloud ? findOwner(state, home, inFile.account) : undefined;
  const live = withLiveSettings(state, home, isOwn ? requireLogin(state, existing) : found.login);
  const login = applied ? onTopOf(agent, requireLogin(state, applied), live) : live;
  noteDaemon(state, home, found.login.account);
  if (found.inUse) takeOverSettings(state, home, login);
  const added = save(state, request, { ...found, login });
  added.profile.entry.imported = true;
  if (found.inUse) forgetCopies(state, home, added.profile, added.account);
  recordCopy(home, added.profile, added.account, found.inKeyring);
  noteGrants(state, home, added.profile);
  if (found.inUse) applyMcpLogins(state, home, added.profile);
  // From inside a pinned run, it would become the other terminals' profile.
  if ((request.keepActive && outgoing) || pinnedProfile(state, agent)) return added;
  if (found.inUse && !hasOwnSettings(request) && (home.owner ?? request.name) === request.name) {
    activate(state, added.profile, outgoing);
    closeIdleHomes(state, agent);
    return { ...added, active: true };
  }
  return {
    ...added,
    active: true,
    switched: planSwitch(state, added.profile, request),
  };
}

/**
 * The providers whose token does not say whose it is, where taking it for a refresh would make the new
 * profile a duplicate. Asking for another profile says that it is another account.
 */
function strangersIn(state: State, home: Home, request: AddRequest, { parts = [] }: Account): Account[] {
  if (request.keepActive || findProfile(state, request.agent, request.name)) return [];
  const twins = findCovered(state, home, parts).filter(
    (each) => accountOf(state, each)?.parts?.length === parts.length,
  );
  for (const twin of twins) for (const part of parts) retractPresumed(state, twin, part);
  const strangers = parts.filter(
    (part) =>
      isAnonymous(part) &&
      !twins.some((twin) => sameAccount(partAccount(accountOf(state, twin), part.slot), part)),
  );
  const [twin] = twins;
  if (!twin || strangers.length === 0) return [];
  state.plan.warn(
    `The token does not say whose it is, and is taken for another account than ${pathOf(twin)}'s. If it is the same, that profile's token is spent: remove it.`,
  );
  return strangers;
}

function hasOwnSettings({ settings }: AddRequest): boolean {
  return settings !== undefined && settingsText(settings) !== "";
}

/** `login`, with those settings of `older` that it does not have itself. */
function onTopOf(agent: Agent, older: Login, login: Login): Login {
  const settings = mergeSettings(wholeSettings(agent, older), wholeSettings(agent, login));
  return withSettings(
    agent,
    login,
    settings,
    older.endpoint?.cloud && { keyCommand: older.endpoint.keyCommand },
  );
}

/** Logging in again, or giving a new key for the same address, keeps the profile's settings. */
function completed(state: State, request: AddRequest, login: Login, existing: Profile | undefined): Login {
  const { agent, settings = settingsWith() } = request;
  checkSettings(agent, login.account.cloud !== undefined, settings);
  const given = hasOwnSettings(request)
    ? withSettings(agent, login, mergeSettings(wholeSettings(agent, login), settings))
    : { ...login, settings: login.settings ?? "" };
  if (!existing) return given;
  const stored = tryRead(() => readLogin(state, existing));
  const old = stored.value;
  if ((old ? tryRead(() => settingsOf(old)) : stored).kind === "unknown") {
    state.plan.warn(`${pathOf(existing)} could not be read, so it goes without any settings that it had.`);
    return given;
  }
  if (!old?.settings) return given;
  const [before, now] = [old.account, given.account];
  const isNewKey =
    [before, now].every(({ method, cloud }) => method === "api_key" && !cloud) &&
    before.base_url === now.base_url &&
    before.variant === now.variant;
  return request.keepsSettings || sameAccount(before, now) || isNewKey ? onTopOf(agent, old, given) : given;
}

/** Refuses an account that a profile other than `own` has. */
export function checkNotSaved(
  state: State,
  agent: Agent,
  account: Account,
  own: Profile | undefined,
  { fromBrowser = false } = {},
): void {
  const isDuplicate = (other: Profile): boolean => sameAccount(accountOf(state, other), account);
  const twin = own && isDuplicate(own) ? undefined : profilesOf(state, agent).find(isDuplicate);
  if (!twin) return;
  const what =
    account.method === "api_key" && !account.cloud
      ? "This API key"
      : `This account (${describeAccount(account)})`;
  throw new AiswError(
    "duplicate_account",
    `${what} is already saved as the ${agent.id} profile '${twin.name}'.`,
    {
      hint: fromBrowser
        ? "For another account, change the one that your browser is signed in to, then try again. To use this one"
        : "To use it",
      command: `aisw use ${agent.id} ${twin.name}`,
    },
  );
}

/** Says so if the profile is known to hold one account, and `account` is known to be another. */
export function changeOfAccount(state: State, profile: Profile, account: Account): string | undefined {
  const before = knownAccount(state, profile);
  if (!before || !isOtherAccount(before, account)) return undefined;
  return `${pathOf(profile)} was ${describeAccount(before)}, and the new login is ${describeAccount(account)}.`;
}

function save(state: State, request: AddRequest, found: Captured): Added {
  const { agent, name } = request;
  checkAdd(state, request);
  const existing = findProfile(state, agent, name);
  if (existing?.entry.mcp_logins && canOpen(state, existing)) saveBack(state, existing);
  const login = completed(state, request, found.login, existing);
  const captured = { ...found, login };
  const { account } = login;
  checkNotSaved(state, agent, account, existing, request);
  const change = existing && !request.otherAccount && changeOfAccount(state, existing, account);
  if (change) state.plan.warn(`${change} The earlier login is in a backup: aisw backup list`);
  let profile = existing;
  if (profile) replaceLogin(state, profile, request, captured);
  else {
    profile = register(
      state,
      request,
      newEntry(request.backend ?? backendFor(state, captured), request.label ?? null),
    );
    if (backendOf(profile.entry) !== "file") checkItemIsFree(state, profile);
    storeLogin(state, profile, captured.login);
  }
  return {
    profile,
    account,
    login,
    replaced: existing !== undefined,
    active: state.registry.active[agent.id] === name,
  };
}
