import type { Entry } from "@napi-rs/keyring";
import type { Host, KeyringDriver, KeyringItem } from "../host.ts";
import { markUncacheable } from "../read-log.ts";
import { hasSessionBus, KeyringRefused, keyringUnavailable, NO_SESSION_BUS, OWN_SERVICE } from "./keyring.ts";
import { inParts } from "./parts.ts";

// Left to choose, the addon falls back to a kernel store that a reboot empties.
const OPTIONS = { linux: { store: "secret-service" } } as const;

/** What macOS and Windows say where the user has no keyring. Any other failure there is a refusal. */
const NO_KEYRING = /default keychain could not be found|keychain could not be found|logon.session/i;

function failure(host: Host, error: unknown): Error {
  const message = String((error as Error).message).replace(/\.?(\n.*)?$/s, "");
  if (/prompt was dismissed|\blocked\b|interaction is not allowed/i.test(message))
    return new KeyringRefused(host);
  const isMissing =
    host.platform === "linux" ? !/denied|not authori[sz]ed/i.test(message) : NO_KEYRING.test(message);
  return isMissing ? keyringUnavailable(host, message) : new KeyringRefused(host, `refused: ${message}`);
}

function withAddon<T>(host: Host, action: (addon: typeof import("@napi-rs/keyring")) => T): T {
  if (host.platform === "linux" && !hasSessionBus(host)) throw keyringUnavailable(host, NO_SESSION_BUS);
  markUncacheable();
  try {
    return action(require("@napi-rs/keyring"));
  } catch (error) {
    throw failure(host, error);
  }
}

function withEntry<T>(host: Host, item: KeyringItem, action: (entry: Entry, raw: boolean) => T): T {
  const target = host.platform === "win32" ? item.windowsTarget : undefined;
  // `Entry.withTarget` erases the secret that it is asked about. A plain entry is named `<account>.<service>`,
  // and Windows reads that name only up to a zero.
  const account = target ? `${target}\0` : item.account;
  return withAddon(host, ({ Entry }) =>
    action(new Entry(item.service, account, OPTIONS), target !== undefined),
  );
}

const singleItems: KeyringDriver = {
  read: (host, item) =>
    withEntry(host, item, (entry, raw) => {
      if (!raw) return entry.getPassword() ?? undefined;
      const bytes = entry.getSecret();
      return bytes ? Buffer.from(bytes).toString() : undefined;
    }),
  write: (host, item, value) =>
    withEntry(host, item, (entry, raw) =>
      raw ? entry.setSecret(Buffer.from(value)) : entry.setPassword(value),
    ),
  remove: (host, item) => withEntry(host, item, (entry) => void entry.deleteCredential()),
};

const splitItems = inParts(singleItems);

/** Only aisw's own items can be split, as no other program would join them. */
function driverFor({ platform }: Host, { service }: KeyringItem): KeyringDriver {
  return platform === "win32" && service === OWN_SERVICE ? splitItems : singleItems;
}

/** The platform's own keyring, addressed as Rust's `keyring` crate does it. */
export const nativeKeyring: KeyringDriver = {
  read: (host, item) => driverFor(host, item).read(host, item),
  write: (host, item, value) => driverFor(host, item).write(host, item, value),
  remove: (host, item) => driverFor(host, item).remove(host, item),
};

export function listNativeAccounts(host: Host, service: string): string[] {
  return withAddon(host, ({ findCredentials }) =>
    findCredentials(service)
      .map(({ account }) => account)
      .sort(),
  );
}
