import { basename, join } from "node:path";
import type { Login, NamedSetting } from "../../agents/agent.ts";
import { endpointLogin } from "../../agents/shared/endpoints.ts";
import { keyFileText } from "../../agents/shared/key-files.ts";
import type { Plan } from "../../apply/plan.ts";
import { type Edit, type JsonPath, sameValue } from "../../formats/json/json.ts";
import { editSettings } from "../../formats/settings.ts";
import { displace, readDisplaced, restoreDisplaced, writeDisplaced } from "../../store/displaced.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import type { Home } from "../homes/homes.ts";
import { describeOverride } from "../homes/overrides.ts";
import { type Profile, pathOf, readLogin } from "../profiles/profiles.ts";
import { configuredEndpoint, keyFiles, scriptEnding, sideDirectory } from "./endpoints.ts";
import { findOwner } from "./ownership.ts";

// A profile's endpoint and settings enter an agent's settings file together, and leave it together.

const removing = (keys: JsonPath[]): Edit[] => keys.map((key) => [key, undefined]);

export function applySettings(state: State, home: Home, login: Login): void {
  const { plan, host } = state;
  const { settings } = home.agent;
  const { endpoint = {}, account } = login;
  if (!settings || login.variables) return;
  const companion = keyFiles(state, home)(endpoint);
  const edits = settings.edits(plan, home.env, login, companion);
  if (edits.length === 0) return;
  if (!endpoint.cloud) plan.write(companion, keyFileText(host, endpoint), { secret: true });
  displace(plan, sideDirectory(state, home), settings.file(host, home.env), edits, { companion, account });
}

/** Takes a profile's endpoint and settings out of the home, in `plan`, and brings back what they displaced. */
export function releaseSettings(state: State, home: Home, plan: Plan = state.plan): void {
  const { settings, endpointLogin: toLogin = endpointLogin } = home.agent;
  if (!settings) return;
  const [file, directory] = [settings.file(state.host, home.env), sideDirectory(state, home)];
  const found = settings.readEndpoint?.(plan, home.env, keyFiles(state, home));
  const saved = found && findOwner(state, home, toLogin(found.endpoint).account) !== undefined;
  const { account } = readDisplaced(plan, directory) ?? {};
  const isSameCloud = account?.cloud !== undefined && account.cloud === found?.endpoint.cloud?.provider;
  // An edited URL must leave too, unless the user has given it a key of its own.
  const hasAddress = !account || account.base_url !== undefined || account.cloud !== undefined;
  const keepChanged = !hasAddress || (found !== undefined && !saved && !isSameCloud);
  if (restoreDisplaced(plan, directory, file, { keepChanged })) return;
  if (found && saved) plan.write(file.path, editSettings(file, plan.read(file.path), removing(found.keys)));
}

/** Makes a hand-made set-up the login's, so that it leaves with it. The agent's file stays as it is until then. */
export function takeOverSettings(state: State, home: Home, login: Login): void {
  const { plan, host } = state;
  const { settings } = home.agent;
  const keys = settings?.capture(plan, home.env, login).keys ?? [];
  if (!settings || keys.length === 0) return;
  const [file, directory] = [settings.file(host, home.env), sideDirectory(state, home)];
  // What another profile's settings have displaced is still the user's.
  const earlier = readDisplaced(plan, directory);
  const plain = plan.fork();
  restoreDisplaced(plain, directory, file, { keepChanged: false });
  const added = keys.filter((key) => !earlier?.keys.some((other) => sameValue(other, key)));
  writeDisplaced(plan, directory, {
    before: editSettings(file, plain.read(file.path), removing(added)) ?? null,
    after: plan.read(file.path) ?? "",
    keys: [...(earlier?.keys ?? []), ...added.map((key) => [...key])],
    companion: earlier?.companion ?? basename(keyFiles(state, home)({})),
    account: login.account,
  });
}

/** The profile whose settings the home has now. */
export function settingsOwner(state: State, home: Home): Profile | undefined {
  const { account } = (home.agent.settings && readDisplaced(state.plan, sideDirectory(state, home))) ?? {};
  return account && findOwner(state, home, account);
}

/** Names what would affect the login in `env`, and is not its own. */
export function warnOfStrays(
  state: State,
  profile: Profile,
  login: Login,
  env: Env,
  shown = (stray: NamedSetting): NamedSetting => stray,
): void {
  const strays = profile.agent.settings?.strays(state.plan, env, login).map(shown) ?? [];
  const places = [...new Set(strays.map(({ file }) => file))].map((file) =>
    describeOverride({
      file,
      name: strays.flatMap((each) => (each.file === file ? each.name : [])).join(", "),
    }),
  );
  if (places.length === 0) return;
  const [verb, pronoun] = strays.length > 1 ? ["are", "them"] : ["is", "it"];
  state.plan.warn(
    `${places.join(" and ")} ${verb} not part of ${pathOf(profile)}, but will apply to it. To keep ${pronoun} to one account, move ${pronoun} into that profile with aisw edit.`,
  );
}

/** Moves a live endpoint's key into the agent's own folder, for when aisw's is about to go. */
export function handOverEndpoint(state: State, home: Home): void {
  const { plan, host } = state;
  const { settings } = home.agent;
  const live = tryRead(() => configuredEndpoint(state, home)).value;
  const key = live?.endpoint && plan.read(keyFiles(state, home)(live.endpoint));
  if (!settings || !live || key === undefined) return;
  const owner = findOwner(state, home, live.account);
  const login = (owner && tryRead(() => readLogin(state, owner)).value) ?? live;
  const file = settings.file(host, home.env);
  const name = `.endpoint-key${live.endpoint?.keyCommand ? scriptEnding(state) : ""}`;
  const path = join(home.agent.directory(host, home.env), name);
  plan.write(path, key, { secret: true });
  plan.write(
    file.path,
    editSettings(file, plan.read(file.path), settings.edits(plan, home.env, login, path)),
  );
}
