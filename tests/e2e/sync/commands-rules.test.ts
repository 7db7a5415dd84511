import { parse } from "smol-toml";
import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";

const REVIEW = `---
description: Reviews a change
argument-hint: [file]
model: opus
allowed-tools: Bash(git diff:*)
---
Review $ARGUMENTS, starting at $0. The change: !\`git diff\`
Follow @docs/style.md. It costs \\$5.
`;

describe("slash commands", () => {
  function withReview(...ids) {
    const home = homeWith("claude", ...ids);
    home.write(".claude/commands/git/review.md", REVIEW);
    return home;
  }

  test("each client gets its own spelling, or words where it has none", () => {
    const home = withReview("gemini", "opencode", "codex", "cursor");
    const { stderr } = home.sync("--from claude --verbose");
    expect(parse(home.read(".gemini/commands/git/review.toml"))).toEqual({
      description: "Reviews a change",
      prompt: expect.stringMatching(
        /^Review \{\{args}}.*!\{git diff}\nFollow @\{docs\/style.md}. It costs \$5/,
      ),
    });
    expect(home.read(".config/opencode/commands/git/review.md")).toContain(
      "starting at $1. The change: !`git diff`",
    );
    expect(home.read(".codex/skills/git-review/SKILL.md")).toContain(
      "(run `git diff`, and use its output here)",
    );
    expect(home.read(".codex/skills/git-review/agents/openai.yaml")).toContain(
      "allow_implicit_invocation: false",
    );
    expect(home.read(".cursor/commands/git-review.md")).toMatch(/^Review <the arguments>/);
    expect(stderr).toContain("it does not get model");
    expect(home.filesContaining("opus").filter((file) => !/^\.(aisw|claude)\//.test(file))).toEqual([]);
    expect(home.read(".claude/commands/git/review.md")).toBe(REVIEW);
  });

  test("a pull from a client that got a copy changes nothing", () => {
    const home = withReview("gemini", "opencode", "codex", "cursor", "kiro");
    home.sync("--from claude");
    const files = home.clientFiles();
    for (const id of ["gemini", "opencode", "codex", "cursor", "kiro"]) home.sync(`--from ${id}`);
    expect([home.clientFiles(), home.read(".aisw/setup/commands/git/review.md")]).toEqual([files, REVIEW]);
  });

  test("Gemini's commands come to Claude Code", () => {
    const home = homeWith("claude", "gemini");
    home.write(
      ".gemini/commands/fix.toml",
      'prompt = "Fix {{args}} for $1, given !{git log -1} and @{a.md}"',
    );
    home.sync("--from gemini");
    expect(home.read(".claude/commands/fix.md")).toBe(
      "Fix $ARGUMENTS for \\$1, given !`git log -1` and @a.md",
    );
  });

  test.each([
    ["Bash(git diff:*)", "git diff", false],
    ["Bash(rm:*)", "git diff", true],
    ["Bash(rm:*)", "git status; rm -rf x", false],
    ["Bash(rm:*)", "echo $ARGUMENTS", false],
  ])("with a deny of %s, the inline shell `%s` goes to OpenCode: %s", (rule, line, arrives) => {
    const home = homeWith("claude", "opencode");
    home.write(".claude/commands/look.md", `See !\`${line}\``);
    home.write(".claude/settings.json", { permissions: { deny: [rule] } });
    const { stderr } = home.sync("--from claude");
    expect(home.exists(".config/opencode/commands/look.md")).toBe(arrives);
    expect(stderr.includes("in spite of the rule")).toBe(!arrives);
  });

  test("a command takes neither a skill's place nor a file of the user's", () => {
    const home = withReview("codex", "gemini");
    home.write(".claude/skills/git-review/SKILL.md", skillText("git-review"));
    home.write(".gemini/commands/git/review.toml", 'prompt = "Mine"');
    expect(home.tryAisw("sync --from claude --yes").stderr).toContain("a skill has that name");
    expect(home.read(".codex/skills/git-review/SKILL.md")).toBe(skillText("git-review"));
    expect(home.read(".gemini/commands/git/review.toml")).toBe('prompt = "Mine"');
  });
});

describe("rule files", () => {
  test("keep their scope between clients that have one, and say it in words elsewhere", () => {
    const home = homeWith("claude", "cursor", "kiro", "codex");
    home.write("project/AGENTS.md", "Mine.\n");
    home.write(
      "project/.cursor/rules/web.mdc",
      "---\nglobs: *.tsx,*.css\nalwaysApply: false\n---\nUse hooks.\n",
    );
    home.write("project/.cursor/rules/all.mdc", "---\nalwaysApply: true\n---\nBe brief.\n");
    home.write("project/.cursor/rules/rare.mdc", "---\nalwaysApply: false\n---\nOnly if asked.\n");
    home.inProject("sync --from cursor --only rules --yes");
    expect(home.read("project/.claude/rules/web.md")).toMatch(/paths:\n +- "\*.tsx"\n +- "\*.css"/);
    expect(home.read("project/.kiro/steering/web.md")).toContain("inclusion: fileMatch");
    expect(home.read("project/.kiro/steering/rare.md")).toContain("inclusion: manual");
    expect(home.exists("project/.claude/rules/rare.md")).toBe(false);
    const joined = home.read("project/AGENTS.md");
    expect(joined).toMatch(/^Mine.[\s\S]*Be brief.[\s\S]*files that match `\*.tsx`, `\*.css`.\n\nUse hooks./);
    expect(joined).not.toContain("Only if asked");
    home.inProject("sync --check --only rules");
  });

  test.each([
    ["copilot", ".github/instructions/py.instructions.md", '---\napplyTo: "**/*.py"\n---\nType it.\n'],
    [
      "kiro",
      ".kiro/steering/py.md",
      "---\ninclusion: fileMatch\nfileMatchPattern: '**/*.py'\n---\nType it.\n",
    ],
  ])("come from %s", (id, file, text) => {
    const home = homeWith("cursor", id);
    home.write(`project/${file}`, text);
    home.inProject(`sync --from ${id} --yes`);
    expect(home.read("project/.cursor/rules/py.mdc")).toContain(
      "globs: **/*.py\nalwaysApply: false\n---\nType it.",
    );
    expect(home.read(`project/${file}`)).toBe(text);
  });

  test("one that joined the instructions is not pulled back as instructions", () => {
    const home = homeWith("claude", "codex");
    home.write(".codex/AGENTS.md", "Mine.\n");
    home.inMaster("rules/style.md", "Be brief.\n");
    home.master({});
    home.sync();
    home.sync("--from codex");
    expect(home.read(".aisw/setup/instructions.md")).toBe("Mine.\n");
    home.aisw("rule remove style --yes");
    home.sync();
    expect(home.read(".codex/AGENTS.md")).toBe("Mine.\n");
  });
});

describe.each([
  ["command", "commands", ".gemini/commands/one.toml"],
  ["rule", "rules", ".gemini/GEMINI.md"],
  ["hook", "hooks", ".gemini/settings.json"],
])("a %s is an item like the others", (noun, resource, file) => {
  function withItem() {
    const home = homeWith(...Object.keys(FILES));
    home.write("one.md", "THE-TEXT\n");
    home.aisw(`${noun} add one ${noun === "hook" ? "THE-TEXT" : "one.md"}`);
    return home;
  }
  const has = (home) => home.read(file)?.includes("THE-TEXT") === true;

  test("it has a status, is undone, and follows a preset", () => {
    const home = withItem();
    const before = home.clientFiles();
    home.sync(`--only ${resource}`);
    expect(has(home)).toBe(true);
    expect(home.aisw("sync status").stdout).toMatch(
      new RegExp(`${resource.toUpperCase()}[\\s\\S]*Gemini.*1 ok`),
    );
    home.aisw("sync undo --yes");
    expect(home.clientFiles()).toEqual(before);
    home.sync(`--only ${resource}`);
    home.aisw("preset create lean --exclude one");
    home.aisw("preset use lean --yes");
    expect(has(home)).toBe(false);
    home.aisw("preset use default --yes");
    expect(has(home)).toBe(true);
  });

  test("it travels in an export", () => {
    const [from, to] = [withItem(), homeWith("gemini")];
    from.aisw("sync export setup.json");
    to.aisw(`sync import ${from.path("setup.json")} --yes`);
    to.sync(`--only ${resource}`);
    expect(has(to)).toBe(true);
  });
});

test("a project that was in step before these kinds existed still is", () => {
  const home = homeWith("claude", "codex", "gemini");
  home.write("project/CLAUDE.md", "Be brief.\n");
  home.write("project/.mcp.json", { mcpServers: { old: { type: "sse", url: "https://old.example/sse" } } });
  home.inProject("sync --from claude --yes --trust");
  home.delete("project/.codex");
  home.delete(".aisw");
  for (const id of ["pi", "qwen"]) home.mkdir(FILES[id][0]);
  home.write("project/.claude/commands/go.md", "Go.");
  home.write("project/.claude/rules/style.md", "Style.");
  home.write("project/.claude/settings.json", {
    hooks: { Stop: [{ hooks: [{ type: "command", command: "true" }] }] },
  });
  expect(home.tryAisw("sync --check --from claude --scope project", { cwd: "project" }).status).toBe(0);
});

test("a project's check passes a skill that was committed without Codex's mark, and a sync adds that", () => {
  const [before, home] = [homeWith("gemini"), homeWith("codex")];
  const manual = skillText("deploy").replace("---\nDo", "disable-model-invocation: true\n---\nDo");
  before.master({}, "project");
  before.write("project/.aisw/setup/skills/deploy/SKILL.md", manual);
  before.inProject("sync --yes");
  // Gemini has no such mark, so its copy and record are what Codex's were.
  for (const file of Object.keys(before.files()).filter((name) => name.startsWith("project/")))
    home.write(file.replace("gemini", "codex"), before.read(file).replaceAll("gemini", "codex"));
  home.inProject("sync --check");
  home.inProject("sync --yes");
  expect(home.exists("project/.codex/skills/deploy/agents/openai.yaml")).toBe(true);
  home.inProject("sync --check");
});
