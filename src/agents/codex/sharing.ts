import { textAt } from "../../formats/json.ts";
import type { Sharing } from "../agent.ts";
import { sendsStoredLogin } from "./endpoint.ts";
import { configPath, homeDirectory, readConfig, STORE_SETTING } from "./live.ts";

// A daemon would unpack 400 MB into each home, and keep the login after the run has ended.
export const NO_DAEMON = ["features", "daemon_auto_start"];

export const sharing: Sharing = {
  unlinked:
    /^(auth\..*|config\.toml|secrets|app-server-.*|\.?tmp|log|models_cache\.json|cloud-.*|.*\.sqlite.*)$/,
  folders: ["sessions", "thread-writer-locks"],
  content: [
    "AGENTS.md",
    "AGENTS.override.md",
    "history.jsonl",
    "session_index.jsonl",
    "archived_sessions",
    "agents",
    "skills",
    "rules",
    "prompts",
    "plugins",
    "memories",
  ],
  mixed: [
    {
      file: (host, env) => ({ path: configPath(host, env) }),
      loginKeys: (config) => [
        [STORE_SETTING],
        NO_DAEMON,
        ...(sendsStoredLogin(config) ? [] : [["model_provider"], ["model"]]),
      ],
      defaults: [
        [[STORE_SETTING], "file"],
        [NO_DAEMON, false],
      ],
    },
  ],
  // Its databases index the shared conversations, and new ones appear with each release.
  variables: (plan, env) => ({
    CODEX_SQLITE_HOME:
      env.CODEX_SQLITE_HOME ??
      textAt(readConfig(plan, configPath(plan.host, env)), "sqlite_home") ??
      homeDirectory(plan.host, env),
  }),
};
