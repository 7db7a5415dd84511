import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, HOUR } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { OLD_BACKUP, oldEntry, withOldHome } from "../../support/old-home.ts";
import { sandbox } from "../../support/sandbox.ts";

test("an old home opens whole, and reading it changes nothing", () => {
  const home = withOldHome(sandbox());
  const before = home.files();
  expect(home.aisw("list --json").json).toMatchObject({
    agy: { active: null, profiles: [] },
    codex: {
      active: "work",
      profiles: [
        {
          name: "personal",
          auth: "oauth",
          email: "alice@example.com",
          codex_auth_classification: "chatgpt_managed_imported_bootstrap",
        },
        { name: "work", auth: "api_key", label: "Work" },
      ],
    },
  });
  expect(home.aisw("status --context --json").json.context).toMatchObject({
    active: "acme",
    status: "exact",
    live_match: false,
  });
  expect(home.aisw("status --json").json.map(({ tool, state_mode }) => `${tool} ${state_mode}`)).toEqual([
    "claude isolated",
    "codex isolated",
    "gemini shared",
    "agy null",
    "opencode shared",
    "copilot shared",
    "pi shared",
    "qwen shared",
  ]);
  expect(home.aisw("status").stdout).toContain("'work' is not live. Run: aisw use claude work");
  expect(home.aisw("workspace status --json", { cwd: home.mkdir("acme/app") }).json.expected_context).toBe(
    "acme",
  );
  expect(home.aisw("backup list --json").json).toMatchObject([
    { backup_id: OLD_BACKUP, profile: "gone", tool: "codex" },
  ]);
  expect(home.files()).toEqual(before);
});

test.each(["context use acme", "init --yes"])(
  "'%s' turns keys in the ignored shapes into working ones",
  (command) => {
    const home = withOldHome(sandbox());
    home.aisw(command);
    expect(AGENTS.map((agent) => agent.key(home))).toEqual([
      "old-claude-key",
      "old-codex-key",
      "old-gemini-key",
    ]);
    expect(AGENTS.map(({ id }) => home.profiles(id))).toEqual(AGENTS.map(() => ["personal", "work"]));
  },
);

test("version 1, the other spellings and unknown keys survive a write", () => {
  const home = withOldHome(sandbox());
  home.editJson(".aisw/config.json", (config) => {
    Object.assign(config, { version: 1, contexts: undefined, future: { a: 1 } });
    config.settings = { backup_on_switch: true, max_backups: 10, theme: "dark" };
    config.profiles.claude.personal = {
      added_at: "2026-01-01T00:00:00Z",
      auth_method: "oauth",
      colour: "red",
    };
    delete config.profiles.antigravity;
  });
  home.aisw("use claude personal");
  expect(claude.token(home)).toBe("alice-1");
  expect(home.readJson(".claude/.credentials.json").mcpOAuth).toBeUndefined();
  expect(home.readJson(".aisw/config.json")).toMatchObject({
    version: 2,
    future: { a: 1 },
    settings: { theme: "dark" },
    profiles: { claude: { personal: { colour: "red" } } },
  });
});

test("a profile's content counts, not its recorded method", () => {
  const home = withOldHome(sandbox());
  home.write(".aisw/profiles/codex/personal/auth.json", { OPENAI_API_KEY: "real-key" });
  home.write(".aisw/profiles/gemini/personal/.env", "GOOGLE_CLOUD_PROJECT=p\n");
  home.editJson(".aisw/config.json", (config) =>
    Object.assign(config.profiles.gemini.personal, { auth_method: "api_key" }),
  );
  expect(home.aisw("list --search personal --json").json).toMatchObject({
    codex: { profiles: [{ auth: "api_key" }] },
    gemini: { profiles: [{ auth: "oauth" }] },
  });
  home.aisw("use --all --profile personal");
  expect([codex.key(home), gemini.token(home)]).toEqual(["real-key", "alice-1"]);
});

test("files in old Gemini and isolated profiles are never deleted", () => {
  const home = withOldHome(sandbox());
  home.write(".aisw/profiles/claude/personal/.claude.json", {
    oauthAccount: claude.details("alice"),
    projects: {},
  });
  home.write(".aisw/profiles/claude/personal/projects/chat.jsonl", "chat");
  const before = Object.keys(home.files(".aisw/profiles"));
  for (const mode of ["shared", "isolated"]) {
    home.evalAisw(`use --all --profile personal --state-mode ${mode}`);
    for (const agent of AGENTS) agent.refreshTo(home, `rotated-${mode}`);
    home.evalAisw("use --all --profile work");
  }
  expect(Object.keys(home.files(".aisw/profiles"))).toEqual(expect.arrayContaining(before));
  expect(home.readJson(".aisw/profiles/claude/personal/.credentials.json")).toMatchObject({
    mcpOAuth: { stale: true },
    claudeAiOauth: { refreshToken: "rotated-isolated" },
  });
});

test.each([
  ["the default home", 1, "in-default"],
  ["the profile's home", -1, "alice-1"],
])("with no record of who moved on, the later token wins: %s", (_, hours, expected) => {
  const home = withOldHome(sandbox());
  codex.logIn(home, "alice", { token: "in-default", at: Date.now() + hours * HOUR });
  home.aisw("use codex work");
  home.aisw("use codex personal");
  expect(codex.token(home)).toBe(expected);
});

test("a backup without its registry entry is restored, and outlives routine switches", () => {
  const home = withOldHome(sandbox());
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
  home.aisw("context use acme");
  home.aisw(`backup restore ${OLD_BACKUP} --yes`);
  home.aisw("use codex gone");
  expect(codex.key(home)).toBe("old-backup-key");
});

test.skipIf(noKeyring)("keyring-backed profiles open, and get their refreshed token", async () => {
  const home = withOldHome(sandbox());
  const keyring = await withKeyring(home);
  const item = ["service", "aisw", "username", "profile:claude:personal"];
  keyring.store(
    home.read(".aisw/profiles/claude/personal/.credentials.json"),
    ...item,
    "target",
    "default",
    "application",
    "rust-keyring",
  );
  home.delete(".aisw/profiles/claude/personal/.credentials.json");
  home.editJson(".aisw/config.json", (config) =>
    Object.assign(config.profiles.claude.personal, { credential_backend: "macos_keychain" }),
  );
  claude.logIn(home, "alice", { token: "rotated" });
  home.aisw("use claude work");
  expect(keyring.lookup(...item)).toContain("rotated");
  expect(home.profiles("claude")).toEqual(["personal", "work"]);
});

describe("Antigravity", () => {
  const TOKEN_FILE = ".gemini/antigravity-cli/antigravity-oauth-token";
  const payload = (token) =>
    JSON.stringify({ auth_method: "consumer", token: { access_token: "a", refresh_token: token } });

  function withOldProfile() {
    const home = withOldHome(sandbox());
    home.write(".aisw/profiles/antigravity/old/keyring-secret.json", payload("old"));
    home.write(".aisw/profiles/antigravity/old/shared/mcp_config.json", "stale");
    home.write(".gemini/config/mcp_config.json", "current");
    home.editJson(".aisw/config.json", (config) =>
      Object.assign(config.profiles.antigravity, { old: oldEntry("o_auth") }),
    );
    return home;
  }

  test("an old profile swaps the login only, and keeps its two spellings", () => {
    const home = withOldProfile();
    home.aisw("context set acme --antigravity old");
    expect(home.aisw("context use acme --json").json.result).toMatchObject({
      active: { agy: "old" },
      state_mode: { agy: "isolated" },
    });
    expect([home.read(TOKEN_FILE), home.read(".gemini/config/mcp_config.json")]).toEqual([
      payload("old"),
      "current",
    ]);
    expect(home.status("antigravity")).toMatchObject({
      tool: "agy",
      antigravity_auth_classification: "oauth_shared_live_keyring",
      active_profile_applied: true,
    });
    expect(home.tryAisw("use agy old")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("Did you mean 'antigravity'?"),
    });
    expect(home.tryAisw("use antigravity old --state-mode shared").status).toBe(1);
    expect(home.tryAisw("add antigravity key --api-key k").stderr).toContain("takes no API key");
  });

  test.skipIf(noKeyring)("its keyring item is used where there is a keyring", async () => {
    const home = withOldProfile();
    const keyring = await withKeyring(home);
    const item = ["service", "gemini", "username", "antigravity"];
    const wrapped = `go-keyring-base64:${btoa(payload("live"))}`;
    keyring.store(wrapped, ...item);
    home.aisw("use antigravity old");
    expect(keyring.lookup(...item)).toBe(payload("old"));
    home.aisw("use antigravity -");
    expect([keyring.lookup(...item), home.exists(TOKEN_FILE)]).toEqual([wrapped, false]);
  });

  test.each([
    ["works", `echo '${payload("new")}' > ~/${TOKEN_FILE}`, ["new", "old"]],
    ["fails", "exit 1", ["old"]],
  ])("after a login that %s, the one from before is back", (_, script, profiles) => {
    const home = withOldProfile();
    home.aisw("use antigravity old");
    home.install("agy", `test -e ~/${TOKEN_FILE} && exit 9\n${script}`);
    home.tryAisw("add antigravity new");
    expect([home.read(TOKEN_FILE), home.profiles("antigravity")]).toEqual([payload("old"), profiles]);
  });
});

test("another login made inside an old isolated home is not taken for the profile's first account", () => {
  const home = withOldHome(sandbox());
  home.write(".aisw/profiles/claude/personal/.credentials.json", {
    claudeAiOauth: claude.credentials("zoe-1"),
  });
  home.write(".aisw/profiles/claude/personal/.claude.json", { oauthAccount: claude.details("zoe") });
  claude.logIn(home, "alice", { token: "alice-2" });
  expect(home.aisw("use claude personal").output).toMatch(/zoe@example.com.*saved as 'alice'/s);
  expect(claude.token(home)).toBe("zoe-1");
});

test("old backups are judged by their content, and one with other files is kept and restored whole", () => {
  const home = withOldHome(sandbox());
  const backups = ".aisw/backups/2025-01-01T00-00-00.000Z-000";
  home.write(`${backups}1/claude/work/.credentials.json`, { apiKey: "an-earlier-key" });
  home.write(`${backups}2/claude/work/.credentials.json`, { apiKey: "old-claude-key" });
  home.write(`${backups}3/gemini/work/.env`, "GEMINI_API_KEY=old-gemini-key\n");
  home.write(`${backups}3/gemini/work/tmp/chat.json`, "chat");
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
  home.aisw("use codex work");
  expect([1, 2, 3].map((count) => home.exists(backups + count))).toEqual([true, false, true]);
  home.aisw("backup restore 2025-01-01T00-00-00.000Z-0003 --yes");
  expect(home.read(".aisw/profiles/gemini/work/tmp/chat.json")).toBe("chat");
});

test("the other lines of an old Gemini profile's .env stay, also through a removal", () => {
  const home = withOldHome(sandbox());
  const before = home.read(".aisw/profiles/gemini/work/.env");
  home.aisw("use gemini work --state-mode isolated --emit-env");
  home.aisw("context remove acme --yes");
  const [backup] = home.aisw("remove gemini work --force --yes --json").json.result.backup_ids;
  home.aisw(`backup restore ${backup} --yes`);
  expect(home.read(".aisw/profiles/gemini/work/.env")).toBe(before);
});
