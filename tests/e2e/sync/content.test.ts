import { readFileSync, readlinkSync, realpathSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";

const ALL = Object.keys(FILES);
const inProject = (home, text) =>
  Object.keys(home.files("project")).filter(
    (name) => !name.includes(".aisw/") && home.read(name).includes(text),
  );

describe("instructions", () => {
  test("go in a block beside the user's own text, with front matter where a client needs it", () => {
    const home = homeWith("claude", "codex", "kiro");
    home.write(".codex/AGENTS.md", "My own.\r\nNo final newline.");
    home.inMaster(
      "instructions.md",
      "Shared. `@not/this.md` and me@more.md stay.\n@more.md\n```\n@more.md\n```\n",
    );
    home.inMaster("more.md", "Imported.\n@instructions.md\n");
    home.sync();
    expect(home.read(".codex/AGENTS.md")).toMatch(
      /^My own.\r\nNo final newline.\r\n<!-- aisw:begin.*\r\nShared. `@not\/this.md` and me@more.md stay.\r\nImported.\s+```\r\n@more.md\r\n/,
    );
    expect(home.read(".claude/CLAUDE.md")).toContain("\n@~/.aisw/setup/more.md\n");
    expect(home.read(".kiro/steering/aisw.md")).toMatch(/^---\ninclusion: always\n---\n/);
    home.delete(".aisw/setup/instructions.md");
    home.sync();
    expect(home.clientFiles()).toEqual({ ".codex/AGENTS.md": "My own.\r\nNo final newline." });
  });

  test.each([
    ["skip", /^<!--.*\nEdited\n<!--.*\n$/],
    ["overwrite", /^<!--.*\nSecond\n<!--.*\n$/],
    ["append", /^Edited\n\n<!--.*\nSecond\n<!--.*\n$/],
  ])("an edited block and --on-conflict %s", (choice, expected) => {
    const home = homeWith("codex");
    home.inMaster("instructions.md", "First");
    home.sync();
    home.write(".codex/AGENTS.md", home.read(".codex/AGENTS.md").replace("First", "Edited"));
    home.inMaster("instructions.md", "Second");
    home.sync(`--on-conflict ${choice}`);
    expect(home.read(".codex/AGENTS.md")).toMatch(expected);
  });

  test("OpenCode gets none of its own while it reads Claude's", () => {
    const home = homeWith("claude", "opencode");
    home.inMaster("instructions.md", "Shared");
    home.sync();
    expect(Object.keys(home.clientFiles())).toEqual([".claude/CLAUDE.md"]);
  });

  test("a project gets one AGENTS.md, which the other files import", () => {
    const home = homeWith(...ALL);
    home.write("project/.aisw/setup/instructions.md", "Team rules");
    home.inProject("sync --yes");
    expect(inProject(home, "Team rules")).toEqual(["project/AGENTS.md"]);
    // Copilot would follow an import in the root's CLAUDE.md, and so read AGENTS.md twice.
    expect(inProject(home, "AGENTS.md\n")).toEqual(["project/.claude/CLAUDE.md", "project/GEMINI.md"]);
    expect(home.mode("project/AGENTS.md") & 0o004).toBe(0o004 & ~process.umask());
    home.inProject("sync --check");
  });

  test("Cursor alone gets a rule file, which goes once it can read AGENTS.md", () => {
    const home = homeWith("cursor");
    home.write("project/.aisw/setup/instructions.md", "Team rules");
    home.inProject("sync --yes");
    expect(home.read("project/.cursor/rules/aisw.mdc")).toMatch(/^---\n.*\nalwaysApply: true\n---\n/);
    home.mkdir(".codex");
    home.inProject("sync --yes");
    expect(inProject(home, "")).toEqual(["project/AGENTS.md"]);
  });

  test("no new file hides another from Zed", () => {
    const home = homeWith("claude", "codex", "zed");
    home.write("project/CLAUDE.md", "Only here\n");
    home.write("project/.aisw/setup/instructions.md", "Team rules");
    expect(home.inProject("sync --yes").stderr).toContain(
      "Skipped instructions in Codex: a new AGENTS.md would hide CLAUDE.md from Zed",
    );
    expect(inProject(home, "Team rules")).toEqual(["project/CLAUDE.md"]);
    home.write("project/.rules", "First of all\n");
    home.inProject("sync --yes");
    expect(inProject(home, "Team rules")).toEqual(["project/.rules", "project/AGENTS.md"]);
  });

  test("a CLAUDE.md that is a link to AGENTS.md gets one block and stays a link", () => {
    const home = homeWith("claude", "codex");
    home.write("project/AGENTS.md", "Own\n");
    symlinkSync("AGENTS.md", home.path("project/CLAUDE.md"));
    home.write("project/.aisw/setup/instructions.md", "Team rules");
    home.inProject("sync --yes");
    expect([readlinkSync(home.path("project/CLAUDE.md")), home.read("project/AGENTS.md")]).toEqual([
      "AGENTS.md",
      expect.stringMatching(/^Own\n\n<!--.*\nTeam rules\n<!--.*\n$/),
    ]);
  });

  test("link makes the files one, except where text would be lost, and unlink turns them back", () => {
    const home = homeWith("claude", "codex", "gemini", "kiro");
    home.write(".gemini/GEMINI.md", "My own\n");
    const master = home.inMaster("instructions.md", "Shared\n");
    home.sync();
    const copies = home.clientFiles();
    expect(home.aisw("sync link --yes").stderr).toMatch(/GEMINI.md stays a copy.*\n.*aisw.md stays a copy/);
    expect([".claude/CLAUDE.md", ".codex/AGENTS.md"].map((name) => realpathSync(home.path(name)))).toEqual([
      master,
      master,
    ]);
    home.aisw("sync --check");
    home.aisw("sync unlink --yes");
    expect([home.clientFiles(), home.read(master)]).toEqual([copies, "Shared\n"]);
  });
});

describe("skills", () => {
  const IMAGE = Buffer.from([0x89, 0xff, 0x00, 0xfe]);
  function withSkill(home) {
    home.write("review/SKILL.md", skillText("review"));
    home.write("review/scripts/run.sh", "#!/bin/sh\n", 0o755);
    home.write("review/logo.png", IMAGE);
    symlinkSync(home.write("outside.md", "From outside"), home.path("review/notes.md"));
    home.aisw("skill add ./review");
    home.delete("review");
    return home;
  }
  const copiesOf = (home) => Object.keys(home.clientFiles()).filter((name) => name.endsWith("SKILL.md"));

  test("keep their whole folder, with bytes and run bits, and leave nothing behind", () => {
    const home = withSkill(homeWith("kiro"));
    home.sync();
    expect(readFileSync(home.path(".kiro/skills/review/logo.png"))).toEqual(IMAGE);
    expect([
      home.mode(".kiro/skills/review/scripts/run.sh") & 0o100,
      home.read(".kiro/skills/review/notes.md"),
    ]).toEqual([0o100, "From outside"]);
    home.delete(".aisw/setup/skills/review/scripts");
    home.sync();
    expect(home.exists(".kiro/skills/review/scripts")).toBe(false);
    home.aisw("skill remove review");
    home.sync();
    expect(home.exists(".kiro/skills/review")).toBe(false);
    home.aisw("sync undo --yes");
    expect(readFileSync(home.path(".kiro/skills/review/logo.png"))).toEqual(IMAGE);
  });

  test("a client that reads another's folder gets no copy of its own, until that one goes", () => {
    const home = withSkill(homeWith("claude", "codex", "opencode"));
    home.sync();
    expect(copiesOf(home)).toEqual([".claude/skills/review/SKILL.md", ".codex/skills/review/SKILL.md"]);
    home.master({ targets: ["opencode"] });
    home.sync();
    expect(copiesOf(home)).toEqual([".config/opencode/skills/review/SKILL.md"]);
  });

  test("one that another tool installed, or that the user edited, is kept and reported", () => {
    const home = withSkill(homeWith("claude", "kiro"));
    home.write("store/review/SKILL.md", skillText("review", "Theirs"));
    symlinkSync(home.path("store/review"), `${home.mkdir(".claude/skills")}/review`);
    home.sync();
    home.write(".kiro/skills/review/mine.md", "Mine");
    home.aisw("skill remove review");
    expect(home.sync("--json").json.result.conflicts).toMatchObject([{ clients: ["kiro"], name: "review" }]);
    expect([home.read(".claude/skills/review/SKILL.md"), home.read(".kiro/skills/review/mine.md")]).toEqual([
      skillText("review", "Theirs"),
      "Mine",
    ]);
  });

  test("a client's folder that is a link to the master's is never emptied", () => {
    const home = withSkill(homeWith("claude"));
    symlinkSync(home.path(".aisw/setup/skills"), home.path(".claude/skills"));
    home.aisw("preset create none --exclude review");
    home.sync();
    home.aisw("preset use none --yes");
    expect(home.aisw("skill list").stdout).toMatch(/review +4 +The review skill +not in none/);
  });
});

describe("subagents", () => {
  test("a client that cannot withhold a tool does not get one that is denied it", () => {
    const home = homeWith("codex", "gemini");
    home.aisw("subagent add free --description Helps --prompt Help.");
    home.write("careful.md", "---\ndescription: Careful\ndisallowedTools: Bash(rm *), Write\n---\nCare.\n");
    home.aisw("subagent add ./careful.md");
    expect(home.sync().stderr).toContain(
      "Skipped subagent careful in Codex: it cannot keep a subagent from the tools",
    );
    expect(Object.keys(home.files(".codex"))).toEqual([".codex/agents/free.toml"]);
    expect(
      home
        .read(".gemini/agents/careful.md")
        .match(/(?<=- )\w+/g)
        .join(" "),
    ).toBe("read_file grep_search glob list_directory replace web_fetch google_web_search");
  });

  test.each([
    [
      "gemini",
      ".gemini/agents/a.md",
      "---\nname: a\ndescription: d\ntools: [read_file]\ntemperature: 0.2\n---\np",
    ],
    [
      "opencode",
      ".config/opencode/agent/a.md",
      "---\ndescription: d\ntools: {write: false, bash: false}\n---\np",
    ],
    [
      "codex",
      ".codex/agents/a.toml",
      'name = "a"\ndescription = "d"\nsandbox_mode = "read-only"\ndeveloper_instructions = "p"\n',
    ],
    ["cursor", ".cursor/agents/a.md", "---\nname: a\ndescription: d\nreadonly: true\n---\np"],
  ])("one pulled from %s keeps its limits in Claude, and stays as it is", (id, file, text) => {
    const home = homeWith("claude", id);
    home.write(file, text);
    home.sync(`--from ${id}`);
    const [{ tools, disallowed_tools }] = home.aisw("subagent list --from claude --json").json;
    for (const tool of ["Write", "Bash"])
      expect(tools ? !tools.includes(tool) : disallowed_tools.includes(tool)).toBe(true);
    expect(Object.keys(home.clientFiles()).sort()).toEqual([".claude/agents/a.md", file]);
    expect(home.read(file)).toBe(text);
    home.aisw("sync --check");
  });
});

describe("a subagent's limits survive", () => {
  test("an edit of its prompt in another client", () => {
    const home = homeWith("gemini");
    home.inMaster(
      "subagents/r.md",
      "---\nname: r\ndescription: d\ntools: Read, Bash(git diff:*)\ndisallowedTools: Write\n---\np\n",
    );
    home.sync();
    home.write(".gemini/agents/r.md", `${home.read(".gemini/agents/r.md")}More.\n`);
    home.sync("--from gemini");
    expect(home.read(".aisw/setup/subagents/r.md")).toMatch(
      /tools: Read, Bash\(git diff:\*\)\ndisallowedTools: Write\n[\s\S]*More/,
    );
  });

  test("a round trip of OpenCode's own rules", () => {
    const home = homeWith("opencode", "codex", "claude");
    const file = ".config/opencode/agents/a.md";
    home.write(
      file,
      '---\ndescription: d\npermission: {"github_*": deny, external_directory: deny}\n---\np\n',
    );
    home.sync("--from opencode");
    home.inMaster("subagents/a.md", `${home.read(".aisw/setup/subagents/a.md")}More.\n`);
    home.sync();
    expect(home.read(file)).toMatch(/github_\*: deny\n +external_directory: deny[\s\S]*More/);
    expect([home.exists(".codex/agents"), home.read(".claude/agents/a.md")]).toEqual([
      false,
      expect.stringContaining("disallowedTools: mcp__github"),
    ]);
  });

  test.each([
    ["Agent", /task: deny/],
    ['"*"', /read: deny[\s\S]*bash: deny/],
  ])("disallowedTools: %s", (tools, expected) => {
    const home = homeWith("opencode");
    home.inMaster("subagents/r.md", `---\ndescription: d\ndisallowedTools: ${tools}\n---\np\n`);
    home.sync();
    expect(home.read(".config/opencode/agents/r.md")).toMatch(expected);
  });
});

test("Gemini gets its instructions under the name that its settings give", () => {
  const home = homeWith("gemini");
  home.write(FILES.gemini[1], { context: { fileName: ["CONTEXT.md"] } });
  home.inMaster("instructions.md", "Shared");
  home.sync();
  expect(home.read(".gemini/CONTEXT.md")).toContain("Shared");
});

test("uninstall names the set-up, and does not delete what a client's file is a link to", () => {
  const home = homeWith("codex");
  home.inMaster("instructions.md", "Shared");
  home.aisw("mcp add db --env TOKEN=made-up -- db");
  home.aisw("sync link --yes");
  expect(home.tryAisw("uninstall --remove-data --yes").stderr).toContain("aisw sync unlink");
  home.aisw("sync unlink --yes");
  expect(home.aisw("uninstall --remove-data --yes").stdout).toContain("the master set-up and its vaults");
  expect([home.exists(".aisw"), home.read(".codex/AGENTS.md")]).toEqual([
    false,
    expect.stringContaining("Shared"),
  ]);
});

test("a diff masks a token in the text of instructions or a skill", () => {
  const home = homeWith("claude", "kiro");
  home.write(".claude/CLAUDE.md", "Use ghp_hidden1111567890abcdefghij, or https://me:hidden@example.test.\n");
  home.write(".claude/skills/s/SKILL.md", skillText("s", "Send `Authorization: Bearer hidden-1234`."));
  const { stdout } = home.aisw("sync --from claude --dry-run --verbose");
  expect([stdout.includes("hidden"), stdout]).toEqual([
    false,
    expect.stringContaining("Use ••••, or https://me:••••@example.test."),
  ]);
});

test("a skill for the user alone, and a subagent named like a main agent, are reported", () => {
  const home = homeWith("claude", "opencode");
  home.write(
    ".aisw/setup/skills/ship/SKILL.md",
    "---\nname: ship\ndescription: d\ndisable-model-invocation: true\n---\nGo\n",
  );
  home.aisw("subagent add build --description d --prompt p");
  const { stderr } = home.sync();
  expect(stderr).toMatch(/ship in OpenCode: it ignores disable-model-invocation/);
  expect(stderr).toMatch(/build in OpenCode: it would replace a built-in agent/);
  expect(home.filesContaining("mode: subagent")).toEqual([]);
});
