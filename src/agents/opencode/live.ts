import { join } from "node:path";
import type { AgentLock } from "../../apply/agent-locks.ts";
import type { Plan } from "../../apply/plan.ts";
import { type Edit, type JsonObject, parseJson } from "../../formats/json/json.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { providersIn } from "../shared/providers.ts";
import {
  databasePath,
  hasImported,
  isMcpSlot,
  readEntries,
  readIdleEntries,
  refreshLocks,
  writeEntries,
} from "./database.ts";
import { directory } from "./paths.ts";
import { installed } from "./version.ts";

function authPath({ host }: Plan, env: Env): string {
  return join(directory(host, env), "auth.json");
}

/** OpenCode 2 imports auth.json when it first opens a database of version 1, and never otherwise. */
export function usesDatabase(plan: Plan, env: Env): boolean {
  const major = installed(plan)?.major;
  if (major === undefined) return tryRead(() => hasImported(plan, env)).value === true;
  if (major < 2) return false;
  if (env.OPENCODE_DB === ":memory:")
    throw new AiswError("unsupported_store", "OpenCode stores no login, because OPENCODE_DB is :memory:.", {
      hint: "Unset it, then try again.",
    });
  return !exists(databasePath(plan.host, env)) || hasImported(plan, env);
}

export function readLogins(plan: Plan, env: Env): LiveLogin[] {
  const entries = usesDatabase(plan, env) ? readEntries(plan, env) : plan.readJson(authPath(plan, env));
  return providersIn(entries).map((login) => ({
    login,
    inUse: true,
    incidental: isMcpSlot(login.account.slot),
  }));
}

export function idleLogins(plan: Plan, env: Env): Login[] {
  return usesDatabase(plan, env) ? readIdleEntries(plan, env).flatMap(providersIn) : [];
}

export function setEntries(plan: Plan, env: Env, entries: JsonObject): void {
  const edits = Object.entries(entries).map(([provider, entry]): Edit => [[provider], entry]);
  if (usesDatabase(plan, env)) writeEntries(plan, env, entries, installed(plan)?.program ?? "opencode");
  else plan.editJson(authPath(plan, env), edits, { secret: true });
}

export function removeLogin(plan: Plan, env: Env, { account }: Login): void {
  setEntries(plan, env, { [account.slot ?? ""]: undefined });
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  if (login) setEntries(plan, env, parseJson(login.secret, "The stored login"));
  else if (usesDatabase(plan, env))
    for (const each of readLogins(plan, env).filter(({ incidental }) => !incidental))
      removeLogin(plan, env, each.login);
  else plan.write(authPath(plan, env), undefined);
}

export function locks(host: Host, env: Env, plan: Plan): AgentLock[] {
  return installed(plan)?.major === 1 ? [] : refreshLocks(host, env);
}
