import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, textAt } from "../../formats/json.ts";
import type { Edit } from "../../formats/settings.ts";
import { attempt } from "../../system/errors.ts";
import type { Env, Host } from "../../system/host.ts";
import type { KeyringItem } from "../../system/keyring.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { fieldsOf, loginOf, type User } from "./parse.ts";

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

/** Empty where Copilot would not use the keychain. */
function keychainItems(plan: Plan, env: Env, user: User): KeyringItem[] {
  const settings = attempt(() => plan.readJson(join(directory(plan.host, env), "settings.json"), JSONC));
  if (env.COPILOT_DISABLE_KEYTAR === "1" || settings?.storeTokenPlaintext === true) return [];
  const items = namesOf(user).map(
    (account): KeyringItem => ({ driver: "native", service: "copilot-cli", account }),
  );
  return attempt(() => items.map((item) => plan.readItem(item))) ? items : [];
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const config = plan.readJson(configPath(plan.host, env), JSONC);
  const [chosen] = userIn(config.lastLoggedInUser);
  const others = listed(config)
    .flatMap(userIn)
    .filter((user) => !chosen || !isUser(user, chosen));
  for (const user of [...(chosen ? [chosen] : []), ...others]) {
    const inKeychain = keychainItems(plan, env, user)
      .map((item) => plan.readItem(item)?.trim())
      .find(Boolean);
    const inFile = namesOf(user)
      .map((name) => textAt(config, "authTokens", name, "token") ?? textAt(config, "copilotTokens", name))
      .find(Boolean);
    if (inKeychain) yield { login: loginOf(user, inKeychain), inUse: user === chosen, inKeyring: true };
    if (inFile && inFile !== inKeychain)
      yield { login: loginOf(user, inFile), inUse: user === chosen && !inKeychain };
  }
}

function setToken(plan: Plan, env: Env, user: User, token: string | undefined): Edit[] {
  const items = keychainItems(plan, env, user);
  for (const item of items) plan.writeItem(item, token);
  const inFile = token && items.length === 0 ? { token } : undefined;
  return namesOf(user).flatMap((name): Edit[] => [
    [["authTokens", name], inFile],
    [["copilotTokens", name], undefined],
  ]);
}

export function removeLogin(plan: Plan, env: Env, login: Login): void {
  const user = fieldsOf(login);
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
    for (const found of [...readLogins(plan, env)]) removeLogin(plan, env, found.login);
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
    [...setToken(plan, env, user, token), [["loggedInUsers"], users], [["lastLoggedInUser"], chosen]],
    { ...JSONC, secret: true },
  );
}
