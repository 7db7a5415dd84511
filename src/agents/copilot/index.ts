import { join } from "node:path";
import type { Agent, Sharing } from "../agent.ts";
import { EVERY_PLATFORM } from "../shared/logins.ts";
import { configPath, directory, readLogins, removeLogin, writeLogin } from "./live.ts";
import { fieldsOf, isClassicToken, parse, storeKey } from "./parse.ts";

/** Strongest first. */
const TOKEN_VARIABLES = ["COPILOT_GITHUB_TOKEN", "GH_TOKEN", "GITHUB_TOKEN"];

const sharing: Sharing = {
  unlinked: /^(config\.json.*|settings\.json.*|logs)$/,
  folders: ["session-state"],
  content: [
    "copilot-instructions.md",
    "mcp-config.json",
    "permissions-config.json",
    "instructions",
    "agents",
    "skills",
    "installed-plugins",
  ],
  mixed: [
    {
      file: (host, env) => ({ path: configPath(host, env), comments: true }),
      loginKeys: () => [["authTokens"], ["copilotTokens"], ["loggedInUsers"], ["lastLoggedInUser"]],
    },
    {
      file: (host, env) => ({ path: join(directory(host, env), "settings.json"), comments: true }),
      loginKeys: () => [["storeTokenPlaintext"]],
      defaults: [[["storeTokenPlaintext"], true]],
    },
  ],
};

export const copilot: Agent = {
  id: "copilot",
  binary: "copilot",
  title: "Copilot CLI",
  layout: { secretFiles: { oauth: "login.json", api_key: "login.json" }, extraFiles: [] },
  // Every home shares the keychain's items, so a private home keeps its token in the file.
  isolation: { variable: "COPILOT_HOME", companions: { COPILOT_DISABLE_KEYTAR: "1" }, sharing },
  keepsOtherAccounts: true,
  apiKey: {
    variable: "COPILOT_GITHUB_TOKEN",
    variablesFor: () => TOKEN_VARIABLES,
    store: storeKey,
    keyOf: (login) => (login.account.method === "api_key" ? fieldsOf(login).token : undefined),
  },
  loginCommand: {
    args: ["login"],
    files: { "settings.json": JSON.stringify({ storeTokenPlaintext: true }) },
  },
  portable: {
    token: (login) => ({ token: fieldsOf(login).token }),
    environment: (login) => ({ COPILOT_GITHUB_TOKEN: fieldsOf(login).token }),
    keyringPlatforms: EVERY_PLATFORM,
  },
  directory,
  parse,
  readLogins,
  writeLogin,
  removeLogin,
  overrides: (_plan, env) =>
    TOKEN_VARIABLES.filter((name) => env[name] && !isClassicToken(env[name] ?? "")).map((name) => ({
      name,
      key: env[name],
    })),
};
