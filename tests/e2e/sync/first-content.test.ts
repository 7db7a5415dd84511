// What a first sync does with servers, instructions, skills and subagents as people have them.
import { readdirSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { homeWith, skillText } from "../../support/setup.ts";

function inRepository(ignored, ...clients) {
  const home = homeWith(...clients);
  home.delete("project/.git");
  home.run("git", "init -q project");
  home.write("project/.gitignore", ignored);
  /** The text of all that git would commit. */
  const committed = (folder = "project") =>
    home
      .run("git", "ls-files -z --others --exclude-standard", { cwd: folder })
      .stdout.split("\0")
      .map((path) => path && home.read(`${folder}/${path}`))
      .join("\n");
  return Object.assign(home, { committed });
}

describe("no secret reaches a repository", () => {
  const SECRETS = ["YWJj/ZGVm+Z2hp", "swordfish", "marzipan", "hunter2", "tulip", "literal-bearer"];
  const mcpServers = {
    zap: { type: "http", url: "https://mcp.example.com/mcp/s/YWJj/ZGVm+Z2hp==/mcp" },
    curl: {
      command: "npx",
      args: ["-y", "@acme/bridge@1.2", "-u", "admin:swordfish", "--port", "8080", "-p", "marzipan"],
    },
    db: {
      command: "uvx",
      args: ["db-server", "tulip"],
      env: { LOGIN: "hunter2", LOG_LEVEL: "debug", DATA_DIR: "./data" },
    },
    docs: {
      type: "http",
      url: "https://docs.example.com/v1/mcp",
      headers: { Authorization: "Bearer literal-bearer" },
    },
  };
  const leaked = (text) => SECRETS.filter((secret) => text.includes(secret));

  test("from a file that git ignores, which stays as it is; plain values stay readable", () => {
    const home = inRepository(".mcp.json\n", "claude", "codex", "gemini", "copilot", "cursor");
    home.write("project/.mcp.json", { mcpServers });
    const source = home.read("project/.mcp.json");
    for (const flags of ["--from claude", ""]) home.inProject(`sync --yes ${flags}`);
    expect(leaked(home.committed())).toEqual([]);
    expect(leaked(home.read(".aisw/envs/default.env"))).toEqual(SECRETS);
    expect(home.read("project/.mcp.json")).toBe(source);
    const master = home.read("project/.aisw/setup/setup.json");
    for (const text of [
      "@acme/bridge@1.2",
      "8080",
      "db-server",
      "debug",
      "./data",
      "docs.example.com/v1/mcp",
    ])
      expect(master).toContain(text);
    home.inProject("sync --check");
  });

  test("by a move from the user's scope", () => {
    const home = inRepository("", "claude");
    home.master({ mcpServers });
    for (const name of Object.keys(mcpServers)) home.inProject(`mcp move ${name}`);
    expect(leaked(home.committed())).toEqual([]);
  });

  test.each([".aisw/setup", ".codex"])("when %s is a link into dotfiles", (path) => {
    const home = inRepository("", "claude");
    home.mkdir(".aisw");
    symlinkSync(home.mkdir("project/linked"), home.path(path));
    home.write(".claude.json", { mcpServers });
    home.sync("--from claude");
    expect(home.committed()).toContain("db");
    expect(leaked(home.committed())).toEqual([]);
  });

  test("from ignored instructions, skills and rules, which are named", () => {
    const home = inRepository("CLAUDE.md\n.claude/\n", "claude", "codex");
    const token = "Zk3v9Qw7Lm2Xc8Rt5Yb1Nd6H";
    home.write("project/CLAUDE.md", `Use the key ${token}\n`);
    home.write("project/.claude/skills/keyed/SKILL.md", skillText("keyed", token));
    home.write("project/.claude/skills/plain/SKILL.md", skillText("plain"));
    home.write("project/.claude/settings.json", {
      permissions: { allow: ["Bash(make:*)", "Bash(login x7Qp2a:*)"] },
    });
    const { output } = home.inProject("sync --from claude --yes");
    expect(output.match(/(may hold|looks like) a secret/g)).toHaveLength(3);
    expect(output + home.committed()).not.toMatch(/Zk3v|x7Qp2a/);
    expect(home.committed()).toMatch(/The plain skill[\s\S]*make|make[\s\S]*The plain skill/);
  });
});

test("a server that VS Code has by hand survives two syncs from Cursor", () => {
  const home = homeWith("claude", "cursor", "vscode");
  home.write("project/.cursor/mcp.json", { mcpServers: { db: { command: "db" } } });
  home.write("project/.vscode/mcp.json", { servers: { db: { type: "stdio", command: "db" } } });
  home.inProject("sync --from cursor --yes");
  const files = home.files();
  home.inProject("sync --from cursor --yes");
  expect(home.files()).toEqual(files);
});

test("a server whose address has a default stays in Codex while the variable is set", () => {
  const home = homeWith("codex");
  home.master({ mcpServers: { api: { url: "${BASE:-https://a.test}/mcp" } } });
  for (const env of [{}, { BASE: "https://b.test" }]) {
    home.sync("", { env });
    expect(home.servers("codex").api.url).toBe("https://a.test/mcp");
  }
});

test("messages name the real cause", () => {
  const home = homeWith("claude", "codex");
  expect(home.aisw("mcp add db --env DB=$MY_DB --env L=${LABEL} -- db").stderr).toContain("${MY_DB}");
  home.vault("LABEL=\n");
  expect(home.sync().stderr).toContain("LABEL is empty in ~/.aisw/envs/default.env");
  home.write(".codex/config.toml", '[mcp_servers.slow]\ncommand = "x"\ntool_timeout_sec = "30"\n');
  expect(home.aisw("sync pull --from codex").stderr).toContain("tool_timeout_sec is not a number");
  symlinkSync("/gone/a.md", `${home.mkdir(".claude/agents")}/a.md`);
  symlinkSync("/gone/b", `${home.mkdir(".claude/skills")}/b`);
  expect(home.aisw("sync pull --from claude").stderr.match(/is a link to \/gone/g)).toHaveLength(2);
});

test("a pull from OpenCode takes shared skills, and a subagent that denies key files", () => {
  const home = homeWith("opencode");
  home.write(".agents/skills/shared/SKILL.md", skillText("shared"));
  home.write(
    ".config/opencode/agents/safe.md",
    '---\ndescription: Safe\npermission:\n  read:\n    "**/*.key": deny\n---\nGo.\n',
  );
  home.sync("--from opencode");
  for (const path of ["skills/shared/SKILL.md", "subagents/safe.md"])
    expect(home.exists(`.aisw/setup/${path}`), path).toBe(true);
});

test("an exact copy of the instructions follows the next edit", () => {
  const home = homeWith("claude", "codex");
  for (const path of [".claude/CLAUDE.md", ".codex/AGENTS.md"]) home.write(path, "Old text.\n");
  home.sync("--from claude");
  home.write(".claude/CLAUDE.md", "New text.\n");
  home.sync("--from claude");
  expect(home.read(".codex/AGENTS.md").match(/\w+ text\./g)).toEqual(["New text."]);
  expect(home.read(".claude/CLAUDE.md")).toBe("New text.\n");
  home.aisw("sync --check");
  home.aisw("sync undo --yes");
  expect(home.read(".codex/AGENTS.md")).toBe("Old text.\n");
});

test("what a client gets more than once is said truly", () => {
  const home = homeWith("claude", "codex", "copilot", "zed", "opencode");
  home.write("project/CLAUDE.md", "Shared.\n");
  home.write("project/.github/copilot-instructions.md", "Copilot's own.\n");
  home.write("project/.claude/skills/deploy/SKILL.md", skillText("deploy"));
  home.write("project/.codex/skills/deploy/SKILL.md", skillText("deploy", "Otherwise."));
  const { stderr } = home.inProject("sync --from claude --yes");
  expect(stderr).toContain("instructions in Copilot CLI: it reads them 3 times");
  expect(stderr).toContain("skill deploy in Codex: it lists one of that name from each of");
  expect(stderr).not.toContain("twice");
});

test("an own skill that a client cannot load, in the only folder that it reads, is named", () => {
  const home = homeWith("claude", "copilot");
  home.write(".claude/skills/loose/SKILL.md", "---\nname: loose\ndescription: Use it: always\n---\nGo.\n");
  symlinkSync(home.path(".claude/skills"), home.path(".copilot/skills"));
  expect(home.sync("--from claude").stderr).toMatch(/skill loose in Copilot CLI: .*not valid YAML/);
});

test("VS Code without Copilot CLI also gets its harness's folders, which do not pass for the CLI", () => {
  const home = homeWith("vscode");
  home.master({ mcpServers: { db: { command: "db" } } });
  home.inMaster("instructions.md", "Be brief.\n");
  home.inMaster("subagents/helper.md", "---\nname: helper\ndescription: Helps\n---\nHelp.\n");
  home.sync();
  const inCopilot = () =>
    Object.keys(home.files())
      .filter((path) => path.startsWith(".copilot/"))
      .sort();
  expect(inCopilot()).toEqual([
    ".copilot/agents/helper.agent.md",
    ".copilot/instructions/aisw.instructions.md",
  ]);
  expect(home.exists(".config/Code/User/prompts/aisw.instructions.md")).toBe(true);
  home.aisw("sync --check");
  home.write(".copilot/config.json", {});
  home.sync();
  expect(inCopilot()).not.toContain(".copilot/instructions/aisw.instructions.md");
});

test("undoing a project's first sync leaves no file and no folder", () => {
  const home = homeWith("claude", "codex", "gemini", "cursor", "kiro");
  home.write("project/CLAUDE.md", "Be brief.\n");
  home.write("project/.mcp.json", { mcpServers: { db: { command: "db" } } });
  home.write("project/.claude/skills/one/SKILL.md", skillText("one"));
  home.write("project/.claude/settings.json", { permissions: { deny: ["Bash(sudo:*)"] } });
  const tree = () => readdirSync(home.path("project"), { recursive: true }).sort();
  const before = tree();
  home.inProject("sync --from claude --yes");
  home.inProject("sync undo --yes");
  expect(tree()).toEqual(before);
});
