import { lstatSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, withContexts, withKeys, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { itemFile } from "../../support/macos/keychain.ts";
import { isMac, lacks, sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

describe.each(AGENTS)("$id", (agent) => {
  const { id } = agent;

  test.skipIf(noKeyring)(
    "a keyring profile's secret leaves its home with the last run, also if aisw was killed",
    async () => {
      const home = sandbox();
      const keyring = await withKeyring(home);
      agent.logIn(home, "alice");
      home.aisw(`add ${id} alice --from-live --credential-backend system-keyring`);
      withLogins(home, agent, "bob");
      const [first, second] = [
        await startSession(home, `${id} alice`),
        await startSession(home, `${id} alice`),
      ];
      await first.end();
      second.child.kill("SIGKILL");
      await new Promise((resolve) => second.child.once("exit", resolve));
      // The agent outlives aisw, and still needs its login.
      expect(home.status(id).sessions).toHaveLength(1);
      agent.refreshTo(second.inside, "rotated");
      await second.end();
      home.aisw("list");
      const item = itemFile("aisw", `profile:${id}:alice`);
      expect(home.filesContaining("rotated")).toEqual(isMac ? [item] : []);
      if (!isMac)
        expect(keyring.lookup("service", "aisw", "username", `profile:${id}:alice`)).toContain("rotated");
    },
  );
});

describe("the process", () => {
  test("gets its arguments and input, and its exit code is aisw's", () => {
    const home = withKeys(sandbox(), claude, "work");
    home.install("claude", 'printf "[%s]" "$@"; cat; exit 7');
    expect(
      home.tryAisw(["run", "claude", "work", "--", "--json", "a b", "", "--", "-V"], { input: "piped" }),
    ).toMatchObject({
      status: 7,
      stdout: "[--json][a b][][--][-V]piped",
      stderr: "",
    });
    expect(home.tryAisw("exec claude work -- no-such-command").status).toBe(127);
    expect(home.tryAisw(["exec", "claude", "work", "--", home.write("plain.txt", "")]).status).toBe(126);
    expect(home.tryAisw("exec claude work make").status).toBe(2);
    expect(home.aisw("exec claude work", { input: "printenv AISW_SESSION" }).stdout).toBe("claude\n");
    expect(home.files(".aisw/sessions")).toEqual({});
  });

  test.each(["SIGTERM", "SIGHUP", "SIGINT", "SIGUSR1"])("gets %s", async (signal) => {
    const home = withKeys(sandbox(), claude, "work");
    const script = `trap 'echo got it; exit 5' ${signal.slice(3)}; echo ready; while :; do sleep 0.05; done`;
    const running = home.startAisw(["exec", "claude", "work", "--", "sh", "-c", script]);
    await expect.poll(() => running.text.stdout, { timeout: 20_000 }).toBe("ready\n");
    running.child.kill(signal);
    expect(await running).toMatchObject({ status: 5, stdout: "ready\ngot it\n" });
  });

  test("its death by a signal is aisw's too", () => {
    const home = withKeys(sandbox(), claude, "work");
    expect(home.tryAisw(["exec", "claude", "work", "--", "sh", "-c", "kill -TERM $$"]).status).toBe(
      "SIGTERM",
    );
  });

  test.skipIf(noTerminal)("has the terminal, and gets one Ctrl-C for each that is typed", async () => {
    const home = withKeys(sandbox(), claude, "work");
    home.install(
      "claude",
      "trap 'echo interrupted' INT; test -t 0 -a -t 1 && echo on-a-terminal; until read line; do :; done; echo \"got $line\"",
    );
    const terminal = openTerminal(home);
    terminal.type("aisw run claude work");
    await terminal.shows("on-a-terminal");
    terminal.press("C-c");
    await terminal.shows("interrupted");
    terminal.type("more");
    await terminal.shows("got more");
    expect(terminal.screen().match(/interrupted/g)).toHaveLength(1);
  });

  test("loses the variables that would override the profile, and keeps the rest", async () => {
    const home = withContexts(sandbox());
    const overriding = {
      ANTHROPIC_AUTH_TOKEN: "x",
      ANTHROPIC_BASE_URL: "https://gateway.test",
      CLAUDE_CODE_USE_BEDROCK: "1",
      CODEX_API_KEY: "x",
    };
    const { inside } = await startSession(home, "--context acme", { ...overriding, OTHER: "kept" });
    expect(Object.keys(inside.env).filter((name) => name in overriding)).toEqual([]);
    expect([claude.key(inside), codex.key(inside), inside.env.OTHER]).toEqual([
      "key-claude-work",
      "key-codex-work",
      "kept",
    ]);
    expect(
      home.aisw("exec claude work -- printenv ANTHROPIC_BASE_URL", {
        env: { ANTHROPIC_BASE_URL: "https://proxy.test" },
      }),
    ).toMatchObject({
      stdout: "https://proxy.test\n",
      stderr: expect.stringContaining("sends claude/work to proxy.test"),
    });
  });

  test("is not given a project's Gemini key", () => {
    const home = withKeys(sandbox(), gemini, "work");
    home.write("app/.env", "GEMINI_API_KEY=the-project's");
    expect(home.aisw("exec gemini work -- printenv GEMINI_API_KEY", { cwd: "app" })).toMatchObject({
      stdout: "key-gemini-work\n",
      stderr: "",
    });
  });
});

describe("sharing", () => {
  const inClaudeHome = ({ inside }, name) => join(inside.env.CLAUDE_CONFIG_DIR, name);

  test("a shared run sees the user's files, an isolated one does not, and neither harms the other's", async () => {
    const home = withKeys(withLogins(sandbox(), claude, "alice"), claude, "work");
    const mine = {
      ".claude/CLAUDE.md": "mine",
      ".claude/skills/a/SKILL.md": "skill",
      ".claude/backups/old.json": "a login",
    };
    for (const [name, text] of Object.entries(mine)) home.write(name, text);
    home.write(".aisw/profiles/claude/work/CLAUDE.md", "the profile's");
    const seen = (session) =>
      ["CLAUDE.md", "skills/a/SKILL.md", "backups/old.json"].map((name) =>
        home.read(inClaudeHome(session, name)),
      );
    const sessions = [
      await startSession(home, "claude work"),
      await startSession(home, "claude work --state-mode isolated"),
    ];
    expect(sessions.map(seen)).toEqual([
      ["mine", "skill", undefined],
      ["the profile's", undefined, undefined],
    ]);
    for (const session of sessions) await session.end();
    home.aisw("remove claude work --yes");
    expect(home.files()).toMatchObject(mine);
  });

  test("what a run creates, or saves over a link, reaches the default home", async () => {
    const home = withKeys(sandbox(), claude, "work");
    utimesSync(home.write(".claude/CLAUDE.md", "old"), 1, 1);
    const session = await startSession(home, "claude work");
    home.delete(inClaudeHome(session, "CLAUDE.md"));
    const made = {
      "CLAUDE.md": "new",
      "agents/a.md": "agent",
      "projects/app/chat.jsonl": "chat",
      "statusline.sh": "script",
    };
    for (const [name, text] of Object.entries(made)) home.write(inClaudeHome(session, name), text);
    home.write(inClaudeHome(session, "settings.json"), {
      statusLine: inClaudeHome(session, "statusline.sh"),
    });
    home.write(inClaudeHome(session, "plugins/installed_plugins.json"), {
      path: inClaudeHome(session, "plugins/a"),
    });
    expect((await session.end()).stderr).toContain("the other is");
    expect(home.readJson(".claude/settings.json").statusLine).toBe(home.path(".claude/statusline.sh"));
    expect(home.readJson(".claude/plugins/installed_plugins.json").path).toBe(home.path(".claude/plugins/a"));
    for (const [name, text] of Object.entries(made)) expect(home.read(`.claude/${name}`)).toBe(text);
    expect(lstatSync(inClaudeHome(session, "agents")).isSymbolicLink()).toBe(true);
    expect(home.filesContaining("old")).toEqual([expect.stringContaining("CLAUDE.md.aisw-kept")]);
  });

  test("rules that left the default home during a run do not come back with the run's own", async () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    home.write(".claude/settings.json", { permissions: { allow: ["acme"], deny: ["acme-only"] } });
    const session = await startSession(home, "claude alice");
    home.write(".claude/settings.json", {});
    home.editJson(inClaudeHome(session, "settings.json"), (file) => file.permissions.allow.push("from-run"));
    await session.end();
    expect(home.readJson(".claude/settings.json")).toEqual({ permissions: { allow: ["from-run"] } });
  });

  // On macOS the credentials are no file.
  test.skipIf(isMac)("changes to mixed files are merged both ways, and the logins stay apart", async () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    home.editJson(".claude.json", (file) => Object.assign(file, { mcpServers: { a: {}, gone: {} } }));
    home.editJson(".claude/.credentials.json", (file) => Object.assign(file, { mcpOAuth: { a: "token" } }));
    home.write(".claude/settings.json", { apiKeyHelper: "mine", permissions: { allow: ["one"] } });
    const session = await startSession(home, "claude alice");
    const [state, settings, credentials] = [".claude.json", "settings.json", ".credentials.json"].map(
      (name) => inClaudeHome(session, name),
    );
    expect(home.readJson(settings)).toEqual({ permissions: { allow: ["one"] } });
    expect(home.readJson(state)).toMatchObject({
      mcpServers: { a: {} },
      hasCompletedOnboarding: true,
      oauthAccount: claude.details("alice"),
    });

    home.editJson(state, (file) =>
      Object.assign(file, { mcpServers: { a: {}, fromRun: {} }, modelAccessCache: 1 }),
    );
    home.editJson(credentials, (file) => Object.assign(file.mcpOAuth, { a: "refreshed" }));
    home.editJson(settings, (file) => file.permissions.allow.push("from-run"));
    home.editJson(".claude/settings.json", (file) => file.permissions.allow.push("from-outside"));
    await session.end();
    expect(home.readJson(".claude.json")).toEqual({
      oauthAccount: claude.details("bob"),
      mcpServers: { a: {}, fromRun: {} },
    });
    expect(home.readJson(".claude/.credentials.json")).toMatchObject({
      claudeAiOauth: { refreshToken: "bob-1" },
      mcpOAuth: { a: "refreshed" },
    });
    expect(home.readJson(".claude/settings.json")).toEqual({
      apiKeyHelper: "mine",
      permissions: { allow: ["one", "from-outside", "from-run"] },
    });
    await startSession(home, "claude alice");
    expect(home.readJson(settings).permissions.allow).toHaveLength(3);
  });

  test("Codex's config keeps its comments, and gets none of the run's own settings", async () => {
    const home = withKeys(sandbox(), codex, "work");
    const config = '# mine\nmodel = "a" # why\n\n[mcp_servers.docs]\ncommand = "docs"\n';
    home.write(".codex/config.toml", config);
    const session = await startSession(home, "codex work");
    const copy = join(session.inside.env.CODEX_HOME, "config.toml");
    home.write(
      copy,
      `${home.read(copy).replace('"a"', '"b"')}\n[projects."/my app"]\ntrust_level = "trusted"\n`,
    );
    await session.end();
    expect(home.read(".codex/config.toml")).toBe(
      `${config.replace('"a"', '"b"')}\n[projects."/my app"]\ntrust_level = "trusted"\n`,
    );
  });

  test.each(AGENTS)(
    "$id: a run that changes nothing leaves the default home's files as they were",
    (agent) => {
      const home = withKeys(withLogins(sandbox(), agent, "alice"), agent, "work");
      const outside = () =>
        Object.entries(home.files()).filter(([name]) => !/^\.aisw|Keychains.*-\w{8}@/.test(name));
      const before = outside();
      for (const _ of [1, 2]) home.aisw(`exec ${agent.id} work -- true`);
      expect(outside()).toEqual(before);
    },
  );

  test("a settings file that the run has broken does not cost the token", async () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    const session = await startSession(home, "claude alice");
    home.write(inClaudeHome(session, "settings.json"), "{");
    claude.refreshTo(session.inside, "rotated");
    expect((await session.end()).stderr).toContain("could no longer read");
    expect(home.read(".aisw/profiles/claude/alice/.credentials.json")).toContain("rotated");
  });
});

describe("the directory chooses", () => {
  function withBoundDirectory() {
    const home = withContexts(sandbox());
    home.install("claude", 'aisw current claude; echo "$@"');
    home.aisw(`workspace bind ${home.mkdir("acme")} --context acme`);
    return home;
  }

  test("run takes the directory's profile, else the active one; a strict guard refuses another", () => {
    const home = withBoundDirectory();
    expect(["acme", ""].map((cwd) => home.aisw("run claude", { cwd }).stdout.trim())).toEqual([
      "work",
      "personal",
    ]);
    expect(home.aisw("run claude personal", { cwd: "acme" }).stderr).toContain(
      "belongs to the context 'acme'",
    );
    home.aisw("workspace guard --mode strict");
    expect(home.tryAisw("run claude personal", { cwd: "acme" })).toMatchObject({ status: 1, stdout: "" });
  });

  test.skipIf(lacks("zsh", "fish")).each(["bash", "zsh", "fish"])(
    "in auto mode, %s's hook runs the agent with that account",
    (shell) => {
      const home = withBoundDirectory();
      home.aisw("workspace guard --mode auto");
      const load = shell === "fish" ? "aisw shell-hook fish | source" : `eval "$(aisw shell-hook ${shell})"`;
      expect(home.run(shell, ["-c", `${load}\ncd acme; claude -p 'a b'; cd; claude`])).toMatchObject({
        stdout: "work\n-p a b\npersonal\n\n",
        stderr: "",
      });
      expect(claude.key(home)).toBe("key-claude-personal");
    },
  );

  test("a hooked subshell of exec keeps its profile", () => {
    const home = withBoundDirectory();
    const script = 'eval "$(aisw shell-hook bash)"; claude';
    expect(home.aisw(["exec", "claude", "work", "--", "bash", "-c", script]).stdout.trim()).toBe("work");
  });
});

describe("current", () => {
  test("prints the effective accounts, in any format", () => {
    const home = withLogins(withContexts(sandbox()), claude, "alice");
    expect(home.aisw("current").stdout).toBe("claude:alice codex:personal\n");
    expect(home.aisw("current claude --format {profile}<{email}>{other}").stdout).toBe(
      "alice<alice@example.com>{other}\n",
    );
    expect(home.aisw("current claude", { env: { ANTHROPIC_AUTH_TOKEN: "x" } }).stdout).toBe("?\n");
    expect(home.aisw("current codex --json").json).toMatchObject([{ tool: "codex", profile: "personal" }]);
  });

  test("prints nothing rather than fail", () => {
    const home = withContexts(sandbox());
    expect(home.aisw("current gemini").output).toBe("");
    home.write(".codex/auth.json", "{");
    expect(home.aisw("current").output).toBe("claude:personal\n");
    home.write(".aisw/config.json", "{");
    expect(home.aisw("current").output).toBe("");
  });

  test.skipIf(noKeyring)("knows a login in a keyring without opening it", async () => {
    const home = sandbox();
    await withKeyring(home);
    home.write(".codex/config.toml", 'cli_auth_credentials_store = "keyring"');
    for (const { id } of [codex, gemini])
      home.aisw(`add ${id} work --api-key k --credential-backend system-keyring --set-active`);
    const deadBus = { DBUS_SESSION_BUS_ADDRESS: `unix:path=${home.path("no-bus")}` };
    expect(home.aisw("current", { env: deadBus }).stdout).toBe("codex:work gemini:work\n");
  });
});

test("remove names what a run left in the profile alone, and nothing that is shared", () => {
  const home = withLogins(sandbox(), claude, "alice", "bob");
  home.write(".claude/CLAUDE.md", "Be brief.\n");
  home.aisw([
    "exec",
    "claude",
    "alice",
    "--",
    "/bin/sh",
    "-c",
    '/bin/mkdir "$CLAUDE_CONFIG_DIR/odd" ~/.claude/odd',
  ]);
  expect(home.aisw("remove claude alice --dry-run --json").json.result.also_deleted).toEqual([
    ".aisw-shared/odd",
  ]);
});

test("a shared Gemini run has the home's .env, without its key", () => {
  const home = withKeys(sandbox(), gemini, "work", "personal");
  home.write(".env", "GEMINI_MODEL=mine\nGEMINI_API_KEY=another\n");
  const script = '/bin/cat "$GEMINI_CLI_HOME/.env"';
  expect(home.aisw(["exec", "gemini", "work", "--", "/bin/sh", "-c", script]).stdout).toBe(
    "GEMINI_MODEL=mine\n",
  );
});
