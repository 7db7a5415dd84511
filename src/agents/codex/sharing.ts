import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, textAt } from "../../formats/json/json.ts";
import type { Sharing } from "../agent.ts";
import { configPath, homeDirectory, layersAround, layersOf, merged } from "./config.ts";
import { sendsStoredLogin } from "./endpoint.ts";
import { STORE_SETTING } from "./live.ts";
import { absolutePaths } from "./run-settings.ts";
import { modelKeys } from "./settings.ts";

// A daemon would unpack 400 MB into each home, and keep the login after the run has ended.
export const NO_DAEMON = ["features", "daemon_auto_start"];

/** Whether the user's settings choose a provider with a key of its own. The company's may define it. */
function choosesOwnKey(plan: Plan, settings: JsonObject): boolean {
  const config = merged(layersAround(plan, { file: "", settings }));
  return settings.model_provider !== undefined && !sendsStoredLogin(config);
}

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
      loginKeys: (settings, plan) => [
        [STORE_SETTING],
        NO_DAEMON,
        ...(choosesOwnKey(plan, settings) ? [["model_provider"], ...modelKeys(settings)] : []),
      ],
      absolutePaths,
      // Codex trusts a hook by the path of the file that has it.
      keyedByPath: ["hooks", "state"],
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
      textAt(merged(layersOf(plan, env)), "sqlite_home") ??
      homeDirectory(plan.host, env),
  }),
};
