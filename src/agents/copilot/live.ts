import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import { isObject, type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env, Host, KeyringItem } from "../../system/host.ts";
import { requireKeyring } from "../../system/keyring/keyring.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { pickKeys } from "../shared/grants.ts";
import { besideToken, fieldsOf, loginOf, type User } from "./parse.ts";

// Accounts coexist in Copilot, and `lastLoggedInUser` picks one. Each token is filed under two names.

const JSONC = { comments: true };

export function directory(host: Host, env: Env): string {
  return env.COPILOT_HOME ? resolve(host.cwd, env.COPILOT_HOME) : join(host.home, ".copilot");
}

export function configPath(host: Host, env: Env): string {
  return join(directory(host, env), "config.json");
}

function namesOf({ host, login }: User): string[] {
  return [`${host}:${login}:github`, `${host}:${login}`];
}

function userIn(value: unknown): User[] {
  const [host, login] = [textAt(value, "host"), textAt(value, "login")];
  return host && login ? [{ host, login }] : [];
}

function isUser(value: unknown, user: User): boolean {
  return userIn(value).some(({ host, login }) => host === user.host && login === user.login);
}

function listed(config: JsonObject): unknown[] {
  return Array.isArray(config.loggedInUsers) ? config.loggedInUsers : [];
}

/** Everyone who is listed or has a token in the file. */
function usersIn(config: JsonObject): User[] {
  const names = [config.authTokens, config.copilotTokens].flatMap((tokens) =>
    isObject(tokens) ? Object.keys(tokens) : [],
  );
  const filed = names.map(
    (name) => /^(?<host>.+):(?<login>[^:/]+)$/.exec(name.replace(/:github$/, ""))?.groups,
  );
  const users = [config.lastLoggedInUser, ...listed(config), ...filed].flatMap(userIn);
  return users.filter((user, index) => users.findIndex((other) => isUser(other, user)) === index);
}

function prefersFile(plan: Plan, env: Env): boolean {
  return (
    tryRead(() => plan.readJson(join(directory(plan.host, env), "settings.json"), JSONC)).value
      ?.storeTokenPlaintext === true
  );
}

/** Empty where the keychain is out of reach, or switched off for this home. */
function keychainItems(plan: Plan, env: Env, user: User): KeyringItem[] {
  if (env.COPILOT_DISABLE_KEYTAR === "1") return [];
  const items = namesOf(user).map(
    (account): KeyringItem => ({ driver: "native", service: "copilot-cli", account }),
  );
  return tryRead(() => tokenInKeychain(plan, items)).kind === "unknown" ? [] : items;
}

/** Each read can cost a prompt on macOS, so the second name is tried only if it must be. */
function tokenInKeychain(plan: Plan, [item, ...more]: KeyringItem[]): string | undefined {
  return item && (plan.readItem(item)?.trim() || tokenInKeychain(plan, more));
}

function tokenInFile(config: JsonObject, user: User): string | undefined {
  return namesOf(user)
    .map((name) => textAt(config, "authTokens", name, "token") ?? textAt(config, "copilotTokens", name))
    .find(Boolean);
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const config = plan.readJson(configPath(plan.host, env), JSONC);
  for (const user of usersIn(config)) {
    const chosen = isUser(config.lastLoggedInUser, user);
    const inFile = tokenInFile(config, user);
    const [entry] = namesOf(user).flatMap((name) => valueAt(config, "authTokens", name) ?? []);
    const beside = pickKeys(entry, (key) => key !== "token");
    const fileFirst = prefersFile(plan, env);
    if (inFile && fileFirst) yield { login: loginOf(user, inFile, beside), inUse: chosen };
    const inKeychain = tokenInKeychain(plan, keychainItems(plan, env, user));
    if (inKeychain) yield { login: loginOf(user, inKeychain), inUse: chosen && !fileFirst, inKeyring: true };
    if (inFile && !fileFirst) yield { login: loginOf(user, inFile, beside), inUse: chosen && !inKeychain };
  }
}

function setToken(
  plan: Plan,
  env: Env,
  user: User,
  token: string | undefined,
  beside: JsonObject = {},
): Edit[] {
  const items = token && prefersFile(plan, env) ? [] : keychainItems(plan, env, user);
  for (const item of items) plan.writeItem(item, token);
  const inFile = token && items.length === 0 ? { token, ...beside } : undefined;
  return namesOf(user).flatMap((name): Edit[] => [
    [["authTokens", name], inFile],
    [["copilotTokens", name], undefined],
  ]);
}

export function removeLogin(plan: Plan, env: Env, login: Login): void {
  removeUser(plan, env, fieldsOf(login));
}

function logOutEveryone(plan: Plan, env: Env): void {
  const config = plan.readJson(configPath(plan.host, env), JSONC);
  for (const user of usersIn(config)) {
    const keychainOnly =
      !tokenInFile(config, user) && env.COPILOT_DISABLE_KEYTAR !== "1" && !prefersFile(plan, env);
    if (keychainOnly) requireKeyring(plan.host, `The token of ${user.login} is in there.`);
    removeUser(plan, env, user);
  }
}

function removeUser(plan: Plan, env: Env, user: User): void {
  const path = configPath(plan.host, env);
  const config = plan.readJson(path, JSONC);
  const chosen = isUser(config.lastLoggedInUser, user) ? undefined : config.lastLoggedInUser;
  const users = config.loggedInUsers && listed(config).filter((other) => !isUser(other, user));
  plan.editJson(
    path,
    [...setToken(plan, env, user, undefined), [["loggedInUsers"], users], [["lastLoggedInUser"], chosen]],
    JSONC,
  );
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  if (!login) {
    logOutEveryone(plan, env);
    return;
  }
  const { token, ...user } = fieldsOf(login);
  const path = configPath(plan.host, env);
  const config = plan.readJson(path, JSONC);
  const users = listed(config).some((other) => isUser(other, user))
    ? listed(config)
    : [...listed(config), user];
  const chosen = isUser(config.lastLoggedInUser, user) ? config.lastLoggedInUser : user;
  plan.editJson(
    path,
    [
      ...setToken(plan, env, user, token, besideToken(login)),
      [["loggedInUsers"], users],
      [["lastLoggedInUser"], chosen],
    ],
    { ...JSONC, secret: true },
  );
}
