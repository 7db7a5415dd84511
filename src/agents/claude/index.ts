import { textAt, tryJson } from "../../formats/json.ts";
import type { Agent } from "../agent.ts";
import { readLogins, writeLogin } from "./live.ts";
import { overrides, staleProcesses } from "./overrides.ts";
import { ACCOUNT_FILE, parse } from "./parse.ts";
import { configDirectory, keychainItems, locks } from "./paths.ts";

export const claude: Agent = {
  id: "claude",
  binary: "claude",
  title: "Claude Code",
  layout: {
    secretFiles: { oauth: ".credentials.json", api_key: ".credentials.json" },
    extraFiles: [ACCOUNT_FILE],
    agentWritesSecretFile: true,
  },
  isolation: {
    variable: "CLAUDE_CONFIG_DIR",
    companions: { CLAUDE_SECURESTORAGE_CONFIG_DIR: undefined },
    keyringItems: (host, env) => Object.values(keychainItems(host, env) ?? {}),
  },
  apiKey: {
    variable: "ANTHROPIC_API_KEY",
    store: (apiKey) => ({ secret: JSON.stringify({ apiKey }), extras: {} }),
    keyOf: (login) => textAt(tryJson(login.secret), "apiKey"),
  },
  loginCommand: { args: ["auth", "login"] },
  directory: configDirectory,
  parse,
  readLogins,
  writeLogin,
  locks,
  overrides,
  staleProcesses,
  classify(host, { account }) {
    if (account.method === "api_key") return "api_key";
    return host.platform === "darwin" ? "oauth_keychain_scoped_by_config_dir" : "oauth_file_backed";
  },
};
