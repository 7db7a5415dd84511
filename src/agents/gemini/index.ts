import type { Agent } from "../agent.ts";
import { AUTH_TYPES, readLogins, writeLogin } from "./live.ts";
import { overrides } from "./overrides.ts";
import { ACCOUNTS_FILE, KEY_VARIABLE, keyIn, parse, storeKey, TOKENS_FILE } from "./parse.ts";
import { geminiPath } from "./paths.ts";

export const gemini: Agent = {
  id: "gemini",
  binary: "gemini",
  title: "Gemini CLI",
  layout: { secretFiles: { api_key: ".env", oauth: TOKENS_FILE }, extraFiles: [ACCOUNTS_FILE] },
  isolation: {
    variable: "GEMINI_CLI_HOME",
    // Every home shares one keychain entry, so a private home must use the file instead.
    companions: { GEMINI_FORCE_FILE_STORAGE: "true" },
  },
  apiKey: { variable: KEY_VARIABLE, emitted: true, store: storeKey, keyOf: (login) => keyIn(login.secret) },
  // Gemini has no login command: it logs in when it starts with this auth type and no tokens.
  loginCommand: {
    args: [],
    files: {
      ".gemini/settings.json": JSON.stringify({ security: { auth: { selectedType: AUTH_TYPES.oauth } } }),
    },
    env: { GEMINI_CLI_TRUST_WORKSPACE: "true", GEMINI_CLI_NO_RELAUNCH: "true" },
    keepsRunning: true,
  },
  directory: (host, env) => geminiPath(host, env),
  parse,
  readLogins,
  writeLogin,
  overrides,
};
