import { dirname, join } from "node:path";
import type { Endpoint, LiveLogin, Login } from "../../agents/agent.ts";
import { endpointLogin } from "../../agents/shared/endpoints.ts";
import type { Plan } from "../../apply/plan.ts";
import { editSettings } from "../../formats/settings.ts";
import { displace, displacedDirectory, restoreDisplaced } from "../../store/displaced.ts";
import type { State } from "../../store/store.ts";
import { sha256 } from "../../system/crypto.ts";
import { attempt } from "../../system/errors.ts";
import { isLeftoverGrants } from "../logins/grants.ts";
import { findOwner } from "../logins/ownership.ts";
import { type Home, isPrivate } from "./homes.ts";

// An endpoint profile is the one kind of login that lives in an agent's settings. A set-up that the
// user made there by hand is theirs, and is left alone, until they save it as a profile.

/** Holds the home's endpoint key, and the settings that it displaced. Never a dotfiles repository. */
function sideDirectory({ host, root }: Pick<State, "host" | "root">, home: Home): string {
  const directory = home.agent.directory(host, home.env);
  return isPrivate(home) ? directory : displacedDirectory(root, home.agent.id, directory);
}

/** Named after the URL, so that settings that are out of date, as in a running agent, find no key. */
function keyFiles(machine: Pick<State, "host" | "root">, home: Home): (url: string) => string {
  return (url) => join(sideDirectory(machine, home), `.aisw-key-${sha256(url).slice(0, 12)}`);
}

/** The endpoint that the home's settings describe, whoever put it there. */
export function configuredEndpoint(state: State, home: Home): Login | undefined {
  const found = home.agent.endpointSettings?.read(state.plan, home.env, keyFiles(state, home));
  return found && endpointLogin(found.endpoint);
}

/** The home's logins, the one in use first, with a saved endpoint profile counted among them. */
export function* liveLogins(state: State, home: Home): Iterable<LiveLogin> {
  const endpoint = configuredEndpoint(state, home);
  const saved = endpoint && findOwner(state, home, endpoint.account) !== undefined;
  if (saved) yield { login: endpoint, inUse: true };
  for (const found of home.agent.readLogins(state.plan, home.env)) {
    if (isLeftoverGrants(state, home, found.login, saved === true)) continue;
    const isItsKey = endpoint && home.agent.apiKey?.keyOf(found.login) === endpoint.endpoint?.key;
    if (!isItsKey) yield saved ? { ...found, inUse: false } : found;
    // A stored key that is in use with a URL must not be saved as one of the vendor's.
    else if (!saved)
      yield findOwner(state, home, found.login.account) ? found : { ...found, login: endpoint };
  }
}

/** For a home in which no login was found: adapters pass over a locked keyring item, as their agents do. */
export function requireUnlocked(state: State, home: Home): void {
  state.plan.withoutLockedItems(() => [...liveLogins(state, home)]);
}

/** The folder with the key of the home's endpoint, if that is outside the agent's own. */
export function outsideKeyFolder(state: State, home: Home, login: Login): string | undefined {
  const isOutside = login.endpoint && home.agent.endpointSettings && !isPrivate(home);
  return isOutside ? dirname(sideDirectory(state, home)) : undefined;
}

/** Takes an endpoint profile's URL, key and model out of the home, in `plan`, and brings back what they displaced. */
export function releaseEndpoint(state: State, home: Home, plan: Plan = state.plan): void {
  const settings = home.agent.endpointSettings;
  if (!settings) return;
  const file = settings.file(state.host, home.env);
  const found = settings.read(plan, home.env, keyFiles(state, home));
  const saved = found && findOwner(state, home, endpointLogin(found.endpoint).account) !== undefined;
  // An edited URL must leave too, unless the user has given it a key of its own.
  if (
    restoreDisplaced(plan, sideDirectory(state, home), file, { keepChanged: found !== undefined && !saved })
  )
    return;
  if (found?.unsaved?.length && saved)
    plan.warn(
      `The profile for ${found.endpoint.url} does not bring along its ${found.unsaved.join(", ")} in ${file.path}.`,
    );
  if (found && saved)
    plan.write(
      file.path,
      editSettings(
        file,
        plan.read(file.path),
        found.keys.map((key) => [key, undefined]),
      ),
    );
}

export function applyEndpoint(state: State, home: Home, endpoint: Endpoint): void {
  const { plan, host } = state;
  const settings = home.agent.endpointSettings;
  if (!settings) return;
  const path = keyFiles(state, home)(endpoint.url);
  plan.write(path, endpoint.key, { secret: true });
  displace(
    plan,
    sideDirectory(state, home),
    settings.file(host, home.env),
    settings.edits(host, endpoint, path),
    path,
  );
}

/** Moves a live endpoint's key into the agent's own folder, for when aisw's is about to go. */
export function handOverEndpoint(state: State, home: Home): void {
  const { plan, host } = state;
  const settings = home.agent.endpointSettings;
  const endpoint = attempt(() => configuredEndpoint(state, home))?.endpoint;
  if (!settings || !endpoint || plan.read(keyFiles(state, home)(endpoint.url)) === undefined) return;
  const file = settings.file(host, home.env);
  const path = join(home.agent.directory(host, home.env), ".endpoint-key");
  plan.write(path, endpoint.key, { secret: true });
  plan.write(file.path, editSettings(file, plan.read(file.path), settings.edits(host, endpoint, path)));
}
