import { chmodSync, lstatSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  AGENTS,
  claude,
  codex,
  decryptGemini,
  encryptGemini,
  gemini,
  withKeys,
  withLogins,
} from "../../support/agents.ts";
import { setKeychain } from "../../support/macos/keychain.ts";
import { isMac, sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

function withWorkEverywhere(home) {
  for (const agent of AGENTS) withKeys(withLogins(home, agent, "alice"), agent, "work");
  return home;
}

describe.each(AGENTS)("$id", (agent) => {
  const { id } = agent;

  test("a key displaces an OAuth login, and is gone after switching back", () => {
    const home = withKeys(withLogins(sandbox(), agent, "alice"), agent, "work");
    home.aisw(`use ${id} work`);
    expect([agent.key(home), agent.token(home)]).toEqual([`key-${id}-work`, undefined]);
    home.aisw(`use ${id} -`);
    expect([agent.key(home), agent.token(home)]).toEqual([undefined, "alice-1"]);
  });

  test("isolated mode leaves the default home alone, and gives the user's own variable back", () => {
    const home = sandbox("it's a $HOME `é`");
    const own = home.mkdir("my agent");
    home.env[agent.variable] = own;
    withKeys(withLogins(home, agent, "alice"), agent, "work");
    const before = home.files("my agent");

    home.evalAisw(`use ${id} work --state-mode isolated`);
    expect(home.env[agent.variable]).toBe(home.path(`.aisw/profiles/${id}/work`));
    expect(agent.key(home)).toBe(`key-${id}-work`);
    expect(home.status(id)).toMatchObject({
      effective_profile: "work",
      active_profile_applied: true,
      state_mode: "isolated",
    });
    expect(home.files("my agent")).toEqual(before);

    home.evalAisw(`use ${id} work --state-mode shared`);
    expect(home.env[agent.variable]).toBe(own);
    expect(agent.key(home)).toBe(`key-${id}-work`);
    expect(Object.keys(home.env).filter((name) => /^AISW|FORCE/.test(name))).toEqual([]);
  });

  test("isolated mode without a way into the terminal switches the default home, and says so", () => {
    const home = withKeys(sandbox(), agent, "work");
    expect(home.aisw(`use ${id} work --state-mode isolated`).stderr).toContain(
      "default home gets this login",
    );
    expect(agent.key(home)).toBe(`key-${id}-work`);
  });

  test("a terminal that still points at another profile is warned", () => {
    const home = withKeys(sandbox(), agent, "one", "two");
    home.evalAisw(`use ${id} one --state-mode isolated`);
    expect(home.aisw(`use ${id} two --state-mode shared`).stderr).toContain(
      `${agent.variable} in this terminal overrides`,
    );
    expect(home.status(id)).toMatchObject({
      active_profile: "two",
      effective_profile: "one",
      active_profile_applied: false,
    });
  });
});

test("--all switches every agent that has the profile", () => {
  const home = withKeys(withKeys(withKeys(sandbox(), claude, "work"), codex, "other"), gemini, "work");
  const { result } = home.aisw("use --all --profile work --json").json;
  expect(result).toMatchObject({
    active: { claude: "work", gemini: "work" },
    affected_tools: ["claude", "gemini"],
    backup_ids: [expect.any(String), expect.any(String)],
    live_match: { claude: true, gemini: true },
    state_mode: { claude: "shared", gemini: "shared" },
    warnings: [],
  });
  expect([claude.key(home), codex.key(home), gemini.key(home)]).toEqual([
    "key-claude-work",
    undefined,
    "key-gemini-work",
  ]);
});

test("--all changes no agent if one cannot be switched", () => {
  const home = withWorkEverywhere(sandbox());
  home.write(".gemini/settings.json", '{\n  "theme": "dark",\n}');
  const before = home.files();
  expect(home.tryAisw("use --all --profile work").stderr).toMatch(
    /~\/\.gemini\/settings\.json is not valid JSON \(line 3, column 1/,
  );
  expect(home.files()).toEqual(before);
});

test("--dry-run lists the changes, shows no secret and writes nothing", () => {
  const home = withWorkEverywhere(sandbox());
  home.aisw("use --all --profile alice");
  const before = home.files();
  const { output } = home.aisw("use --all --profile work --dry-run");
  expect(output).toContain("update ~/.codex/auth.json");
  expect(output).not.toContain("key-");
  expect(home.aisw("use codex work --dry-run --emit-env").stdout).toBe("");
  expect(home.files()).toMatchObject(before);
  expect(Object.keys(home.files()).filter((name) => !(name in before) && !name.includes("cache"))).toEqual(
    [],
  );
});

test("--emit-env prints statements for the calling shell, and nothing else", () => {
  const home = withWorkEverywhere(sandbox());
  expect(home.aisw("use claude work --emit-env").stdout).toBe("unset CLAUDE_CONFIG_DIR\n");
  expect(home.aisw("use gemini work --emit-env").stdout).toContain(
    "export GEMINI_API_KEY='key-gemini-work'\n",
  );
  expect(home.aisw("use gemini alice --emit-env", { env: { FISH_VERSION: "3" } }).stdout).toContain(
    "set -e GEMINI_API_KEY\n",
  );
  expect(
    home.aisw("use codex work --state-mode isolated --emit-env", { env: { AISW_SHELL: "pwsh" } }).stdout,
  ).toBe(`$env:CODEX_HOME = '${home.path(".aisw/profiles/codex/work")}'\n`);
});

test("a mistyped name gets a suggestion", () => {
  const home = withKeys(sandbox(), claude, "work");
  expect(home.tryAisw("use claude wrok")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Did you mean 'work'?"),
  });
  expect(home.tryAisw("use claude nothing-like-it").status).toBe(2);
  expect(home.tryAisw("use claude -").stderr).toContain("no previous");
  expect(home.tryAisw("use claude wrok --json")).toMatchObject({
    status: 2,
    json: {
      ok: false,
      command: "unknown",
      error: {
        kind: "profile_not_found",
        exit_code: 2,
        remediation: { kind: "run_command", command: "aisw list claude", safe: true },
      },
    },
  });
});

test.skipIf(noTerminal)("without a name, a terminal gets a picker and a pipe gets an error", async () => {
  const home = withKeys(withLogins(sandbox(), claude, "alice"), claude, "work");
  expect(home.tryAisw("use claude").stderr).toContain("a picker needs a terminal");
  const terminal = openTerminal(home);
  terminal.type("aisw use claude");
  await terminal.shows(/alice +alice@example.com/);
  terminal.press("Down", "Enter");
  await terminal.shows("Switched Claude Code to work");
  expect(claude.key(home)).toBe("key-claude-work");
});

describe("only the login changes", () => {
  test("MCP logins and settings made since the profile was saved stay", () => {
    const home = withLogins(sandbox(), claude, "bob", "alice");
    home.editJson(claude.tokenFile(home), (file) =>
      Object.assign(file, { mcpOAuth: { a: 1 }, trustedDeviceToken: "alice's" }),
    );
    home.editJson(".claude.json", (file) =>
      Object.assign(file, { projects: { "/app": {} }, modelAccessCache: ["alice's"] }),
    );
    home.aisw("use claude bob");
    expect(Object.keys(home.readJson(claude.tokenFile(home)))).toEqual(["claudeAiOauth", "mcpOAuth"]);
    expect(home.readJson(".claude.json")).toEqual({
      hasCompletedOnboarding: true,
      oauthAccount: claude.details("bob"),
      projects: { "/app": {} },
    });
    home.aisw("use claude alice");
    expect(home.readJson(claude.tokenFile(home))).toMatchObject({
      mcpOAuth: { a: 1 },
      trustedDeviceToken: "alice's",
    });
  });

  test("comments, tabs, CRLF, a BOM and every other file survive a round trip", () => {
    const home = withWorkEverywhere(sandbox());
    home.aisw("use --all --profile alice");
    const account = JSON.stringify(claude.details("alice"), null, "\t").replaceAll("\n", "\r\n\t");
    const mine = {
      ".claude.json": `\uFEFF{\r\n\t"z": 1.0,\r\n\t"big": 12345678901234567890,\r\n\t"hasCompletedOnboarding": true,\r\n\t"oauthAccount": ${account}\r\n}`,
      ".claude/settings.json": '{"hooks":{}}',
      ".codex/config.toml": '\uFEFF# mine\r\nmodel = "x"\r\n[mcp_servers.a]\r\ncommand = "a"',
      ".gemini/settings.json":
        '// mine\r\n{\r\n\t"security": { "auth": { "selectedType": "oauth-personal" /* why */ } }\r\n}\r\n',
      ".gemini/.env": "# mine\r\nOTHER=1\r\n",
      ".gemini/tmp/chat.json": "[]",
    };
    for (const [name, text] of Object.entries(mine)) home.write(name, text);
    home.aisw("use --all --profile work");
    expect(home.read(".gemini/settings.json")).toBe(
      mine[".gemini/settings.json"].replace("oauth-personal", "gemini-api-key"),
    );
    home.aisw("use --all --profile alice");
    expect(home.files()).toMatchObject(mine);
  });

  // On macOS, Claude's key is in no file.
  test.skipIf(isMac)("symbolic links stay links, and their targets are edited", () => {
    const home = withWorkEverywhere(sandbox());
    const linked = [
      ".claude.json",
      ".codex/auth.json",
      ".gemini/settings.json",
      ".gemini/oauth_creds.json",
      ".aisw/config.json",
    ];
    for (const name of linked) {
      const target = home.write(`dotfiles/${name}`, home.read(name));
      home.delete(name);
      symlinkSync(target, home.path(name));
    }
    expect(home.aisw("use --all --profile work").stderr).toContain("Do not commit that file");
    expect(home.readJson("dotfiles/.claude.json").primaryApiKey).toBe("key-claude-work");
    home.aisw("use --all --profile alice");
    for (const name of linked) expect(lstatSync(home.path(name)).isSymbolicLink()).toBe(true);
    expect(gemini.token(home)).toBe("alice-1");
  });

  test.skipIf(isMac)("file modes stay, except that a secret is never left readable by everyone", () => {
    const home = withWorkEverywhere(sandbox());
    const modes = { ".gemini/settings.json": 0o644, ".codex/auth.json": 0o640, ".claude.json": 0o644 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(home.path(name), mode);
    home.aisw("use --all --profile work");
    expect(Object.keys(modes).map((name) => home.mode(name))).toEqual([0o644, 0o640, 0o600]);
  });

  test("a key that has left is also gone from Claude's own copies of its state", () => {
    const home = withWorkEverywhere(sandbox());
    home.aisw("use claude work");
    home.write(".claude/backups/.claude.json.backup.1", { ...home.readJson(".claude.json"), kept: true });
    home.aisw("use claude alice");
    expect(home.readJson(".claude/backups/.claude.json.backup.1")).toEqual({
      kept: true,
      hasCompletedOnboarding: true,
    });
  });

  test.each([12, 16])("other secrets in Gemini's encrypted file stay (IV of %i bytes)", (length) => {
    const home = withKeys(sandbox(), gemini, "work");
    const others = { extension: { token: "kept" } };
    home.write(".gemini/gemini-credentials.json", encryptGemini(others, Buffer.alloc(length, 1)));
    home.aisw("use gemini work");
    expect(decryptGemini(home.read(".gemini/gemini-credentials.json"))).toMatchObject(others);
  });

  test("a key in Gemini's own .env is saved and taken out, so that it cannot outrank the profile", () => {
    const home = withKeys(sandbox(), gemini, "work");
    home.write(".gemini/.env", "A=1\nexport GEMINI_API_KEY='stale' # old\nB=2\n");
    home.aisw("use gemini work");
    expect(home.read(".gemini/.env")).toBe("A=1\nB=2\n");
    home.aisw("use gemini api-key");
    expect(gemini.key(home)).toBe("stale");
  });
});

describe("files that cannot be used", () => {
  test.each([
    [
      "codex",
      ".codex/config.toml",
      'a = 1\nkey = "made-up-secret',
      /config\.toml is not valid TOML \(line 2/,
    ],
    [
      "codex",
      ".codex/auth.json",
      '{"OPENAI_API_KEY": made-up-secret}',
      /auth\.json is not valid JSON \(line 1, column 20/,
    ],
    [
      "codex",
      ".codex/config.toml",
      'cli_auth_credentials_store = "ephemeral"',
      /Codex stores no login.*ephemeral/,
    ],
    [
      "codex",
      ".codex/config.toml",
      'cli_auth_credentials_store = "keyring"\n[features]\nsecret_auth_storage = true',
      /keyring is not available/,
    ],
    ["codex", ".codex/config.toml", 'cli_auth_credentials_store = "keyring"', /keyring is not available/],
    ["claude", ".claude.json", '{"a":\n"made-up-secret', /\.claude\.json is not valid JSON \(line 2/],
    [
      "claude",
      ".claude.json",
      Buffer.from("\uFEFF{}", "utf16le"),
      /\.claude\.json is not UTF-8 text \(it looks like UTF-16/,
    ],
    ["claude", ".aisw/config.json", '{"version": 3}', /config\.json has format version 3/],
    ["claude", ".aisw/config.json", '{"version": 2, "active": []}', /config\.json is damaged \(at active/],
    [
      "claude",
      ".aisw/profiles/claude/work/.credentials.json",
      "made-up-secret",
      /work\/\.credentials\.json is not valid JSON/,
    ],
    ["gemini", ".gemini/gemini-credentials.json", "00:00:00", /gemini-credentials\.json cannot be decrypted/],
  ])("%s: %s is named, and nothing changes (%#)", (id, name, content, message) => {
    const agent = AGENTS.find((each) => each.id === id);
    const home = withKeys(withLogins(sandbox(), agent, "alice"), agent, "work");
    home.write(name, content);
    if (isMac && id !== "claude") setKeychain(home, "missing");
    const before = home.files();
    const { status, output } = home.tryAisw(`use ${id} work`);
    expect([status, output]).toEqual([1, expect.stringMatching(message)]);
    expect(output).not.toContain("made-up-secret");
    expect(Object.entries(home.files()).filter(([path]) => !path.includes("cache"))).toEqual(
      Object.entries(before).filter(([path]) => !path.includes("cache")),
    );
  });
});
