import { join } from "node:path";
import type { Plan } from "../apply/plan.ts";
import { textAt, tryJson, valueAt } from "../formats/json/json.ts";
import type { KeyringItem } from "../system/host.ts";
import type { AuthMethod, Backend } from "./registry.ts";

/** A login as aisw keeps it. */
export interface StoredLogin {
  secret: string;
  /** Files that go with it and hold no secret, by name. */
  extras: Record<string, string>;
  /**
   * The profile's settings, as `settingsOf` reads them; empty for none. A login from an agent's home
   * has no word on them, so storing it leaves those that are stored.
   */
  settings?: string;
}

/** The names of one agent's files in a profile or backup. */
export interface Layout {
  secretFiles: Partial<Record<AuthMethod, string>>;
  extraFiles: string[];
  /** Files that every profile has, with their content. */
  scaffold?: Record<string, string>;
  /** The agent reads and rewrites the secret file itself when the profile's folder is its home. */
  agentWritesSecretFile?: boolean;
}

/** Where one login is kept: a profile or a backup. */
export interface LoginStorage {
  layout: Layout;
  directory: string;
  backend: Backend;
  keyringAccount: string;
}

/** Holds the stored secret once the agent has taken over the usual file, so that a logout or another login there cannot destroy it. */
export const OWN_SECRET_FILE = ".aisw-login";

export const SETTINGS_FILE = ".aisw-settings";

// In a keyring, a login with settings is still one item, which moves and goes as one.
const ENVELOPE = "aiswProfile";

function pack(secret: string, settings: string): string {
  return settings ? JSON.stringify({ [ENVELOPE]: { version: 1, secret, settings } }) : secret;
}

function unpack(item: string): { secret: string; settings: string } {
  const fields = item.startsWith(`{"${ENVELOPE}"`) ? valueAt(tryJson(item), ENVELOPE) : undefined;
  return { secret: textAt(fields, "secret") ?? item, settings: textAt(fields, "settings") ?? "" };
}

export function storedSettings(plan: Plan, storage: LoginStorage): string {
  if (storage.backend === "system_keyring") return unpack(plan.readItem(itemOf(storage)) ?? "").settings;
  return plan.read(join(storage.directory, SETTINGS_FILE)) ?? "";
}

export function itemOf(storage: LoginStorage): KeyringItem {
  return { driver: "native", service: "aisw", account: storage.keyringAccount };
}

export function secretFileNames(layout: Layout): string[] {
  return [...new Set(Object.values(layout.secretFiles))];
}

/** Returns the first of the stored secrets that `parse` accepts. */
export function readStoredLogin<T extends StoredLogin>(
  plan: Plan,
  storage: LoginStorage,
  parse: (stored: StoredLogin, source: string) => T | undefined,
): T | undefined {
  const extras: Record<string, string> = {};
  for (const name of storage.layout.extraFiles) {
    const text = plan.read(join(storage.directory, name));
    if (text !== undefined) extras[name] = text;
  }
  const read = (secret: string | undefined, source: string): T | undefined => {
    const parsed = secret === undefined ? undefined : parse({ secret, extras }, source);
    return parsed && { ...parsed, settings: storedSettings(plan, storage) };
  };
  if (storage.backend === "system_keyring") {
    const item = plan.readItem(itemOf(storage));
    return read(item && unpack(item).secret, `The keyring item ${storage.keyringAccount}`);
  }
  for (const name of [OWN_SECRET_FILE, ...secretFileNames(storage.layout)]) {
    const path = join(storage.directory, name);
    const login = read(plan.read(path), path);
    if (login) return login;
  }
  return undefined;
}

export function writeStoredLogin(
  plan: Plan,
  storage: LoginStorage,
  stored: StoredLogin,
  secretFile = OWN_SECRET_FILE,
): void {
  const settings = stored.settings ?? storedSettings(plan, storage);
  if (storage.backend === "system_keyring") plan.writeItem(itemOf(storage), pack(stored.secret, settings));
  else {
    plan.write(join(storage.directory, secretFile), stored.secret, { secret: true });
    plan.write(join(storage.directory, SETTINGS_FILE), settings || undefined, { secret: true });
  }
  for (const name of storage.layout.extraFiles)
    plan.write(join(storage.directory, name), stored.extras[name]);
}

/** Removes the secret and the settings, apart from files named in `keep`. */
export function clearStoredLogin(plan: Plan, storage: LoginStorage, keep: string[] = []): void {
  if (storage.backend === "system_keyring") plan.writeItem(itemOf(storage), undefined);
  for (const name of [OWN_SECRET_FILE, SETTINGS_FILE, ...secretFileNames(storage.layout)]) {
    if (!keep.includes(name)) plan.write(join(storage.directory, name), undefined);
  }
}
