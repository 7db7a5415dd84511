import { join, resolve } from "node:path";
import type { AgentLock } from "../../apply/agent-locks.ts";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, sameValue, textAt, tryJson } from "../../formats/json/json.ts";
import { nodeCrypto } from "../../system/crypto.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { type Env, type Host, withVariables } from "../../system/host.ts";
import { runProgram } from "../../system/processes/programs.ts";
import { type Row, readTable, type Table } from "../../system/sqlite.ts";
import { providersIn } from "../shared/providers.ts";
import { directory } from "./paths.ts";

// OpenCode 2 keeps logins as rows. A profile holds them as entries of auth.json, so that it suits both versions.

/** Until this migration has run, the logins are still those in auth.json. */
const IMPORT = "20260805200742_import_legacy_credentials";
const LOCK_STALE_MS = 60_000;

export function databasePath(host: Host, env: Env): string {
  return resolve(directory(host, env), env.OPENCODE_DB || "opencode.db");
}

function credentials(host: Host, env: Env): Table {
  return { path: databasePath(host, env), table: "credential" };
}

export function hasImported(plan: Plan, env: Env): boolean {
  return plan
    .readRows({ path: databasePath(plan.host, env), table: "migration" })
    .some(({ id }) => id === IMPORT);
}

/** How OpenCode names the way of logging in when it imports an entry. */
function usualMethod(provider: string): string {
  if (provider === "openai") return "chatgpt-browser";
  return ["github-copilot", "opencode", "xai"].includes(provider) ? "device" : "oauth";
}

function filled(object: JsonObject): JsonObject | undefined {
  const entries = Object.entries(object).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function entryIn({ value: text }: Row): JsonObject {
  const value = tryJson(String(text));
  if (!isObject(value) || value.type !== "oauth")
    return isObject(value) ? { ...value, type: value.type === "key" ? "api" : value.type } : {};
  const { accountID, enterpriseUrl, ...metadata } = isObject(value.metadata) ? value.metadata : {};
  return filled({ ...value, accountId: accountID, enterpriseUrl, metadata: filled(metadata) }) ?? {};
}

function valueFor(provider: string, entry: JsonObject): JsonObject | undefined {
  const { type, accountId, enterpriseUrl, label: _label, ...rest } = entry;
  if (type === "wellknown") return { type: "key", key: entry.token };
  if (type !== "oauth") return { type: type === "api" ? "key" : type, ...rest };
  const metadata = filled({ ...(rest.metadata as JsonObject), accountID: accountId, enterpriseUrl });
  return filled({ type, methodID: usualMethod(provider), ...rest, metadata });
}

/** A provider's accounts, the one in use first. */
function accountsOf(rows: Row[], provider: string): Row[] {
  const rank = ({ active, time_created, id }: Row): string =>
    `${Number(active ?? -1) + 1} ${String(time_created).padStart(20, "0")} ${id}`;
  return rows.filter((row) => row.integration_id === provider).sort((a, b) => (rank(a) < rank(b) ? 1 : -1));
}

function inUse(rows: Row[]): Row[] {
  return rows.filter((row) => accountsOf(rows, String(row.integration_id))[0] === row);
}

/** The accounts in use. The others are the user's own, and stay in the database. */
export function readEntries(plan: Plan, env: Env): JsonObject {
  const rows = inUse(plan.readRows(credentials(plan.host, env)));
  return Object.fromEntries(rows.map((row) => [row.integration_id, { ...entryIn(row), label: row.label }]));
}

/** Each is one account that the user has switched away from in OpenCode. */
export function readIdleEntries(plan: Plan, env: Env): JsonObject[] {
  const rows = plan.readRows(credentials(plan.host, env));
  const used = inUse(rows);
  return rows
    .filter((row) => !used.includes(row))
    .map((row) => ({ [String(row.integration_id)]: { ...entryIn(row), label: row.label } }));
}

export function isMcpSlot(slot = ""): boolean {
  return slot.startsWith("mcp_");
}

function withEntry(rows: Row[], provider: string, entry: JsonObject): Row[] {
  const [current, ...others] = accountsOf(rows, provider);
  const value = valueFor(provider, entry);
  if (current && sameValue(tryJson(String(current.value)), value)) return rows;
  const [wanted] = providersIn({ [provider]: entry });
  const twins = others.flatMap((row) => {
    const [{ account, stamp = 0 } = { account: undefined }] = providersIn({ [provider]: entryIn(row) });
    const isSameUser =
      account?.user_id !== undefined &&
      account.user_id === wanted?.account.user_id &&
      account.organization_id === wanted.account.organization_id;
    return isSameUser || account?.fingerprint === wanted?.account.fingerprint ? [{ row, stamp }] : [];
  });
  // OpenCode may have refreshed that account since the user switched to it there.
  const newer = twins.find(({ stamp }) => stamp > (wanted?.stamp ?? 0))?.row;
  const now = Date.now();
  const row = {
    // A refresh that is under way writes to the old id, and so cannot land in this account.
    id: `cred_${nodeCrypto().randomBytes(13).toString("hex")}`,
    integration_id: provider,
    label: textAt(entry, "label") ?? (entry.type === "oauth" ? "OAuth" : "API key"),
    value: JSON.stringify(value),
    time_created: now,
    time_updated: now,
  };
  const replaced = [current, ...twins.map((twin) => twin.row)];
  return [...rows.filter((each) => !replaced.includes(each)), { ...(newer ?? row), active: 1 }];
}

/** Only OpenCode can lay out its database. It does so at any start. */
function createDatabase(host: Host, env: Env, program: string): void {
  const quiet = {
    OPENCODE_DISABLE_AUTOUPDATE: "1",
    OPENCODE_DISABLE_MODELS_FETCH: "1",
    OPENCODE_DISABLE_PROJECT_CONFIG: "1",
  };
  runProgram({ ...host, env: withVariables(env, quiet) }, program, ["auth", "list", "--standalone"]);
  if (!exists(databasePath(host, env)))
    throw new AiswError("unsupported_store", `OpenCode did not create ${databasePath(host, env)}.`, {
      hint: "See what stops it",
      command: "opencode auth list --standalone",
    });
}

/** Sets the account in use for each provider; `undefined` removes it. */
export function writeEntries(plan: Plan, env: Env, entries: JsonObject, program: string): void {
  const table = credentials(plan.host, env);
  const rows = Object.entries(entries).reduce((all, [slot, entry]) => {
    const provider = slot.replace(/\/+$/, "");
    return isObject(entry)
      ? withEntry(all, provider, entry)
      : all.filter((row) => row !== accountsOf(all, provider)[0]);
  }, plan.readRows(table));
  plan.writeRows(table, rows, () => createDatabase(plan.host, env, program));
}

/** OpenCode holds one of these while it refreshes a token. */
export function refreshLocks(host: Host, env: Env): AgentLock[] {
  const rows: Row[] = tryRead(() => JSON.parse(readTable(credentials(host, env)))).value ?? [];
  const folder = join(env.XDG_STATE_HOME || join(host.home, ".local", "state"), "opencode", "locks");
  return inUse(rows)
    .filter((row) => entryIn(row).type === "oauth")
    .map(({ id }) => nodeCrypto().createHash("sha1").update(`credential-refresh:${id}`).digest("hex"))
    .map((hash) => ({ path: join(folder, `${hash}.lock`), staleMs: LOCK_STALE_MS }));
}
