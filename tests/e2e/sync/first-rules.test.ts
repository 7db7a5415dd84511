// What a first sync does with rules. tests/clients/first-sync.test.ts has the real clients judge it.
import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";

const SETTINGS = ".claude/settings.json";
const MASTER = ".aisw/setup/setup.json";
const CODEX = ".codex/rules/aisw.rules";
const hook = (matcher, rest = {}) => [{ matcher, hooks: [{ type: "command", command: "guard", ...rest }] }];
const lines = ({ output }) => output.trimEnd().split("\n");

function withClaude(settings, ...others) {
  const home = homeWith("claude", ...others);
  home.write(SETTINGS, settings);
  return home;
}

describe("a deny that a client cannot enforce", () => {
  const permissions = {
    allow: ["Bash(git:*)", "Bash(make:*)"],
    deny: ["Bash(sudo:*)", "Edit(~/.zshrc)", "Bash(git * --force)"],
  };

  test("does not stop the others, holds back the allows that overlap it, and is named once", () => {
    const home = withClaude({ permissions }, "codex");
    const first = home.sync("--from claude");
    expect(first.stdout).toContain('"onUnenforceable": "warn"');
    expect(first.stderr).toMatch(/^Warning: .*write:~\/\.zshrc/);
    expect(home.read(CODEX)).toBe(
      'prefix_rule(pattern=["make"], decision="allow")\nprefix_rule(pattern=["sudo"], decision="forbidden")\n',
    );
    home.aisw("mcp add docs -- docs");
    for (const later of [home.sync(), home.sync(), home.aisw("sync --check")])
      expect(later.output).not.toContain("zshrc");
    expect(home.aisw("sync status").stderr).toContain("write:~/.zshrc");
    expect(home.tryAisw("doctor").stdout).toContain("write:~/.zshrc");
    expect(home.sync("--json").json.result.notices).toContainEqual(
      expect.objectContaining({ name: "deny write:~/.zshrc", clients: ["codex"], weakens: true }),
    );
  });

  test("stops a master without the setting, a sync with --strict-permissions, and aisw settings", () => {
    const home = withClaude({ permissions }, "codex");
    const fails = (command) => expect(home.tryAisw(command).status, command).not.toBe(0);
    fails("sync --from claude --yes --strict-permissions");
    expect(home.exists(MASTER)).toBe(false);
    home.sync("--from claude");
    fails("sync --yes --strict-permissions");
    fails("settings set -a codex deny write:~/.bashrc");
    home.master({ permissions: { deny: ["write:~/.zshrc"] } });
    for (const flags of ["", "--from claude"])
      expect(home.tryAisw(`sync --yes ${flags}`).stderr).toMatch(
        /cannot be enforced[\s\S]*"onUnenforceable": "warn"/,
      );
  });

  test("is tolerated after an import only by a master that had no rules", () => {
    const home = withClaude({ permissions }, "codex");
    home.sync("--from claude");
    home.aisw("sync export all.json");
    home.master({ permissions: { deny: ["bash:rm *"] } });
    home.aisw("sync import all.json --yes");
    expect(home.readJson(MASTER).onUnenforceable).toBeUndefined();
    home.delete(".aisw");
    home.aisw("sync import all.json --yes");
    home.sync();
  });
});

describe("a denied path in Codex", () => {
  const CONFIG = ".codex/config.toml";

  test("waits until the command in the message has been run", () => {
    const home = withClaude({ permissions: { deny: ["Read(./.env)"] } }, "codex");
    const { stderr } = home.sync("--from claude");
    expect(home.exists(CONFIG)).toBe(false);
    home.aisw(/aisw (settings set [^.]+)/.exec(stderr)[1]);
    home.sync();
    expect(home.read(CONFIG)).toMatch(/extends = ":workspace"[\s\S]*\.env" = "deny"/);
    expect(home.tryAisw("doctor").stdout).not.toContain("read-only");
  });

  test("is written at once if the source allows writing", () => {
    const home = withClaude({ permissions: { allow: ["Edit", "Write"], deny: ["Read(./.env)"] } }, "codex");
    home.sync("--from claude");
    expect(home.read(CONFIG)).toMatch(/extends = ":workspace"[\s\S]*\.env" = "deny"/);
  });

  test("stays in a profile that is read-only already, of which doctor tells", () => {
    const home = homeWith("codex");
    home.aisw("settings set -a codex deny read:.env");
    expect(home.tryAisw("doctor").stdout).toMatch(
      /Codex cannot write files[\s\S]*settings set -a codex allow write/,
    );
    home.master({ permissions: { deny: ["read:~/.ssh/**"] } });
    home.sync();
    expect(home.read(CONFIG)).toContain('"~/.ssh" = "deny"');
  });
});

describe("an allow stays behind with what guards it", () => {
  const allow = ["Bash(git push:*)", "Bash(cat:*)", "Glob", "mcp__db"];
  const ALL = ["bash:git push *", "bash:cat *", "glob", "mcp:db"];
  const pulled = (home) => {
    home.aisw("sync pull --from claude --yes");
    return home.readJson(MASTER).permissions?.allow ?? [];
  };

  test.each([
    ["a hook on Bash", { hooks: { PreToolUse: hook("Bash") } }, ["glob", "mcp:db"]],
    ["a hook on every tool", { hooks: { PreToolUse: hook("") } }, []],
    ["a hook on one of a server's tools", { hooks: { PreToolUse: hook("mcp__db__drop") } }, ALL.slice(0, 3)],
    ["a hook on other tools", { hooks: { PreToolUse: hook("Edit|Write") } }, ALL],
    ["a hook that comes too late to block", { hooks: { PostToolUse: hook("Bash") } }, ALL],
    ["a hook in the background", { hooks: { PreToolUse: hook("Bash", { async: true }) } }, ALL],
    [
      "a sandbox",
      { sandbox: { enabled: true, excludedCommands: ["git"] } },
      ["bash:git push *", "glob", "mcp:db"],
    ],
    [
      "a denied path",
      { permissions: { allow, deny: ["Read(./.env)"] } },
      ["bash:git push *", "glob", "mcp:db"],
    ],
  ])("%s", (_name, settings, expected) => {
    expect(pulled(withClaude({ permissions: { allow }, ...settings }))).toEqual(expected);
  });

  test("a plugin's hook, which also takes back an allow that has travelled", () => {
    const home = withClaude({ permissions: { allow } }, "codex");
    home.sync("--from claude");
    expect(home.read(CODEX)).toContain("push");
    home.write(SETTINGS, { permissions: { allow }, enabledPlugins: { "guard@market": true } });
    home.write(".claude/plugins/installed_plugins.json", {
      plugins: { "guard@market": [{ installPath: home.path("guard") }] },
    });
    home.write("guard/hooks/hooks.json", { hooks: { PreToolUse: hook("Bash") } });
    expect(home.sync("--from claude").stderr).toContain("a hook guards that tool");
    expect(home.exists(CODEX)).toBe(false);
  });

  test.each([
    ["codex", ".codex/hooks.json", { hooks: { PreToolUse: hook("Bash") } }],
    ["gemini", ".gemini/settings.json", { hooks: { BeforeTool: hook("run_shell_command") } }],
    ["gemini", ".gemini/settings.json", { tools: { sandbox: "docker" } }],
    ["cursor", ".cursor/hooks.json", { hooks: { beforeShellExecution: [{ command: "guard" }] } }],
  ])("in %s, by %s", (id, file, content) => {
    const home = homeWith(id, "claude");
    home.aisw(["settings", "set", "-a", id, "allow", "bash:git *"]);
    home.write(file, content);
    expect(home.aisw(`sync pull --from ${id} --yes`).stderr).toContain("did not pull bash:git *");
  });
});

test("Zed's deny covers a command of several lines, and its older spelling is still read", () => {
  const home = homeWith("zed");
  home.aisw(["settings", "set", "-a", "zed", "deny", "bash:git commit *"]);
  const file = FILES.zed[1];
  expect(home.readJson(file).agent.tool_permissions.tools.terminal.always_deny[0].pattern).toMatch(
    /^\(\?s\)\^git/,
  );
  home.write(file, home.read(file).replace("(?s)", ""));
  expect(home.aisw("settings get -a zed deny").stdout).toBe("bash:git commit *\n");
});

test("Kiro gets no permissions.yaml that would hide its permissions.json", () => {
  const home = withClaude({ permissions: { deny: ["Bash(sudo:*)"] } }, "kiro");
  home.write(".kiro/settings/permissions.json", { rules: [] });
  expect(home.sync("--from claude").stderr).toContain("permissions.json");
  expect(home.exists(".kiro/settings/permissions.yaml")).toBe(false);
});

describe("the output", () => {
  function typical() {
    const times = (length, make) => Array.from({ length }, (_, index) => make(index));
    const permissions = {
      allow: [
        ...times(20, (n) => `Bash(tool${n}:*)`),
        ...times(10, (n) => `Bash(make t${n})`),
        ...times(8, (n) => `Read(~/d${n}/**)`),
      ],
      deny: [...times(6, (n) => `Bash(bad${n} * -f)`), ...times(6, (n) => `Read(./.env${n})`)],
    };
    const home = withClaude(
      { permissions, hooks: { Stop: hook("") } },
      "codex",
      "gemini",
      "opencode",
      "copilot",
    );
    for (const name of times(12, (n) => `skill${n}`))
      home.write(`.claude/skills/${name}/SKILL.md`, skillText(name));
    for (const name of ["a", "git/b"]) home.write(`.claude/commands/${name}.md`, "Do it.");
    home.write(".claude.json", {
      mcpServers: { db: { command: "db-server", args: ["--fast"], env: { API_KEY: "made-up-key" } } },
    });
    return home;
  }

  test("of a first sync fits 40 lines, with a table first and lost protection before other warnings", () => {
    const home = typical();
    const first = home.sync("--from claude");
    expect(lines(first).length).toBeLessThanOrEqual(40);
    expect(first.stdout).toMatch(
      /^CLIENT .*SKILLS +COMMANDS +PERMISSIONS\n(.*\n)*Codex +1 new +12 new +2 new +20 new, 30 skipped/,
    );
    expect(first.stderr).toMatch(/^Warning: Codex, Copilot CLI cannot enforce 12 deny rules/);
    expect(first.stderr).toContain("1 hook stayed behind");
    const files = home.files();
    for (const flags of ["", "--from claude", "--check"])
      expect(lines(home.sync(flags)).length).toBeLessThanOrEqual(3);
    expect(home.files()).toEqual(files);
    expect(home.aisw("sync status --verbose").stderr).toContain("allow bash:make t9 in Codex");
  });

  test("before the question shows each command that a client would newly run, and no secret", () => {
    const { output } = typical().tryAisw("sync --from claude", { input: "n\n" });
    for (const text of ["db-server", "--fast", "bash:tool19 *", "bash:make t9"])
      expect(output).toContain(text);
    expect(output).not.toContain("made-up-key");
  });
});
