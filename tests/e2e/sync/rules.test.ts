import { describe, expect, test } from "vitest";
import { homeWith } from "../../support/setup.ts";

const CLAUDE = ".claude/settings.json";
const OPENCODE = ".config/opencode/opencode.json";
const GEMINI = ".gemini/policies/mine.toml";
const TOKEN = "ghp_madeUp0123456789madeUp0123456789abcd";

const shell = (fields, decision, priority) =>
  `[[rule]]\ntoolName = "run_shell_command"\n${fields}\ndecision = "${decision}"\npriority = ${priority}\n`;

function withRules(...clients) {
  const home = homeWith(...clients);
  return Object.assign(home, {
    rules: (id, list) => home.aisw(`settings get -a ${id} ${list} --json`).json,
    pulled: () =>
      (home.exists(".aisw/setup/setup.json") && home.readJson(".aisw/setup/setup.json").permissions) || {},
  });
}

describe("a synced deny that is outranked later", () => {
  test("is moved in OpenCode, and undo does not take it away", () => {
    const home = withRules("opencode");
    home.master({ permissions: { deny: ["bash:touch no *"] } });
    home.sync();
    home.editJson(OPENCODE, ({ permission }) => Object.assign(permission.bash, { "touch *": "allow" }));
    expect(home.tryAisw("sync --check").status).toBe(1);
    expect(home.tryAisw("sync status").stdout).toContain("1 to sync");
    expect(home.sync().output).toContain("~ rule deny bash:touch no *");
    home.aisw("sync --check");
    home.aisw("sync undo --yes");
    expect(Object.keys(home.readJson(OPENCODE).permission.bash)).toEqual(["touch *", "touch no *"]);
  });

  test("gets its priority back in Gemini, and fails where that would not be enough", () => {
    const home = withRules("gemini");
    const file = ".gemini/policies/aisw.toml";
    home.master({ permissions: { deny: ["bash:touch no *"] } });
    home.sync();
    const synced = home.read(file);
    home.write(file, synced.replace("999", "5"));
    home.write(GEMINI, shell('commandPrefix = "touch"', "allow", 100));
    expect(home.tryAisw("sync --check").status).toBe(1);
    home.sync();
    expect(home.read(file)).toBe(synced);
    home.write(GEMINI, shell('commandPrefix = "touch"', "allow", 999));
    expect(home.tryAisw("sync --yes").stderr).toContain("cannot be enforced");
  });

  test("by a project's allow is pointed out in that project, until the project has it too", () => {
    const home = withRules("opencode");
    const [allow, deny] = [["bash:git *"], ["bash:git push *"]];
    home.master({ permissions: { allow } }, "project");
    home.inProject("sync --yes");
    home.master({ permissions: { deny } });
    const warnings = (cwd) => home.sync("", { cwd }).stderr;
    home.mkdir("project/src");
    expect(warnings("project/src")).toMatch(/deny bash:git push \*.*does not hold in ~\/project/);
    expect(warnings(".")).not.toContain("does not hold");
    home.master({ permissions: { allow, deny } }, "project");
    home.inProject("sync --yes");
    expect(warnings("project")).not.toContain("does not hold");
  });
});

describe("a pull", () => {
  const prefixes = shell('commandPrefix = ["git", "ls"]', "allow", 100);
  const regex = (priority) => shell('commandRegex = "git (push|reset)"', "deny", priority);
  const both = ["bash:git *", "bash:ls *"];
  test.each([
    ["gemini", GEMINI, prefixes + regex(200), ["bash:ls *"]],
    ["gemini", GEMINI, prefixes + regex(50), both],
    ["gemini", GEMINI, prefixes + shell('commandRegex = "rm|git push"', "ask_user", 200), []],
    [
      "claude",
      CLAUDE,
      { permissions: { allow: ["Read", "Glob"], deny: ["Read(**/*.[kK]ey)", "Task"] } },
      ["glob"],
    ],
    [
      "claude",
      CLAUDE,
      { permissions: { allow: ["Bash(curl:*)", "Bash(ls:*)"], ask: ["Bash(curl * | sh)"] } },
      ["bash:ls *"],
    ],
    ["claude", CLAUDE, { verbose: "yes", permissions: { allow: ["Glob"] } }, []],
    ["opencode", OPENCODE, { permission: { bash: { "git *": "allow" }, "*": "deny" } }, []],
    [
      "opencode",
      OPENCODE,
      { permission: { bash: { "git *": "allow", "*": "ask", "ls *": "allow" } } },
      ["bash:ls *"],
    ],
    ["opencode", OPENCODE, { permission: { "*": "ask", bash: { "git *": "allow", "ls *": "allow" } } }, both],
    [
      "codex",
      ".codex/rules/a.rules",
      'prefix_rule(pattern=["git"])\nprefix_rule(["git", "push"], "forbidden")\n',
      [],
    ],
  ])("from %s takes no allow without what limits it, case %#", (id, file, content, allow) => {
    const home = withRules(id);
    home.write(file, content);
    const { stderr } = home.aisw(`sync pull --from ${id} --yes`);
    expect([home.pulled().allow ?? [], stderr.includes("did not pull")]).toEqual([allow, allow !== both]);
  });

  test("does not take one of Claude's two writing tools for both", () => {
    const home = withRules("claude", "gemini");
    home.write(CLAUDE, { permissions: { allow: ["Edit", "Glob"] } });
    expect(home.sync("--from claude").stderr).toContain("cannot say all of Edit");
    expect(home.rules("gemini", "allow")).toEqual(["glob"]);
    home.write(CLAUDE, { permissions: { deny: ["Edit", "Write"] } });
    home.sync("--from claude");
    expect(home.readJson(CLAUDE).permissions.deny).toEqual(["Edit", "Write", "NotebookEdit"]);
    expect(home.rules("gemini", "deny")).toEqual(["write"]);
    home.aisw("sync --check");
  });

  test("neither copies nor prints a rule with a token in it", () => {
    const home = withRules("claude", "gemini");
    const allow = [
      `Bash(curl -H "Authorization: Bearer ${TOKEN}" https://example.test)`,
      `Bash(echo ${TOKEN} | gh auth login)`,
      `Bash(GH_TOKEN=${TOKEN} gh:*)`,
      "Bash(ls:*)",
    ];
    home.write(CLAUDE, { permissions: { allow, deny: ["Bash(heroku auth:token)"] } });
    const output = [home.sync("--from claude --verbose"), home.aisw("settings get -a claude allow")];
    expect(output.map((each) => each.output).join()).not.toContain(TOKEN);
    expect(output[0].stderr).toContain("3 with what looks like a secret");
    expect(home.filesContaining(TOKEN)).toEqual([CLAUDE]);
    expect(home.pulled()).toEqual({ allow: ["bash:ls *"], deny: ["bash:heroku auth:token"] });
    home.aisw(["settings", "set", "-a", "claude", "allow", "bash:ls *", "--replace"]);
    expect(home.readJson(CLAUDE).permissions.allow).toEqual(allow);
  });

  test("does not quote a token in the key that overrides a deny", () => {
    const home = withRules("opencode");
    home.write(OPENCODE, {
      permission: { bash: { "curl *": "deny", [`curl -H "X-Token: ${TOKEN}"`]: "allow" } },
    });
    const { output } = home.sync("--from opencode");
    expect([output.includes("may not be enforced"), output.includes(TOKEN)]).toEqual([true, false]);
  });

  test("that is remembered lets go of what the source no longer has, unless its file is gone", () => {
    const home = withRules("claude", "gemini");
    home.master({ permissions: { deny: ["grep"] } });
    home.write(CLAUDE, {
      permissions: { allow: ["Bash(ls:*)"], deny: ["Bash(rm:*)", "Bash(dd:*)", "Glob"] },
    });
    home.sync("--from claude --remember");
    home.write(CLAUDE, { permissions: { allow: ["Glob"], deny: ["Bash(dd:*)"] } });
    expect(home.sync("--dry-run").output).toMatch(/deny bash:rm \* in Claude Code: .*leaves the master/);
    home.sync();
    const left = { allow: ["glob"], deny: ["grep", "bash:dd *"] };
    expect(home.pulled()).toEqual(left);
    expect([home.rules("claude", "allow"), home.rules("gemini", "allow")]).toEqual([["glob"], ["glob"]]);
    home.run("rm", CLAUDE);
    home.sync();
    home.sync();
    expect(home.pulled().deny).toEqual(left.deny);
  });
});

test("a preset's deny that the user also sets stays when the preset goes", () => {
  const home = withRules("claude");
  home.master({ presets: { acme: { permissions: { deny: ["write", "grep"] } } } });
  home.aisw("preset use acme --yes");
  expect(home.aisw("settings set -a claude deny write").stdout).toContain("deny write is now your own");
  home.aisw("sync --check");
  home.aisw("preset use default --yes");
  expect(home.rules("claude", "deny")).toEqual(["write"]);
});

test("an allow that Gemini's tools.exclude limits is not pulled", () => {
  const home = withRules("gemini");
  home.write(".gemini/settings.json", { tools: { exclude: ["run_shell_command(git push)"] } });
  const glob = '[[rule]]\ntoolName = "glob"\ndecision = "allow"\npriority = 100\n';
  home.write(GEMINI, shell('commandPrefix = "git"', "allow", 100) + glob);
  expect(home.aisw("sync pull --from gemini --yes").stderr).toContain("bash:git *");
  expect(home.pulled()).toEqual({ allow: ["glob"] });
});

test("a client that is newer than the master does not stop its sync, unless the master says so", () => {
  const home = homeWith("claude", "pi");
  const permissions = { deny: ["bash:rm *"] };
  home.master({ permissions });
  expect(home.sync().stderr).toContain("deny bash:rm * in pi");
  home.master({ permissions, onUnenforceable: "stop" });
  expect(home.tryAisw("sync --yes").status).toBe(1);
});
