import { join } from "node:path";
import { exists } from "../../system/files/files.ts";
import type { Agent } from "../agent.ts";
import { orEndpoint } from "../shared/endpoints.ts";
import { homeDirectory } from "./config.ts";
import { conversations } from "./conversations.ts";
import { providerLogin } from "./endpoint.ts";
import { itemFor, readLogins, STORE_SETTING, writeLogin } from "./live.ts";
import { mcpLogins } from "./mcp-logins.ts";
import { overrides } from "./overrides.ts";
import { keyOf, parse, portable, storeKey } from "./parse.ts";
import { wasRejected } from "./rejection.ts";
import { outrankUsualSettings } from "./run-settings.ts";
import { sessions } from "./sessions.ts";
import { accountSettings } from "./settings.ts";
import { NO_DAEMON, sharing } from "./sharing.ts";
import { usage } from "./usage.ts";

const FILE_STORE = { "config.toml": `${STORE_SETTING} = "file"\n` };
const LEGACY_IMPORT_MARKER = ".aisw-chatgpt-bootstrap-from-live";

export const codex: Agent = {
  id: "codex",
  binary: "codex",
  title: "Codex",
  layout: {
    secretFiles: { oauth: "auth.json", api_key: "auth.json" },
    extraFiles: [],
    scaffold: FILE_STORE,
    agentWritesSecretFile: true,
  },
  isolation: {
    variable: "CODEX_HOME",
    sharing,
    settings: { file: accountSettings.file, edits: [[NO_DAEMON, false]] },
    outrankUsualSettings,
    keyringItems: (host, env) => [itemFor(host, env)],
  },
  apiKey: {
    variable: "OPENAI_API_KEY",
    store: storeKey,
    keyOf,
  },
  mcpLogins,
  portable,
  endpointLogin: providerLogin,
  settings: accountSettings,
  loginCommand: { args: ["login"], files: FILE_STORE },
  capabilities: { fail_closed_keyring_identity: true },
  directory: homeDirectory,
  parse: orEndpoint(parse, providerLogin),
  readLogins,
  wasRejected,
  writeLogin,
  overrides,
  sessions,
  usage,
  conversations,
  classify(_host, { account, directory, imported }) {
    if (account.method === "api_key") return "api_key";
    if (account.variant) return "personal_access_token";
    const bootstrap = imported || exists(join(directory, LEGACY_IMPORT_MARKER));
    return bootstrap ? "chatgpt_managed_imported_bootstrap" : "chatgpt_managed_isolated";
  },
};
