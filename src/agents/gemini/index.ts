import type { Agent } from "../agent.ts";
import { orEndpoint } from "../shared/endpoints.ts";
import { undecryptable } from "./key-store.ts";
import { readLogins, writeLogin } from "./live.ts";
import { mcpLogins } from "./mcp-logins.ts";
import { launchVariables, overrides } from "./overrides.ts";
import { ACCOUNTS_FILE, keyIn, parse, portable, storeKey, TOKENS_FILE } from "./parse.ts";
import { geminiPath } from "./paths.ts";
import { accountSettings } from "./settings.ts";
import { sharing } from "./sharing.ts";
import { BASE_URL, gatewayLogin, KEY_VARIABLE, vertexLogin } from "./variables.ts";

export const gemini: Agent = {
  id: "gemini",
  binary: "gemini",
  title: "Gemini CLI",
  layout: { secretFiles: { api_key: ".env", oauth: TOKENS_FILE }, extraFiles: [ACCOUNTS_FILE] },
  isolation: {
    variable: "GEMINI_CLI_HOME",
    // Every home shares one keychain entry, so a private home must use the file instead.
    companions: { GEMINI_FORCE_FILE_STORAGE: "true" },
    folderName: ".gemini",
    sharing,
  },
  apiKey: {
    variable: KEY_VARIABLE,
    vertexVariable: "GOOGLE_API_KEY",
    urlVariable: BASE_URL,
    emitted: true,
    store: storeKey,
    keyOf: (login) => (login.variables ? undefined : keyIn(login.secret)),
  },
  endpointLogin: gatewayLogin,
  vertexLogin,
  settings: accountSettings,
  mcpLogins,
  portable,
  // Gemini has no login command. In an empty home it offers the login on a terminal, and else goes by the first variable.
  loginCommand: {
    args: [],
    env: { GOOGLE_GENAI_USE_GCA: "true", GEMINI_CLI_TRUST_WORKSPACE: "true", GEMINI_CLI_NO_RELAUNCH: "true" },
    keepsRunning: true,
  },
  directory: (host, env) => geminiPath(host, env),
  parse: orEndpoint(parse, gatewayLogin),
  readLogins,
  writeLogin,
  undecryptable,
  overrides,
  launchVariables,
};
