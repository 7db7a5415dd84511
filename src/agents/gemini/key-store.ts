import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, sameValue, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import type { Env, KeyringItem } from "../../system/host.ts";
import { hasSessionBus, keyringWorks } from "../../system/keyring/keyring.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { readEncrypted, writeEncrypted } from "./encrypted-file.ts";
import { geminiPath } from "./paths.ts";

// Gemini keeps secrets in the system keychain if it can reach one, and else in an encrypted file.

export interface Entry {
  service: string;
  account: string;
}

export interface StoredToken {
  token: JsonObject;
  /** False for the file's entry while Gemini uses the keychain. */
  current: boolean;
  inKeyring: boolean;
}

export const API_KEY: Entry = { service: "gemini-cli-api-key", account: "default-api-key" };
export const OAUTH: Entry = { service: "gemini-cli-oauth", account: "main-account" };

function filePath(plan: Plan, env: Env): string {
  return geminiPath(plan.host, env, "gemini-credentials.json");
}

function prefersKeychain({ host }: Plan, env: Env): boolean {
  const wsl = host.platform === "linux" && (env.WSL_DISTRO_NAME || env.WSLENV || env.WSL_INTEROP);
  return !wsl && env.GEMINI_FORCE_FILE_STORAGE !== "true";
}

function keychainItem(plan: Plan, env: Env, entry: Entry): KeyringItem | undefined {
  if (!prefersKeychain(plan, env) || (plan.host.platform === "linux" && !hasSessionBus(plan.host)))
    return undefined;
  const driver = plan.host.platform === "linux" ? "secret-tool" : "native";
  const item: KeyringItem = { driver, ...entry, windowsTarget: `${entry.service}/${entry.account}` };
  return tryRead(() => plan.readItem(item)).kind === "unknown" ? undefined : item;
}

function tokenIn(value: string | undefined): JsonObject | undefined {
  const token = valueAt(tryJson(value), "token");
  return isObject(token) ? token : undefined;
}

export function undecryptable(plan: Plan, env: Env): string[] {
  const path = filePath(plan, env);
  return tryRead(() => plan.read(path)).value && !tryRead(() => readEncrypted(plan, path)).value
    ? [path]
    : [];
}

export function* readTokens(plan: Plan, env: Env, entry: Entry): Iterable<StoredToken> {
  const item = keychainItem(plan, env, entry);
  const inKeychain = item && tokenIn(plan.readItem(item));
  if (inKeychain) yield { token: inKeychain, current: true, inKeyring: true };
  const inFile = tokenIn(textAt(readFile(plan, env, item), entry.service, entry.account));
  if (inFile) yield { token: inFile, current: !item, inKeyring: false };
}

// A file that Gemini is not reading may be broken without harm.
function readFile(plan: Plan, env: Env, item: KeyringItem | undefined): JsonObject {
  const read = (): JsonObject => readEncrypted(plan, filePath(plan, env));
  return item ? (tryRead(read).value ?? {}) : read();
}

export function writeToken(plan: Plan, env: Env, entry: Entry, token: JsonObject | undefined): void {
  const item = keychainItem(plan, env, entry);
  if (!item && token) requireSecretTool(plan, env);
  const value = token && JSON.stringify({ serverName: entry.account, token, updatedAt: Date.now() });
  if (item && !sameValue(tokenIn(plan.readItem(item)), token)) plan.writeItem(item, value);

  const content = readFile(plan, env, item);
  const inFile = tokenIn(textAt(content, entry.service, entry.account));
  // An entry left in the file would be the old account in every session that lacks the keychain.
  if ((item && !inFile) || sameValue(inFile, token)) return;
  const accounts = JSON.stringify({ ...(content[entry.service] as object), [entry.account]: value });
  const { [entry.service]: _replaced, ...others } = content;
  writeEncrypted(
    plan,
    filePath(plan, env),
    accounts === "{}" ? others : { ...content, [entry.service]: JSON.parse(accounts) },
  );
}

function requireSecretTool(plan: Plan, env: Env): void {
  const { host } = plan;
  if (host.platform !== "linux" || !prefersKeychain(plan, env) || findProgram(host, "secret-tool")) return;
  if (!keyringWorks(host)) return;
  throw new AiswError(
    "keyring_unavailable",
    "Gemini CLI reads its key from the system keyring, and aisw needs secret-tool to put it there.",
    {
      hint: "Install it (Debian and Ubuntu: libsecret-tools; Fedora and Arch: libsecret), then try again.",
    },
  );
}
