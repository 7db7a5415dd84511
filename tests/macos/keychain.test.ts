import { describe, expect, test } from "vitest";
import { claude, codex, copilot, gemini, withKeys, withLogins } from "../support/agents.ts";
import { claudeItem, itemFile, keychainCalls, setKeychain } from "../support/macos/keychain.ts";
import { sandbox } from "../support/sandbox.ts";

const items = (home) => Object.keys(home.files("Library/Keychains")).sort();
const at = (directory) => ({ env: { CLAUDE_CONFIG_DIR: directory } });

describe("Claude's items", () => {
  test("are switched, and small secrets never appear in arguments", () => {
    const home = withLogins(sandbox(), claude, "alice");
    const calls = keychainCalls(home, () => {
      home.aisw("add claude work --api-key the-key --set-active");
      expect(home.files("Library")).toEqual({ [itemFile("Claude Code")]: "the-key" });
      expect(home.read(".claude.json")).not.toContain("the-key");
      home.aisw("use claude alice");
    });
    expect(home.files("Library")).toEqual({ [claudeItem(home)]: expect.stringContaining("alice-1") });
    expect(home.exists(".claude/.credentials.json")).toBe(false);
    expect(calls.join()).not.toContain("-X");
    expect(home.aisw("list").stdout).toMatch(/alice@example\.com.* file/);
  });

  test("are stored whole when over 2 KB, with text that is not ASCII", () => {
    const home = sandbox();
    const mcpOAuth = { café: "x".repeat(5000) };
    home.write(claudeItem(home), { mcpOAuth });
    withLogins(home, claude, "alice", "bob").aisw("use claude alice");
    expect(home.readJson(claudeItem(home))).toMatchObject({
      mcpOAuth,
      claudeAiOauth: { refreshToken: "alice-1" },
    });
  });

  test("stay as they are after a refusal, and what security printed is not shown", () => {
    const home = withKeys(withLogins(sandbox(), claude, "alice"), claude, "work");
    setKeychain(home, "read-only");
    const before = home.files();
    const { status, output } = home.tryAisw("use claude work");
    expect([status, output]).toEqual([1, expect.stringContaining("refused access")]);
    expect(output).not.toMatch(/key-claude-work|could not add/);
    expect(home.files()).toEqual(before);
  });

  test("are followed by the fallback file, and a login that only it held is saved", () => {
    const home = sandbox();
    home.write(".claude/.credentials.json", { claudeAiOauth: claude.credentials("shadowed") });
    withLogins(home, claude, "alice").aisw("use claude alice");
    expect(home.read(".claude/.credentials.json")).toContain("alice-1");
    expect(home.filesContaining("shadowed")).toEqual([".aisw/profiles/claude/login/.credentials.json"]);
  });

  test("of an isolated profile follow a rename and go with the profile, overflow and all", () => {
    const home = withKeys(sandbox(), claude, "work");
    const inHome = (name) => at(home.path(`.aisw/profiles/claude/${name}`));
    const overflow = (name) => claudeItem(inHome(name)).replace("@", "-overflow-a@");
    home.aisw("use claude work --state-mode isolated --emit-env");
    home.write(overflow("work"), { mcpOAuth: {} });
    home.aisw("rename claude work job");
    expect(items(home)).toEqual([claudeItem(inHome("job"), "Claude Code"), overflow("job")].sort());
    home.aisw("remove claude job --force --yes");
    expect(items(home)).toEqual([]);
  });

  test("have Claude's suffix, and its account for an unusual user name", () => {
    const home = withKeys(sandbox(), claude, "work");
    expect(claudeItem(at("/Users/me/.claude-work"))).toContain("credentials-1e91dd84@");
    home.aisw("use claude work", { env: { USER: "jo@corp.example" } });
    expect(items(home)).toEqual([itemFile("Claude Code", "claude-code-user")]);
  });

  test("in their files are not shared between accounts", () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    for (const ending of ["sealed", "overflow-a"]) home.write(`.claude/.credentials.json.${ending}`, "bob's");
    home.aisw("exec claude alice -- true");
    for (const ending of ["sealed", "overflow-a"])
      expect(home.exists(`.aisw/profiles/claude/alice/.aisw-shared/.credentials.json.${ending}`)).toBe(false);
  });
});

describe("with a locked Keychain, as over SSH", () => {
  test("Claude gets its files where it has no item", () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    home.delete("Library");
    setKeychain(home, "locked");
    home.aisw("use claude alice");
    expect(home.read(".claude/.credentials.json")).toContain("alice-1");
    expect(home.status("claude").effective_profile).toBe("alice");
    expect(
      home.aisw(["exec", "claude", "bob", "--", "sh", "-c", 'cat "$CLAUDE_CONFIG_DIR/.credentials.json"'])
        .stdout,
    ).toContain("bob-1");
  });

  test("an item that cannot be read stops the switch, with the advice of macOS", () => {
    const home = withLogins(sandbox(), claude, "alice", "bob");
    setKeychain(home, "locked");
    const { status, stderr } = home.tryAisw("use claude alice");
    expect([status, stderr]).toEqual([1, expect.stringContaining("security unlock-keychain")]);
    expect(stderr).not.toContain("gnome");
  });
});

const SET_UPS = {
  gemini: (home) => withKeys(home, gemini, "a", "b"),
  copilot: (home) => withLogins(home, copilot, "a", "b"),
  codex(home) {
    withLogins(home, codex, "a", "b").write(".codex/config.toml", 'cli_auth_credentials_store = "auto"');
  },
  antigravity(home) {
    for (const name of ["a", "b"]) {
      home.write(
        itemFile("gemini", "antigravity"),
        JSON.stringify({ token: { refresh_token: name }, email: `${name}@example.com` }),
      );
      home.aisw(`add antigravity ${name} --from-live`);
    }
  },
};

function withItemOf(tool) {
  const home = sandbox();
  SET_UPS[tool](home);
  for (const name of ["b", "a"]) home.aisw(`use ${tool} ${name}`);
  return home;
}

describe.each(Object.keys(SET_UPS))("%s", (tool) => {
  test.each(["refusing", "locked"])("a %s Keychain is not taken for a missing one", (state) => {
    const home = withItemOf(tool);
    setKeychain(home, state);
    const files = () => Object.entries(home.files()).filter(([path]) => !path.includes("cache"));
    const before = files();
    expect(home.tryAisw(`use ${tool} b`)).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("macOS"),
    });
    expect(files()).toEqual(before);
    expect(home.status(tool)).toMatchObject({
      effective_profile: null,
      error: expect.stringContaining("keyring"),
    });
  });

  test("the hook puts up no prompt, and still guards", () => {
    const home = withItemOf(tool);
    home.aisw(`context create acme --${tool} b`);
    home.aisw("workspace bind --default --context acme");
    home.aisw("workspace guard --mode strict");
    const launch = () => home.tryAisw(`workspace check --tool ${tool} --launch`);
    const prompts = (action) => keychainCalls(home, action).filter((call) => call.startsWith("addon"));
    expect(prompts(() => expect(launch().stderr).toContain("would use 'a'"))).toEqual([]);
    home.aisw(`use ${tool} b`);
    expect(prompts(() => expect(launch()).toMatchObject({ status: 0, output: "" }))).toEqual([]);
    expect(prompts(() => home.aisw("shell-hook zsh"))).toEqual([]);
    expect(prompts(() => home.aisw("status")).length).toBeLessThan(2);
  });
});

test("only a missing keychain makes Gemini's key go to its file", () => {
  const home = withKeys(sandbox(), gemini, "a");
  setKeychain(home, "missing");
  home.aisw("use gemini a");
  expect([items(home), home.exists(".gemini/gemini-credentials.json")]).toEqual([[], true]);
});
