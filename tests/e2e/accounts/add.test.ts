import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, withKeys, withLogins } from "../../support/agents.ts";
import { isMac, sandbox } from "../../support/sandbox.ts";

const KEY_VARIABLES = { claude: "ANTHROPIC_API_KEY", codex: "OPENAI_API_KEY", gemini: "GEMINI_API_KEY" };

describe.each(AGENTS)("$id", (agent) => {
  const { id } = agent;

  test("a key is added without the agent installed, and is not applied until asked", () => {
    const home = sandbox();
    const { json } = home.aisw(`add ${id} work --api-key secret-key --label Work --json`);
    expect(json).toMatchObject({
      ok: true,
      command: "add",
      result: {
        active: false,
        auth_method: "api_key",
        credential_backend: "file",
        profile: "work",
        source: null,
        tool: id,
        warnings: [],
      },
    });
    expect(readdirSync(home.dir)).toEqual([".aisw"]);
    expect(home.read(".aisw/config.json")).not.toContain("secret-key");
    for (const file of Object.keys(home.files())) expect(home.mode(file)).toBe(0o600);
    for (const folder of [".aisw", ".aisw/profiles", `.aisw/profiles/${id}/work`])
      expect(home.mode(folder)).toBe(0o700);
  });

  test.each([
    ["spaces and CRLF", "  the-key \r\n"],
    ["a BOM", "\uFEFFthe-key\n"],
    ["UTF-16", Buffer.from("\uFEFFthe-key\r\n", "utf16le")],
  ])("a pasted key with %s is ordinary input", (_, input) => {
    const home = sandbox();
    home.aisw(`add ${id} work --api-key-stdin --set-active`, { input });
    expect(agent.key(home)).toBe("the-key");
  });

  test("a key full of punctuation arrives as it is", () => {
    const home = sandbox();
    // `security` prints other text as hex, which for a bare key cannot be told from a key made of hex digits.
    const key = `a'b"c $HOME \\n #d=$&${isMac ? "" : " é"}`;
    home.aisw(["add", id, "odd", "--api-key", key, "--set-active"]);
    expect(agent.key(home)).toBe(key);
  });

  test("--from-env reads the agent's variable, and names it when it is missing", () => {
    const home = sandbox();
    expect(home.tryAisw(`add ${id} ci --from-env`).stderr).toContain(`${KEY_VARIABLES[id]} is not set`);
    const { json } = home.aisw(`add ${id} ci --from-env --set-active --json`, {
      env: { [KEY_VARIABLES[id]]: "from-env" },
    });
    expect(json.result).toMatchObject({ source: KEY_VARIABLES[id], active: true });
    expect(agent.key(home)).toBe("from-env");
  });

  test("a duplicate is refused with the name of the profile that has it", () => {
    const home = withKeys(withLogins(sandbox(), agent, "alice"), agent, "work");
    agent.refreshTo(home, "rotated");
    expect(home.tryAisw(`add ${id} again --from-live`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("profile 'alice'"),
    });
    expect(home.tryAisw(`add ${id} again --api-key key-${id}-work`).stderr).toContain("profile 'work'");
    expect(home.profiles(id)).toEqual(["alice", "work"]);
  });

  test("--replace overwrites a profile, keeps its label, and updates the agent if it is live", () => {
    const home = sandbox();
    home.aisw(`add ${id} work --api-key old --label Work --set-active`);
    expect(home.tryAisw(`add ${id} work --api-key new --json`).json.error.kind).toBe(
      "profile_already_exists",
    );
    home.aisw(`add ${id} work --api-key new --replace`);
    expect(agent.key(home)).toBe("new");
    expect(home.aisw("list --json").json[id].profiles).toMatchObject([{ name: "work", label: "Work" }]);
  });

  test("--from-live --yes replaces a key profile with the live login, and backs the key up", () => {
    const home = withKeys(sandbox(), agent, "work");
    agent.logIn(home, "alice");
    const before = home.read(agent.tokenFile(home));
    expect(home.aisw(`add ${id} work --from-live --yes --json`).json.result).toMatchObject({
      auth_method: "oauth",
      active: true,
      source: "from_live",
    });
    expect(home.read(agent.tokenFile(home))).toBe(before);
    expect(home.filesContaining(`key-${id}-work`)).toEqual([expect.stringContaining("backups")]);
    expect(home.status(id)).toMatchObject({ active_profile_applied: true, email: "alice@example.com" });
  });
});

test.each(["", "..", "../x", "__proto__", "WORK", "a b", "x".repeat(33), "nul"])(
  "the name %j is refused and nothing is lost",
  (name) => {
    const home = withKeys(sandbox(), claude, "work");
    const before = home.files();
    expect(home.tryAisw(["add", "claude", name, "--api-key", "other", "--replace"]).status).toBe(1);
    expect(home.tryAisw(["rename", "claude", "other", name]).status).not.toBe(0);
    expect(home.tryAisw(["remove", "claude", name, "--yes"]).status).not.toBe(0);
    expect(home.files()).toEqual(before);
  },
);

test("a profile may be named like a built-in property", () => {
  const home = sandbox();
  expect(home.tryAisw("use claude constructor").status).toBe(2);
  withKeys(home, claude, "constructor").aisw("use claude constructor");
  expect(claude.key(home)).toBe("key-claude-constructor");
});

test.each([" \n", "two\nlines"])("the key %j is refused", (input) => {
  const home = sandbox();
  expect(home.tryAisw("add claude work --api-key-stdin", { input })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("The API key from standard input"),
  });
  expect(home.files()).toEqual({});
});

test("two sources are an argument error, and errors never repeat a key", () => {
  const home = sandbox();
  const key = "sk-ant-api03-made-up-made-up-made-up-made-up";
  for (const command of [
    `add claude w --api-key ${key} --from-env`,
    `add claude w --apikey=${key}`,
    `add claude w ${key}`,
    `add ${key} w`,
  ]) {
    const result = home.tryAisw(command);
    expect(result.status).toBe(2);
    expect(result.output).not.toContain(key);
  }
});

test("a Claude Console login keeps its account beside its key", () => {
  const home = withKeys(sandbox(), claude, "other");
  const state = {
    primaryApiKey: "console-key",
    oauthAccount: claude.details("alice"),
    savedApiKeyAccount: { keyEnd: "key" },
  };
  home.write(".claude.json", state);
  expect(home.aisw("add claude console --from-live --json").json.result).toMatchObject({
    auth_method: "api_key",
    email: "alice@example.com",
  });
  home.aisw("use claude other");
  expect(home.readJson(".claude.json").oauthAccount).toBeUndefined();
  home.aisw("use claude console");
  expect({ ...home.readJson(".claude.json"), primaryApiKey: claude.key(home) }).toMatchObject(state);
});

describe("browser login", () => {
  const loginAs = (home, user, options?, after = "") =>
    home.install(
      "codex",
      `test -e "$CODEX_HOME/auth.json" && exit 9\necho "Open the browser: $*"\necho '${JSON.stringify(codex.auth(user, options))}' > "$CODEX_HOME/auth.json"\n${after}`,
    );

  test("runs in an empty home that is removed, and leaves the live login alone", () => {
    const home = withLogins(sandbox(), codex, "alice");
    loginAs(home, "bob");
    const { stdout, stderr } = home.aisw("add codex bob --progress-json -- --device-auth");
    expect(
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { type: "started", seq: 1, command: "add", tool: "codex", profile: "bob" },
      { type: "info", seq: 2, phase: "starting_upstream_auth" },
      { type: "waiting_for_user", seq: 3, safe_to_cancel: true },
      { type: "info", seq: 4, phase: "applying_changes" },
      { type: "result", seq: 5, ok: true, result: { codex_auth_classification: "chatgpt_managed_isolated" } },
    ]);
    expect(stderr).toContain("Open the browser: login --device-auth");
    expect(codex.token(home)).toBe("alice-1");
    expect(home.filesContaining("bob-1")).toEqual([".aisw/profiles/codex/bob/auth.json"]);
  });

  test("a fresh login is kept although an older one of the account was live", () => {
    const home = withLogins(sandbox(), codex, "bob", "alice");
    loginAs(home, "alice", { token: "fresh" });
    codex.refreshTo(home, "older-but-refreshed");
    home.aisw("add codex alice --replace");
    home.aisw("use codex bob");
    home.aisw("use codex alice");
    expect(codex.token(home)).toBe("fresh");
  });

  test("an agent that carries on after its login is stopped", () => {
    const home = sandbox();
    const tokens = JSON.stringify(gemini.tokens("alice-1"));
    home.install(
      "gemini",
      `mkdir "$GEMINI_CLI_HOME/.gemini"; cd "$GEMINI_CLI_HOME/.gemini"; echo '${tokens}' > oauth_creds.json; sleep 0.4\necho '{"active":"alice@example.com"}' > google_accounts.json; exec sleep 100`,
    );
    expect(home.aisw("add gemini alice").stdout).toContain("alice@example.com");
  });

  test.each(["SIGINT", "SIGKILL"])("%s leaves no scratch home behind", async (signal) => {
    const home = sandbox();
    home.install("codex", 'echo half > "$CODEX_HOME/partial"; echo waiting; cat >/dev/null');
    const adding = home.startAisw("add codex work", { input: null });
    await expect.poll(() => adding.text.stderr, { timeout: 20_000 }).toContain("waiting");
    adding.child.kill(signal);
    await new Promise((resolve) => adding.child.once("exit", resolve));
    adding.child.stdin.end();
    if (signal === "SIGINT") expect((await adding).status).toBe(130);
    else home.aisw("list");
    expect(home.files()).toEqual({});
  });

  test("a failed, missing or forbidden login says so", () => {
    const home = sandbox();
    expect(home.tryAisw("add codex work").stderr).toContain("Codex is not installed");
    home.install("codex", "exit 3");
    expect(home.tryAisw("add codex work").stderr).toContain("exited with code 3 and stored no login");
    expect(home.tryAisw("add codex work --non-interactive").stderr).toContain("--api-key-stdin");
    const lines = home.tryAisw("add codex work --progress-json").stdout.trim().split("\n");
    expect(JSON.parse(lines.at(-1))).toMatchObject({
      ok: false,
      error: { kind: "validation_error", code: "auth_failed" },
    });
  });
});

test.each([
  ["--api-key-stdin", "ANTHROPIC_API_KEY=made-up-1", "a variable's name"],
  ["--api-key-stdin", '"made-up-1"', "in quotes"],
  ["--api-key-stdin", "sk-ant-oat01-made-up-1", "--token-stdin"],
  ["--token-stdin", "sk-ant-api03-made-up-1", "--api-key-stdin"],
])("a slip in pasting to %s is named: %s", (flag, input, warning) => {
  const { stderr } = sandbox().aisw(`add claude work ${flag}`, { input });
  expect(stderr).toContain(warning);
  expect(stderr).not.toContain("made-up-1");
});

test("a key that is given to --api-key-stdin as a value is not repeated", () => {
  const { stderr } = sandbox().tryAisw("add claude work --api-key-stdin=made-up-1");
  expect(stderr).toContain("takes no value");
  expect(stderr).not.toContain("made-up-1");
});
