import { claude, codex, gemini, jwt } from "./agents.ts";

const ADDED = "2026-01-02T03:04:05.123456789Z";
export const OLD_BACKUP = "2026-01-02T03-04-05.678Z-0000";
export const oldEntry = (auth_method, extra = {}) => ({
  added_at: ADDED,
  auth_method,
  credential_backend: "file",
  label: null,
  ...extra,
});

/** A ~/.aisw as the Rust aisw leaves it, with a key profile `work` and an OAuth profile `personal` for each agent. */
export function withOldHome(home) {
  const pair = () => ({ work: oldEntry("api_key", { label: "Work" }), personal: oldEntry("o_auth") });
  const all = (name) => ({ claude: name, codex: name, gemini: name, antigravity: null });
  const files = {
    "config.json": {
      version: 2,
      active: all("work"),
      profiles: { claude: pair(), codex: pair(), gemini: pair(), antigravity: {} },
      contexts: { acme: { profiles: all("work"), created_at: ADDED, updated_at: ADDED } },
      settings: {
        backup_on_switch: true,
        max_backups: 10,
        claude: { state_mode: "isolated" },
        codex: { state_mode: "isolated" },
      },
    },
    "config.json.lock": "",
    "workspaces.json": {
      version: 0,
      guard_mode: "warn",
      path_rules: [{ path: `${home.path("acme")}/.`, context: "acme" }],
    },
    "profiles/claude/work/.credentials.json": { apiKey: "old-claude-key" },
    "profiles/claude/personal/.credentials.json": {
      claudeAiOauth: claude.credentials("alice-1"),
      mcpOAuth: { stale: true },
    },
    "profiles/claude/personal/oauth-account.json": claude.details("alice"),
    "profiles/codex/work/auth.json": { token: "old-codex-key" },
    "profiles/codex/work/config.toml": 'cli_auth_credentials_store = "file"\n',
    "profiles/codex/personal/auth.json": codex.auth("alice"),
    "profiles/codex/personal/.aisw-chatgpt-bootstrap-from-live": "chatgpt_from_live_bootstrap\n",
    "profiles/gemini/work/.env": "OTHER=1\nGEMINI_API_KEY=old-gemini-key\n",
    "profiles/gemini/personal/oauth_creds.json": {
      ...gemini.tokens("alice-1"),
      id_token: jwt({ sub: "alice", email: "alice@example.com" }),
    },
    "profiles/gemini/personal/GEMINI.md": "# My notes",
    "profiles/gemini/personal/tmp/chat.json": "[]",
    [`backups/${OLD_BACKUP}/codex/gone/auth.json`]: { token: "old-backup-key" },
  };
  for (const [name, content] of Object.entries(files)) home.write(`.aisw/${name}`, content);
  // What the Rust aisw wrote for the active profiles.
  home.write(".claude/.credentials.json", { apiKey: "old-claude-key" });
  home.write(".codex/auth.json", { token: "old-codex-key" });
  home.write(".gemini/.env", "GEMINI_API_KEY=old-gemini-key\n");
  return home;
}
