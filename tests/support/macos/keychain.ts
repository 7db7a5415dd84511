// The stand-in Keychain: a file for each item in Library/Keychains, and beside the home its state and a log.

import { createHash } from "node:crypto";
import { userInfo } from "node:os";

export function itemFile(service, account = userInfo().username) {
  return `Library/Keychains/${service}@${account.replaceAll("/", "%")}`;
}

/** `service` as Claude names it for the home that `env` points at. */
export function claudeItem({ env }, service = "Claude Code-credentials") {
  const directory = env.CLAUDE_CONFIG_DIR;
  return itemFile(
    directory ? `${service}-${createHash("sha256").update(directory).digest("hex").slice(0, 8)}` : service,
  );
}

/** One of `locked`, `refusing`, `read-only` and `missing`; without it, the Keychain works. */
export function setKeychain(home, state = "") {
  home.write("../keychain-state", state);
}

/** The calls that `action` makes. */
export function keychainCalls(home, action) {
  home.write("../keychain.log", "");
  action();
  return home.read("../keychain.log").split("\n").filter(Boolean);
}
