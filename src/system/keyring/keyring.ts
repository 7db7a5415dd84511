import { join } from "node:path";
import { AiswError, tryRead } from "../errors.ts";
import { exists } from "../files/files.ts";
import type { Host, KeyringDriver, KeyringItem } from "../host.ts";

export function readItem(host: Host, item: KeyringItem): string | undefined {
  return host.keyrings[item.driver].read(host, item);
}

/** `undefined` removes the item. */
export function writeItem(host: Host, item: KeyringItem, value: string | undefined): void {
  if (value === undefined) host.keyrings[item.driver].remove(host, item);
  else host.keyrings[item.driver].write(host, item, value);
}

export const OWN_SERVICE = "aisw";

const PROBE: KeyringItem = { driver: "native", service: OWN_SERVICE, account: "probe" };

export function isKeyringLocked(host: Host, item: KeyringItem): boolean {
  return host.keyrings[item.driver].isLocked?.(host, item) === true;
}

/** A keyring that refuses is still there. */
export function hasKeyring(host: Host): boolean {
  try {
    readItem(host, PROBE);
    return true;
  } catch (error) {
    return error instanceof KeyringRefused;
  }
}

export function keyringWorks(host: Host): boolean {
  return tryRead(() => readItem(host, PROBE)).kind !== "unknown";
}

/** `alternative` is a sentence on how to do without it. */
export function requireKeyring(host: Host, alternative = ""): void {
  try {
    readItem(host, PROBE);
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    throw new AiswError(error.code, error.message, { hint: `${error.remedy.hint} ${alternative}`.trim() });
  }
}

export function describeItem(item: KeyringItem): string {
  return `keyring item "${item.service}" (${item.account})`;
}

const ADVICE: Partial<Record<NodeJS.Platform, [missing: string, locked: string]>> = {
  darwin: [
    "Log in to this Mac's desktop once, so that you have a login keychain.",
    "Allow the access when macOS asks. If the Keychain is locked, as over SSH, run 'security unlock-keychain' first.",
  ],
  win32: [
    "Work in a desktop session, where Credential Manager is open. A login by SSH key has none.",
    "Check that Credential Manager opens in the Control Panel, then try again.",
  ],
};
const SECRET_SERVICE_ADVICE = [
  "Unlock it, or work in a session that has one (a Secret Service such as gnome-keyring).",
  "Unlock it, then try again.",
];

/** There is no keyring here, so an agent falls back to a file. */
export function keyringUnavailable({ platform }: Host, cause: string): AiswError {
  const [hint] = ADVICE[platform] ?? SECRET_SERVICE_ADVICE;
  return new AiswError("keyring_unavailable", `The system keyring is not available: ${cause}.`, { hint });
}

/** A keyring that is there, but is locked or says no. What it holds is unknown, and must not count as absent. */
export class KeyringRefused extends AiswError {
  constructor({ platform }: Host, what = "is locked") {
    const [, hint] = ADVICE[platform] ?? SECRET_SERVICE_ADVICE;
    super("keyring_unavailable", `The system keyring ${what}.`, { hint });
  }
}

/** aisw chose not to ask, so there is nothing to tell the user. */
export class KeyringNotOpened extends KeyringRefused {}

/** `host`, for which the items that `isClosed` picks are never asked for. */
export function withClosedItems(host: Host, isClosed: (item: KeyringItem) => boolean): Host {
  const open = (item: KeyringItem): KeyringDriver => {
    if (host.platform === "linux" && !hasSessionBus(host)) throw keyringUnavailable(host, NO_SESSION_BUS);
    if (isClosed(item)) throw new KeyringNotOpened(host, "is not opened for a prompt");
    return host.keyrings[item.driver];
  };
  const driver: KeyringDriver = {
    read: (caller, item) => open(item).read(caller, item),
    write: (caller, item, value) => open(item).write(caller, item, value),
    remove: (caller, item) => open(item).remove(caller, item),
    isLocked: (caller, item) => open(item).isLocked?.(caller, item) === true,
  };
  return { ...host, keyrings: { native: driver, security: driver, "secret-tool": driver } };
}

/** For the shell hook. macOS asks the user about each item that aisw's addon reads and another program wrote. */
export function withoutKeychainPrompts(host: Host): Host {
  if (host.platform !== "darwin") return host;
  return withClosedItems(host, ({ driver, service }) => driver === "native" && service !== OWN_SERVICE);
}

export const NO_SESSION_BUS = "there is no D-Bus session";

/** Whether a Linux keyring could be reached at all. Asking first saves loading an addon or starting a helper. */
export function hasSessionBus({ env }: Host): boolean {
  if (env.DBUS_SESSION_BUS_ADDRESS) return true;
  return Boolean(env.XDG_RUNTIME_DIR && tryRead(() => exists(join(env.XDG_RUNTIME_DIR ?? "", "bus"))).value);
}
