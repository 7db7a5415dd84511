import type { Agent } from "../agent.ts";
import { byProvider } from "../shared/providers.ts";
import { idleLogins, locks, readLogins, removeLogin, writeLogin } from "./live.ts";
import { mcpLogins } from "./mcp-logins.ts";
import { overrides } from "./overrides.ts";
import { directory } from "./paths.ts";
import { sharing } from "./sharing.ts";
import { isVersion2 } from "./version.ts";

export const opencode: Agent = {
  id: "opencode",
  binary: "opencode",
  title: "OpenCode",
  layout: { secretFiles: { oauth: "auth.json", api_key: "auth.json" }, extraFiles: [] },
  // Its variable moves every other program's data too, so no terminal is ever pointed at a profile.
  isolation: {
    variable: "XDG_DATA_HOME",
    sharing,
    sharedOnly: true,
    folderName: "opencode",
    companions: { OPENCODE_DB: undefined },
  },
  ...byProvider({ variable: "OPENCODE_API_KEY", toEntry: (key) => ({ type: "api", key }) }),
  loginCommand: {
    args: ["auth", "login"],
    argsFor(plan, provider) {
      const named = provider === undefined ? [] : [provider];
      return isVersion2(plan) ? ["--standalone", ...named] : named.flatMap((name) => ["--provider", name]);
    },
  },
  directory,
  mcpLogins,
  readLogins,
  idleLogins,
  writeLogin,
  removeLogin,
  locks,
  overrides,
  // The background service of version 2 reads the login again for each request.
  sessions: { isHelper: (args) => args.includes("--service"), takesNewLogin: isVersion2 },
};
