import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, HOUR, withKeys, withLogins } from "../../support/agents.ts";
import { isMac, sandbox } from "../../support/sandbox.ts";

test("status names the account, and neither it nor list starts an agent or changes a file", () => {
  const home = sandbox();
  for (const agent of AGENTS) {
    withLogins(home, agent, "alice").install(agent.id, "touch ~/started");
    agent.refreshTo(home, "rotated");
  }
  const before = home.files();
  expect(home.aisw("status").stdout).toMatch(
    /Claude Code +alice \(alice@example\.com, acme, max\)\n +live login matches, profile in a file/,
  );
  expect(home.aisw("list").stdout).toMatch(/codex +\* alice +alice@example\.com, plus +file/);
  expect(home.status("claude")).toMatchObject({
    tool: "claude",
    active_profile: "alice",
    active_profile_applied: true,
    auth_method: "oauth",
    binary_found: true,
    claude_auth_classification: isMac ? "oauth_keychain_scoped_by_config_dir" : "oauth_file_backed",
    codex_auth_classification: null,
    credential_backend: "file",
    credentials_present: true,
    permissions_ok: true,
    state_mode: "shared",
    stored_profiles: 1,
    email: "alice@example.com",
    organization: "acme",
    plan: "max",
    warnings: [],
  });
  expect(home.files()).toEqual(before);
});

test("a new machine reports no profiles and stays empty", () => {
  const home = sandbox();
  expect(home.status("codex")).toMatchObject({
    active_profile: null,
    active_profile_applied: null,
    credentials_present: false,
    permissions_ok: true,
  });
  expect(home.aisw("list").stderr).toContain("No profiles yet");
  expect(home.exists(".aisw")).toBe(false);
});

test.each(AGENTS)("$id: status follows a login made inside the agent", (agent) => {
  const home = withLogins(sandbox(), agent, "bob", "alice");
  agent.logIn(home, "bob", { token: "bob-2" });
  expect(home.status(agent.id)).toMatchObject({
    active_profile: "alice",
    effective_profile: "bob",
    active_profile_applied: false,
  });
  agent.logIn(home, "carol");
  expect(home.aisw("status").stdout).toMatch(/no profile \(carol@example\.com[\s\S]*--from-live/);
});

test("one agent's broken file does not hide the others", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.write(".codex/config.toml", "=");
  expect(home.aisw("status").stdout).toMatch(
    /alice@example\.com[\s\S]*config\.toml is not valid TOML \(line 1/,
  );
});

describe("use and status name what overrides a profile", () => {
  const trusted = { GEMINI_CLI_TRUST_WORKSPACE: "true" };
  test.each([
    [claude, "ANTHROPIC_API_KEY", { ANTHROPIC_API_KEY: "other-secret" }, {}],
    [claude, "ANTHROPIC_AUTH_TOKEN", { ANTHROPIC_AUTH_TOKEN: "other-secret" }, {}],
    [claude, "CLAUDE_CODE_USE_BEDROCK", { CLAUDE_CODE_USE_BEDROCK: "1" }, {}],
    [claude, "apiKeyHelper", {}, { ".claude/settings.json": { apiKeyHelper: "echo other-secret" } }],
    [
      claude,
      "ANTHROPIC_AUTH_TOKEN",
      {},
      { "app/.claude/settings.local.json": { env: { ANTHROPIC_AUTH_TOKEN: "other-secret" } } },
    ],
    [codex, "CODEX_API_KEY", { CODEX_API_KEY: "other-secret" }, {}],
    [
      codex,
      "model_provider",
      {},
      { ".codex/config.toml": 'model_provider = "gw"\n[model_providers.gw]\nenv_key = "K"' },
    ],
    [codex, "forced_login_method", {}, { ".codex/config.toml": 'forced_login_method = "chatgpt"' }],
    [gemini, "GEMINI_API_KEY", { GEMINI_API_KEY: "other-secret" }, {}],
    [gemini, "GEMINI_API_KEY", {}, { "app/.env": "GEMINI_API_KEY=other-secret" }],
    [
      gemini,
      "security.auth.selectedType",
      trusted,
      { "app/.gemini/settings.json": { security: { auth: { selectedType: "vertex-ai" } } } },
    ],
  ])("%#: $1", (agent, name, env, files) => {
    const home = withKeys(sandbox(), agent, "work");
    const options = { env, cwd: home.mkdir("app") };
    for (const [path, content] of Object.entries(files)) home.write(path, content);
    for (const command of [`use ${agent.id} work`, "status"]) {
      const { output } = home.aisw(command, options);
      expect(output).toMatch(new RegExp(`${name} in .* overrides`));
      expect(output).not.toContain("other-secret");
    }
    expect(home.status(agent.id, options)).toMatchObject({
      effective_profile: null,
      overridden_by: [{ name }],
    });
  });

  test("a URL on its own is named too, but leaves the account as it is", () => {
    const home = withLogins(sandbox(), claude, "alice");
    const env = { ANTHROPIC_BASE_URL: "https://proxy.test" };
    expect(home.aisw("status", { env }).stdout).toContain(
      "ANTHROPIC_BASE_URL in this terminal sends the profile 'alice' to proxy.test",
    );
    expect(home.status("claude", { env }).effective_profile).toBe("alice");
  });

  test("but not what the agent ignores", () => {
    const home = withLogins(withKeys(withKeys(sandbox(), claude, "work"), codex, "work"), gemini, "work");
    home.write(".claude/settings.json", { env: { ANTHROPIC_AUTH_TOKEN: "" } });
    const env = {
      ANTHROPIC_AUTH_TOKEN: "masked",
      ANTHROPIC_API_KEY: "key-claude-work",
      OPENAI_API_KEY: "x",
      GEMINI_API_KEY: "x",
    };
    expect(home.aisw("use --all --profile work", { env }).stderr).toBe("");
  });
});

test("a parked login that has lapsed or soon will is reported; an expired access token is not", () => {
  const home = sandbox();
  const lifetimes = { lapsed: -HOUR, soon: 3 * HOUR, fine: 48 * HOUR };
  for (const [user, left] of Object.entries(lifetimes)) {
    claude.logIn(home, user, { at: Date.now() - 20 * HOUR, refreshTokenExpiresAt: Date.now() + left });
    home.aisw(`add claude ${user} --from-live`);
  }
  for (const command of ["status", "list"]) {
    const { output } = home.aisw(command);
    expect(output).toContain("claude/lapsed has expired. Log in again: aisw login claude lapsed");
    expect(output).toContain("claude/soon expires in 3 h");
    expect(output).not.toContain("claude/fine");
  }
});

test("list filters and sorts, and keeps every tool's key", () => {
  const home = withKeys(withLogins(sandbox(), claude, "alice"), claude, "work");
  const names = (flags) => home.aisw(`list --json ${flags}`).json.claude.profiles.map(({ name }) => name);
  expect(names("")).toEqual(["alice", "work"]);
  expect(names("--sort recent")).toEqual(["work", "alice"]);
  expect(names("--active-only")).toEqual(["alice"]);
  expect(names("--search EXAMPLE.com")).toEqual(["alice"]);
  expect(home.aisw("list --search work --json").json.claude.active).toBeNull();
  expect(home.aisw("list codex --json").json).toMatchObject({
    claude: { active: null, profiles: [] },
    codex: {},
    gemini: {},
  });
  expect(home.aisw("status --active-only --json").json).toMatchObject([{ tool: "claude" }]);
});

test("a label cannot drive the terminal", () => {
  const home = sandbox();
  const label = "a\x1b[2J\nb\x9b";
  home.aisw(["add", "claude", "work", "--api-key", "k", "--label", label]);
  expect(home.aisw("list").stdout).toContain("a\\u001b[2J\\nb?");
  expect(home.aisw("list --json").json.claude.profiles[0].label).toBe(label);
});

test("a terminal that points at a renamed profile's home is told so, not to log in again", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.aisw("use claude alice --state-mode isolated");
  home.aisw("rename claude alice work");
  const env = { CLAUDE_CONFIG_DIR: home.path(".aisw/profiles/claude/alice") };
  expect(home.aisw("status", { env }).stdout).toContain("renamed or removed. Run: aisw use claude work");
});
