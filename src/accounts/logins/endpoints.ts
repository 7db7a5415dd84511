import { dirname, join } from "node:path";
import type { KeyFiles, LiveLogin, Login } from "../../agents/agent.ts";
import { endpointLogin, KEY_FILE_PREFIX } from "../../agents/shared/endpoints.ts";
import { readBorrowed } from "../../store/borrowed.ts";
import { displacedDirectory, readDisplaced } from "../../store/displaced.ts";
import { settingsText } from "../../store/profile-settings.ts";
import type { State } from "../../store/store.ts";
import { sha256 } from "../../system/crypto.ts";
import { type Home, isPrivate } from "../homes/homes.ts";
import { partAccount } from "../profiles/parts.ts";
import { profilesOf, SHARED_HOME } from "../profiles/profiles.ts";
import { isLeftoverGrants } from "./grants.ts";
import { findOwner } from "./ownership.ts";

// An endpoint is the one kind of login that lives in an agent's settings. A set-up that the
// user made there by hand is theirs, and is left alone, until they save it as a profile.

/** Holds the home's endpoint key, and the settings that a profile displaced. Never a dotfiles repository. */
export function sideDirectory({ host, root }: State, home: Home): string {
  const directory = home.agent.directory(host, home.env);
  return isPrivate(home) ? directory : displacedDirectory(root, home.agent.id, directory);
}

export function scriptEnding({ host }: State): string {
  return host.platform === "win32" ? ".cmd" : ".sh";
}

/** Named after the URL, so that settings that are out of date, as in a running agent, find no key. */
export function keyFiles(state: State, home: Home): KeyFiles {
  return ({ url = "", keyCommand }) =>
    join(
      sideDirectory(state, home),
      `${KEY_FILE_PREFIX}${sha256(url).slice(0, 12)}${keyCommand ? scriptEnding(state) : ""}`,
    );
}

/** The endpoint that the home's settings describe, whoever put it there. */
export function configuredEndpoint(state: State, home: Home, { exported = false } = {}): Login | undefined {
  const { agent, env } = home;
  const found = agent.settings?.readEndpoint?.(state.plan, env, keyFiles(state, home), exported);
  if (!found) return undefined;
  const login = (agent.endpointLogin ?? endpointLogin)(found.endpoint);
  // What tells a cloud's accounts apart can be a secret, which the settings do not have.
  const applied =
    login.account.cloud && !exported
      ? readDisplaced(state.plan, sideDirectory(state, home))?.account
      : undefined;
  return applied && applied.cloud === login.account.cloud ? { ...login, account: applied } : login;
}

/** A login that was found in the home, with the settings there that go with it. */
export function withLiveSettings(state: State, { agent, env }: Home, login: Login): Login {
  const captured = agent.settings?.capture(state.plan, env, login).settings;
  return { ...login, settings: captured && settingsText(captured) };
}

/** Whether the endpoint only carries this stored key to another address. */
export function carries({ agent }: Home, endpoint: Login | undefined, stored: Login): boolean {
  const key = endpoint?.endpoint?.key;
  return key !== undefined && agent.apiKey?.keyOf(stored) === key;
}

function isSavedSlot(state: State, { agent }: Home, slot: string | undefined): boolean {
  return profilesOf(state, agent).some(({ entry }) => partAccount(entry.account, slot));
}

/** The home's logins, the one in use first, with a saved endpoint profile counted among them. */
export function* liveLogins(state: State, home: Home): Iterable<LiveLogin> {
  const endpoint = configuredEndpoint(state, home);
  const saved = endpoint && findOwner(state, home, endpoint.account) !== undefined;
  if (saved) yield { login: endpoint, inUse: true };
  const borrowed =
    home.agent.parts && home.key === SHARED_HOME ? readBorrowed(state.plan, sideDirectory(state, home)) : [];
  for (const found of home.agent.readLogins(state.plan, home.env)) {
    if (borrowed.includes(found.login.account.fingerprint)) continue;
    if (found.incidental && !isSavedSlot(state, home, found.login.account.slot)) continue;
    if (isLeftoverGrants(state, home, found.login, saved === true)) continue;
    if (!endpoint || !carries(home, endpoint, found.login)) yield saved ? { ...found, inUse: false } : found;
    // A stored key that is in use with a URL must not be saved as one of the vendor's.
    else if (!saved)
      yield findOwner(state, home, found.login.account)
        ? found
        : { ...found, login: withLiveSettings(state, home, endpoint) };
  }
}

/** For a home in which no login was found: adapters pass over a locked keyring item, as their agents do. */
export function requireUnlocked(state: State, home: Home): void {
  state.plan.withoutLockedItems(() => [...liveLogins(state, home)]);
}

/** The folder with the key of the home's endpoint, if that is outside the agent's own. */
export function outsideKeyFolder(state: State, home: Home, login: Login): string | undefined {
  const { key, keyCommand, cloud } = login.endpoint ?? {};
  const isOutside =
    home.agent.settings && (key || keyCommand) && !cloud && !login.variables && !isPrivate(home);
  return isOutside ? dirname(sideDirectory(state, home)) : undefined;
}
