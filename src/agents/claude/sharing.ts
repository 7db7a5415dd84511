import type { JsonObject, JsonPath } from "../../formats/json/json.ts";
import type { Sharing } from "../agent.ts";
import { setUpKeys } from "./endpoint.ts";
import { ACCOUNT_CACHES } from "./live.ts";
import { MCP_KEY, OVERFLOW_KEY, STORE_KEYS } from "./parse.ts";
import { credentialsPath, settingsPath, statePath } from "./paths.ts";
import { FEDERATION, LOGIN_VARIABLES } from "./variables.ts";

const topLevel = (keys: string[]) => (): JsonPath[] => keys.map((key) => [key]);

function loginSettings(settings: JsonObject): JsonPath[] {
  return [
    ["apiKeyHelper"],
    ...[...LOGIN_VARIABLES, FEDERATION[0]].map((name) => ["env", name]),
    ...setUpKeys(settings),
  ];
}

export const sharing: Sharing = {
  // `backups` holds copies of .claude.json; the last few are about one organisation or process.
  unlinked:
    /^(\.credentials\.json.*|\.claude\.json.*|\.config\.json.*|settings\.json|backups|\..*lock.*|policy-limits\.json|remote-settings\.json|sessions|daemon.*|telemetry|statsig)$/,
  folders: ["projects"],
  content: [
    "CLAUDE.md",
    "history.jsonl",
    "keybindings.json",
    "agents",
    "agent-memory",
    "commands",
    "skills",
    "rules",
    "plugins",
    "plans",
    "hooks",
    "output-styles",
    "file-history",
    "todos",
    "tasks",
  ],
  pathFiles: ["plugins/installed_plugins.json", "plugins/known_marketplaces.json"],
  mixed: [
    { file: (host, env) => ({ path: settingsPath(host, env) }), loginKeys: loginSettings },
    {
      file: (host, env) => ({ path: statePath(host, env) }),
      loginKeys: topLevel(["oauthAccount", "primaryApiKey", "savedApiKeyAccount", ...ACCOUNT_CACHES]),
      defaults: [[["hasCompletedOnboarding"], true]],
    },
    {
      file: (host, env) => ({ path: credentialsPath(host, env) }),
      loginKeys: (store) =>
        Object.keys(store).flatMap((key) =>
          STORE_KEYS.machine.includes(key) && ![OVERFLOW_KEY, MCP_KEY].includes(key) ? [] : [[key]],
        ),
    },
  ],
};
