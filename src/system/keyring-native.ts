import type { Entry } from "@napi-rs/keyring";
import type { Host } from "./host.ts";
import {
  hasSessionBus,
  type KeyringDriver,
  type KeyringItem,
  KeyringLocked,
  keyringUnavailable,
} from "./keyring.ts";
import { spoilTranscript } from "./transcript.ts";

// Left to choose, the addon falls back to a kernel store that a reboot empties.
const OPTIONS = { linux: { store: "secret-service" } } as const;

function withAddon<T>(host: Host, action: (addon: typeof import("@napi-rs/keyring")) => T): T {
  if (host.platform === "linux" && !hasSessionBus(host))
    throw keyringUnavailable("there is no D-Bus session");
  spoilTranscript();
  try {
    return action(require("@napi-rs/keyring"));
  } catch (error) {
    const message = String((error as Error).message);
    if (/prompt was dismissed|\blocked\b/i.test(message)) throw new KeyringLocked();
    throw keyringUnavailable(message.replace(/\.?(\n.*)?$/s, ""));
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

/** The platform's own keyring, addressed as Rust's `keyring` crate does it. */
export const nativeKeyring: KeyringDriver = {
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

export function listNativeAccounts(host: Host, service: string): string[] {
  return withAddon(host, ({ findCredentials }) =>
    findCredentials(service)
      .map(({ account }) => account)
      .sort(),
  );
}
