import { join } from "node:path";
import { readDotenv, removeFromDotenv } from "../../formats/dotenv.ts";
import { tryRead } from "../../system/errors.ts";
import type { Sharing } from "../agent.ts";
import { SELECTED_TYPE } from "./live.ts";
import { geminiPath, userHome } from "./paths.ts";
import { BASE_URL, ENDPOINT_VARIABLES, KEY_VARIABLE } from "./variables.ts";

const wholly = (name: string): Sharing["mixed"][number] => ({
  file: (host, env) => ({ path: geminiPath(host, env, name) }),
  loginKeys: () => [],
});

function withoutLogin(dotenv: string | undefined): string | undefined {
  const isGateway = readDotenv(dotenv, BASE_URL) && readDotenv(dotenv, KEY_VARIABLE);
  return dotenv && (isGateway ? ENDPOINT_VARIABLES : [KEY_VARIABLE]).reduce(removeFromDotenv, dotenv);
}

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
  copy(plan, from, to, plain) {
    plan.write(
      geminiPath(plan.host, to, ".env"),
      withoutLogin(plain.read(geminiPath(plan.host, from, ".env"))),
      { secret: true },
    );
    // Gemini's last resort outside the home. It may as well be a Python environment.
    const fallback = tryRead(() => plan.read(join(userHome(plan.host, from), ".env"))).value;
    plan.write(join(userHome(plan.host, to), ".env"), withoutLogin(fallback), { secret: true });
  },
};
