import { textAt, tryJson } from "../../formats/json/json.ts";
import type { Agent } from "../agent.ts";
import { endpointLogin } from "../shared/endpoints.ts";
import { conversations } from "./conversations.ts";
import { extrasInHome, readGrants, readLogins, wasRejected, writeLogin } from "./live.ts";
import { mcpLogins } from "./mcp-logins.ts";
import { launchVariables, overrides, PROJECT_SETTINGS } from "./overrides.ts";
import { ACCOUNT_FILE, parse, portable, STORE_KEYS } from "./parse.ts";
import { allKeychainItems, configDirectory, locks } from "./paths.ts";
import { sessions } from "./sessions.ts";
import { accountSettings } from "./settings.ts";
import { sharing } from "./sharing.ts";
import { usage } from "./usage.ts";
import { BASE_URL } from "./variables.ts";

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
    sharing,
    skipProjectSettings: { file: PROJECT_SETTINGS, flag: "--setting-sources", value: "user,local" },
    keyringItems: allKeychainItems,
  },
  apiKey: {
    variable: "ANTHROPIC_API_KEY",
    endpointVariable: "ANTHROPIC_AUTH_TOKEN",
    urlVariable: BASE_URL,
    store: (apiKey) => ({ secret: JSON.stringify({ apiKey }), extras: {} }),
    keyOf: (login) => textAt(tryJson(login.secret), "apiKey"),
  },
  prefixes: { key: "sk-ant-api", token: "sk-ant-oat" },
  storeToken: (accessToken) => ({
    secret: JSON.stringify({ claudeAiOauth: { accessToken, scopes: ["user:inference"] } }),
    extras: {},
  }),
  grants: { keys: STORE_KEYS, read: readGrants },
  mcpLogins,
  portable,
  endpointLogin,
  settings: accountSettings,
  loginCommand: { args: ["auth", "login"], keyArgs: ["--console"] },
  directory: configDirectory,
  parse,
  extrasInHome,
  readLogins,
  wasRejected,
  writeLogin,
  locks,
  overrides,
  launchVariables,
  sessions,
  usage,
  conversations,
  classify(host, { account }) {
    if (account.method === "api_key") return "api_key";
    return host.platform === "darwin" ? "oauth_keychain_scoped_by_config_dir" : "oauth_file_backed";
  },
};
