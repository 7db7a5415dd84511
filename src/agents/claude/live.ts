import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import { type JsonObject, parseJson, sameValue, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { bestEffort } from "../../system/errors.ts";
import { decodeHexJson } from "../../system/files/encodings.ts";
import { linkStatOf, listDirectory, realPath } from "../../system/files/files.ts";
import type { Env, KeyringItem } from "../../system/host.ts";
import { describeItem, isKeyringLocked } from "../../system/keyring/keyring.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { grantsIn, withGrants } from "../shared/grants.ts";
import { ACCOUNT_FILE, isAccepted, keyLogin, oauthLogin, otherLogin, STORE_KEYS } from "./parse.ts";
import { configDirectory, credentialsPath, keychainItems, statePath } from "./paths.ts";

/** What `claude auth logout` clears besides the login: each would mislead the next account. */
export const ACCOUNT_CACHES = [
  "additionalModelOptionsCache",
  "additionalModelCostsCache",
  "modelAccessCache",
  "orgModelDefaultCache",
  "clientDataCache",
  "clientDataCacheSlots",
  "autoCompactWindowsCache",
  "cachedUsageUtilization",
  "metricsStatusCache",
  "claudeCodeFirstTokenDate",
];

function readKeychain(plan: Plan, item: KeyringItem | undefined): JsonObject | undefined {
  const text = item && plan.readItem(item);
  return item && text !== undefined ? parseJson(text, `The ${describeItem(item)}`) : undefined;
}

/** A profile's folder can still have the hex that the Rust aisw stored. */
function readFile(plan: Plan, path: string): JsonObject {
  return parseJson(decodeHexJson(plan.read(path) ?? ""), path);
}

/** The store with the login, the grants and the logins to MCP servers. */
export function readCredentials(plan: Plan, env: Env): JsonObject {
  const keychain = readKeychain(plan, keychainItems(plan.host, env)?.credentials);
  return keychain ?? readFile(plan, credentialsPath(plan.host, env));
}

export function readGrants(plan: Plan, env: Env): JsonObject {
  return grantsIn(STORE_KEYS, readCredentials(plan, env));
}

/** Claude blanks both tokens when their refresh is refused, and keeps the account's details. */
export function wasRejected(plan: Plan, env: Env, { user_id }: Account): boolean {
  const { claudeAiOauth } = readCredentials(plan, env);
  if (["accessToken", "refreshToken"].some((name) => valueAt(claudeAiOauth, name) !== "")) return false;
  const stated = textAt(plan.readJson(statePath(plan.host, env)), "oauthAccount", "accountUuid");
  return !stated || !user_id || stated === user_id;
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const items = keychainItems(plan.host, env);
  const state = plan.readJson(statePath(plan.host, env));
  const keychain = readKeychain(plan, items?.credentials);
  const file = readFile(plan, credentialsPath(plan.host, env));
  const withGrantsOf = (store: JsonObject, login: Login | undefined): Login | undefined =>
    login && withGrants(STORE_KEYS, login, grantsIn(STORE_KEYS, store));

  const credentials = keychain ?? file;
  const inKeyring = keychain !== undefined;
  const oauth = withGrantsOf(credentials, oauthLogin(credentials, state.oauthAccount));
  const accepted = isAccepted(credentials);
  if (oauth && accepted) yield { login: oauth, inUse: true, inKeyring };

  const keys = [items && plan.readItem(items.key)?.trim(), textAt(state, "primaryApiKey")].filter(Boolean);
  for (const [index, key] of keys.entries()) {
    const inUse = !accepted && index === 0;
    const found = keyLogin(key, inUse ? state.savedApiKeyAccount : undefined, state.oauthAccount);
    const login = inUse && !oauth ? withGrantsOf(credentials, found) : found;
    if (login) yield { login, inUse };
  }
  const other = keys.length === 0 ? otherLogin(credentials) : undefined;
  if (other) yield { login: other, inUse: true, inKeyring };

  // What Claude ignores: a partial login, a file that the Keychain shadows, and the Rust aisw's key format.
  const shadowed = keychain && withGrantsOf(file, oauthLogin(file, undefined));
  const ignored = [keychain, file].map((store) => keyLogin(textAt(store, "apiKey"), undefined, undefined));
  for (const login of [accepted ? undefined : oauth, shadowed, ...ignored])
    if (login) yield { login, inUse: false };
}

export function extrasInHome(plan: Plan, directory: string): Login["extras"] {
  const { oauthAccount } = plan.readJson(statePath(plan.host, { CLAUDE_CONFIG_DIR: directory }));
  return textAt(oauthAccount, "accountUuid") ? { [ACCOUNT_FILE]: JSON.stringify(oauthAccount) } : {};
}

/** Claude keeps copies of `.claude.json`, which would hold on to a key that has left. */
function scrubBackups(plan: Plan, env: Env, key: string): void {
  const folder = join(configDirectory(plan.host, env), "backups");
  const copies = listDirectory(folder)
    .filter((name) => name.startsWith(".claude.json.backup"))
    .map((name) => join(folder, name));
  for (const path of [...copies, `${statePath(plan.host, env)}.backup`]) {
    bestEffort(() => plan.read(path)?.includes(key) && plan.editJson(path, [[["primaryApiKey"], undefined]]));
  }
}

/** The edits that leave the machine's keys in `store`, and put those of `account` in place of all others. */
function storeEdits(store: JsonObject, account: JsonObject): Edit[] {
  return [...new Set([...Object.keys(account), ...Object.keys(store)])]
    .filter((name) => !STORE_KEYS.machine.includes(name))
    .map((name) => [[name], valueAt(account, name)]);
}

/** With a locked Keychain that has no login to outrank them, Claude uses its files, as it does over SSH. */
export function writableItems(plan: Plan, env: Env): ReturnType<typeof keychainItems> {
  const items = keychainItems(plan.host, env);
  if (!items || Object.values(items).some((item) => plan.readItem(item) !== undefined)) return items;
  return isKeyringLocked(plan.host, items.credentials) ? undefined : items;
}

export function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  const stored = parseJson(login?.secret, "The stored login");
  const key = textAt(stored, "apiKey");
  const items = writableItems(plan, env);
  const account = { claudeAiOauth: stored.claudeAiOauth, ...grantsIn(STORE_KEYS, stored) };

  const file = credentialsPath(plan.host, env);
  const text = plan.read(file);
  if (text !== undefined) plan.write(file, decodeHexJson(text));
  if (items) {
    const kept = readKeychain(plan, items.credentials) ?? plan.readJson(file);
    const edits = storeEdits(kept, account).map(([[name], value]) => [name, value]);
    const value = JSON.stringify({ ...kept, ...Object.fromEntries(edits) });
    plan.writeItem(items.credentials, value === "{}" ? undefined : value);
    plan.writeItem(items.key, key);
  }
  // On macOS the file is Claude's fallback when the Keychain is locked, and a change to it ends Claude's cache.
  if (!items || text !== undefined)
    plan.editJson(file, storeEdits(plan.readJson(file), account), { secret: true });

  const path = statePath(plan.host, env);
  const state = plan.readJson(path);
  const details = tryJson(login?.extras[ACCOUNT_FILE]);
  const keyInFile = items ? undefined : key;
  const identity = (account: unknown, apiKey: unknown): unknown[] => [
    apiKey,
    ...["accountUuid", "organizationUuid", "emailAddress"].map((name) => valueAt(account, name)),
  ];
  const staying =
    (details ?? keyInFile) !== undefined &&
    sameValue(identity(state.oauthAccount, state.primaryApiKey), identity(details, keyInFile));
  plan.editJson(
    path,
    [
      [["oauthAccount"], staying ? state.oauthAccount : details],
      [["primaryApiKey"], keyInFile],
      [["savedApiKeyAccount"], stored.savedApiKeyAccount],
      ...(staying ? [] : ACCOUNT_CACHES.map((name): Edit => [[name], undefined])),
      // Claude would otherwise start by asking how to log in, and exits if it cannot reach its vendor then.
      ...(login ? [[["hasCompletedOnboarding"], true] as Edit] : []),
    ],
    { secret: keyInFile !== undefined },
  );
  const oldKey = textAt(state, "primaryApiKey");
  if (oldKey && oldKey !== keyInFile) scrubBackups(plan, env, oldKey);
  if (keyInFile && !staying && linkStatOf(path)?.isSymbolicLink()) {
    plan.warn(
      `Claude Code keeps its API key in ${realPath(path)}. Do not commit that file while the key is active.`,
    );
  }
}
