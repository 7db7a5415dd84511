import { join } from "node:path";
import { readDotenv, removeFromDotenv } from "../../formats/dotenv.ts";
import type { Sharing } from "../agent.ts";
import { SELECTED_TYPE } from "./live.ts";
import { geminiPath, userHome } from "./paths.ts";
import { BASE_URL, ENDPOINT_VARIABLES, KEY_VARIABLE } from "./variables.ts";

const wholly = (name: string): Sharing["mixed"][number] => ({
  file: (host, env) => ({ path: geminiPath(host, env, name) }),
  loginKeys: () => [],
});

export const sharing: Sharing = {
  unlinked:
    /^(oauth_creds\.json.*|google_accounts\.json|gemini-credentials\.json|\.env|settings\.json.*|trustedFolders\.json.*|projects\.json.*|state\.json|antigravity.*)$/,
  folders: ["tmp", "history"],
  content: [
    "GEMINI.md",
    "keybindings.json",
    "mcp-oauth-tokens.json",
    "mcp-server-enablement.json",
    "agents",
    "commands",
    "skills",
    "policies",
    "extensions",
    "acknowledgments",
  ],
  outside: (host, from, to) => [[join(userHome(host, from), ".agents"), join(userHome(host, to), ".agents")]],
  mixed: [
    {
      file: (host, env) => ({ path: geminiPath(host, env, "settings.json"), comments: true }),
      loginKeys: () => [SELECTED_TYPE],
    },
    // Gemini saves these by renaming, which would replace a link.
    ...["trustedFolders.json", "projects.json", "state.json"].map(wholly),
  ],
  copy(plan, from, to) {
    const text = plan.read(geminiPath(plan.host, from, ".env"));
    const isGateway = readDotenv(text, BASE_URL) && readDotenv(text, KEY_VARIABLE);
    const filtered = text && (isGateway ? ENDPOINT_VARIABLES : [KEY_VARIABLE]).reduce(removeFromDotenv, text);
    plan.write(geminiPath(plan.host, to, ".env"), filtered, { secret: true });
  },
};
