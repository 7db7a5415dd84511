import { removeFromDotenv } from "../../formats/dotenv.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import type { Agent, Sharing } from "../agent.ts";
import { choiceIn, everyEntry, parse, qwenLogin, readLogins, readSettings, USUAL_URL } from "./live.ts";
import { overrides } from "./overrides.ts";
import {
  directory,
  dotenvPath,
  MODEL,
  MODEL_URL,
  OLD_KEY,
  OLD_URL,
  PROTOCOL,
  settingsIn,
} from "./settings.ts";
import { removeLogin, writeLogin } from "./write-login.ts";

function keyVariables(settings: JsonObject): string[] {
  return [choiceIn(settings), ...everyEntry(settings)].map(({ variable }) => variable);
}

const sharing: Sharing = {
  unlinked: /^(oauth_creds\..*|\.env|settings\.json.*|trustedFolders\.json.*)$/,
  folders: ["projects", "tmp"],
  content: [
    "QWEN.md",
    "AGENTS.md",
    "mcp-oauth-tokens.json",
    "agents",
    "commands",
    "extensions",
    "rules",
    "skills",
  ],
  mixed: [
    {
      file: (host, env) => settingsIn(directory(host, env)),
      loginKeys: (settings) => [
        ...[PROTOCOL, MODEL, MODEL_URL, OLD_KEY, OLD_URL, ["modelProviders"]],
        ...keyVariables(settings).map((variable) => ["env", variable]),
      ],
    },
    { file: (host, env) => ({ path: `${directory(host, env)}/trustedFolders.json` }), loginKeys: () => [] },
  ],
  copy(plan, from, to) {
    const text = plan.read(dotenvPath(plan.host, from));
    const rest = text && keyVariables(readSettings(plan, from)).reduce(removeFromDotenv, text);
    plan.write(dotenvPath(plan.host, to), rest || undefined, { secret: true });
  },
};

export const qwen: Agent = {
  id: "qwen",
  binary: "qwen",
  title: "Qwen Code",
  layout: { secretFiles: { oauth: "login.json", api_key: "login.json" }, extraFiles: [] },
  isolation: { variable: "QWEN_HOME", sharing },
  apiKey: {
    variable: "DASHSCOPE_API_KEY",
    endpointVariable: "OPENAI_API_KEY",
    store: (key) => qwenLogin({ key, url: USUAL_URL }),
    keyOf: () => undefined,
  },
  endpointLogin: qwenLogin,
  // It has no login command. In an empty home it asks for a provider and a key.
  loginCommand: { args: [], keepsRunning: true },
  portable: { token: ({ endpoint }) => ({ token: endpoint?.key }) },
  directory,
  parse,
  readLogins,
  writeLogin,
  removeLogin,
  overrides,
};
