import { join } from "node:path";
import type { Plan } from "../apply/plan.ts";
import type { KeyringItem } from "../system/host.ts";
import type { AuthMethod, Backend } from "./registry.ts";

/** A login as aisw keeps it. */
export interface StoredLogin {
  secret: string;
  /** Files that go with it and hold no secret, by name. */
  extras: Record<string, string>;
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

export function itemOf(storage: LoginStorage): KeyringItem {
  return { driver: "native", service: "aisw", account: storage.keyringAccount };
}

export function secretFileNames(layout: Layout): string[] {
  return [...new Set(Object.values(layout.secretFiles))];
}

/** Returns the first of the stored secrets that `parse` accepts. */
export function readStoredLogin<T>(
  plan: Plan,
  storage: LoginStorage,
  parse: (stored: StoredLogin, source: string) => T | undefined,
): T | undefined {
  const extras: Record<string, string> = {};
  for (const name of storage.layout.extraFiles) {
    const text = plan.read(join(storage.directory, name));
    if (text !== undefined) extras[name] = text;
  }
  if (storage.backend === "system_keyring") {
    const secret = plan.readItem(itemOf(storage));
    return secret === undefined
      ? undefined
      : parse({ secret, extras }, `The keyring item ${storage.keyringAccount}`);
  }
  for (const name of [OWN_SECRET_FILE, ...secretFileNames(storage.layout)]) {
    const path = join(storage.directory, name);
    const secret = plan.read(path);
    const parsed = secret === undefined ? undefined : parse({ secret, extras }, path);
    if (parsed) return parsed;
  }
  return undefined;
}

export function writeStoredLogin(
  plan: Plan,
  storage: LoginStorage,
  stored: StoredLogin,
  secretFile = OWN_SECRET_FILE,
): void {
  if (storage.backend === "system_keyring") plan.writeItem(itemOf(storage), stored.secret);
  else plan.write(join(storage.directory, secretFile), stored.secret, { secret: true });
  for (const name of storage.layout.extraFiles)
    plan.write(join(storage.directory, name), stored.extras[name]);
}

/** Removes the secret, apart from files named in `keep`. */
export function clearStoredLogin(plan: Plan, storage: LoginStorage, keep: string[] = []): void {
  if (storage.backend === "system_keyring") plan.writeItem(itemOf(storage), undefined);
  for (const name of [OWN_SECRET_FILE, ...secretFileNames(storage.layout)]) {
    if (!keep.includes(name)) plan.write(join(storage.directory, name), undefined);
  }
}
