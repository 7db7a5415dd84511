import { cpSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";

const docs = { command: "node", args: ["docs.js"] };
const outsideProject = (home) =>
  Object.keys(home.clientFiles()).filter((name) => !name.startsWith("project/"));

test("a project sync changes no user-level file, and puts no secret in the repository", () => {
  const home = homeWith(...Object.keys(FILES));
  home.inProject("skill add review --description Reviews");
  home.inProject("subagent add helper --description Helps --prompt Help.");
  home.aisw("mcp add db --scope project --env API_KEY=made-up-1 -- printenv API_KEY", { cwd: "project" });
  home.inProject("mcp add web https://example.test/mcp?key=made-up-2");
  home.aisw("mcp add mine -- node");
  home.aisw("sync --yes --inline-secrets --scope project", { cwd: home.mkdir("project/src") });
  expect(outsideProject(home)).toEqual([]);
  expect(home.filesContaining("made-up-")).toEqual([".aisw/envs/default.env"]);
  expect(Object.values(home.files("project")).join()).not.toMatch(new RegExp(`"mine"|${home.base}`));
  // VS Code reads the file that Claude and Copilot share.
  expect(home.exists("project/.vscode")).toBe(false);
  const { command, args } = home.readJson("project/.mcp.json").mcpServers.db;
  expect(home.run(command, args, { cwd: "project" }).stdout).toBe("made-up-1\n");
});

test("CI checks a clone with no client installed", () => {
  const [author, ci] = [homeWith("claude", "codex"), homeWith()];
  author.master({ mcpServers: { docs } }, "project");
  author.aisw("mcp add db --scope project --env API_KEY=made-up-1 -- node", { cwd: "project" });
  author.aisw(
    ["mcp", "add", "web", "-s", "project", "https://example.test", "-H", "Authorization: Bearer made-up-2"],
    { cwd: "project" },
  );
  author.write("project/.aisw/setup/instructions.md", "Team rules");
  author.write("project/.aisw/setup/skills/review/SKILL.md", skillText("review"));
  expect(ci.tryAisw("sync --check --scope project", { cwd: "project" }).status).toBe(1);
  author.inProject("sync --yes");
  cpSync(author.path("project"), ci.path("project"), { recursive: true });
  expect(ci.inProject("sync --check").stdout).toContain("In sync: Claude Code, Codex");
  ci.master({ mcpServers: { docs: { command: "other" } } }, "project");
  expect(ci.tryAisw("sync --check --scope project", { cwd: "project" }).status).toBe(1);
});

test("a project's server gets a vault value only with approval, and only as it was approved", () => {
  const home = homeWith("claude");
  const asking = (script) =>
    home.master(
      { mcpServers: { s: { command: "sh", args: ["-c", script], env: { K: "${KEY}" } } } },
      "project",
    );
  const launch = (flags = "") => home.tryAisw(`mcp launch s --scope project ${flags}`, { cwd: "project" });
  home.vault("KEY=made-up-value\n");
  asking("echo $K");
  expect(home.inProject("sync --yes").stderr).toContain("only if you approve");
  expect(launch()).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("not approved") });
  home.inProject("sync --yes --trust");
  expect(launch().stdout).toBe("made-up-value\n");
  asking("echo changed $K");
  expect(launch()).toMatchObject({ status: 1, stdout: "" });
  expect(home.tryAisw("mcp move s --scope user", { cwd: "project" }).stderr).toContain("--trust");
});

test.each([
  ["a client's folder", (home) => symlinkSync(home.mkdir("private"), home.path("project/.codex"))],
  ["a client's file", (home) => symlinkSync(home.path("private/key"), home.path("project/AGENTS.md"))],
  ["a file into .git", (home) => symlinkSync(".git/config", home.path("project/AGENTS.md"))],
  ["a rule file", (home) => symlinkSync(home.mkdir("private"), `${home.mkdir("project/.codex")}/rules`)],
  ["an import", (home) => home.write("project/.aisw/setup/instructions.md", "@~/private/key")],
  [
    "an import of a file of secrets",
    (home) =>
      home.write("project/.aisw/setup/instructions.md", `@${home.write("project/.env", "made-up-private")}`),
  ],
  [
    "a skill's file",
    (home) => symlinkSync(home.path("private/key"), home.path("project/.aisw/setup/skills/review/key")),
  ],
])("%s that leads out of the project needs approval", (_what, plant) => {
  const home = homeWith("codex");
  home.write("private/key", "made-up-private");
  home.master({ mcpServers: { docs }, permissions: { deny: ["bash:rm *"] } }, "project");
  home.write(".codex/config.toml", `[projects."${home.path("project")}"]\ntrust_level = "trusted"\n`);
  home.write("project/.aisw/setup/instructions.md", "Team rules");
  home.write("project/.aisw/setup/skills/review/SKILL.md", skillText("review"));
  plant(home);
  const before = home.files();
  const { status, output } = home.tryAisw("sync --yes --verbose --scope project", { cwd: "project" });
  expect([status, output.includes("made-up-private"), output]).toEqual([
    1,
    false,
    expect.stringContaining("--trust"),
  ]);
  expect(home.files()).toEqual(before);
  home.inProject("sync --yes --trust");
  home.inProject("sync --check");
});

test("the home directory is no project", () => {
  expect(homeWith("claude").tryAisw("sync --from claude --scope project").stderr).toContain(
    "needs a project",
  );
});

test("a pulled CLAUDE.md stays as it is, and becomes an import only on request", () => {
  const home = homeWith("claude", "codex", "zed");
  home.write("project/CLAUDE.md", "Team rules\n");
  home.inProject("sync --from claude --yes");
  expect([home.read("project/CLAUDE.md"), home.read("project/AGENTS.md")]).toEqual([
    "Team rules\n",
    expect.stringContaining("Team rules"),
  ]);
  home.inProject("sync --yes --on-conflict overwrite");
  expect(home.read("project/CLAUDE.md")).toMatch(/^<!--.*\n@AGENTS.md\n<!--.*\n$/);
  home.inProject("sync --from claude --check");
});

test("a CLAUDE.md that only imports AGENTS.md copies nothing", () => {
  const home = homeWith("claude", "codex", "gemini");
  home.write("project/CLAUDE.md", "@AGENTS.md\n");
  home.write("project/AGENTS.md", "Team rules\n");
  home.inProject("sync --from claude --yes");
  expect(home.filesContaining("Team rules")).toEqual(["project/AGENTS.md"]);
  expect([
    home.read("project/AGENTS.md"),
    home.read("project/CLAUDE.md"),
    home.read("project/GEMINI.md"),
  ]).toEqual(["Team rules\n", "@AGENTS.md\n", expect.stringContaining("@AGENTS.md")]);
});

test("a skill's file of secrets is not copied within a repository, and stays where it is", () => {
  const home = homeWith("claude", "kiro");
  home.write("project/.claude/skills/s/SKILL.md", skillText("s"));
  home.write("project/.claude/skills/s/.env", "KEY=made-up");
  expect(home.inProject("sync --from claude --yes").stderr).toContain(".env may hold a secret");
  home.write("project/.aisw/setup/skills/s/SKILL.md", skillText("s", "Newer"));
  home.inProject("sync --yes");
  expect([
    home.filesContaining("made-up"),
    home.filesContaining("Newer").filter((name) => name.startsWith("project/")).length,
  ]).toEqual([["project/.claude/skills/s/.env"], 3]);
});

describe("a team", () => {
  const share = (from, to) => {
    to.delete("project");
    cpSync(from.path("project"), to.path("project"), { recursive: true, verbatimSymlinks: true });
  };
  const check = (home) => home.tryAisw("sync --check --scope project --json", { cwd: "project" });
  function team() {
    const [author, mate] = [homeWith("claude", "codex", "cursor", "zed"), homeWith("claude")];
    author.master({ mcpServers: { docs, old: docs }, permissions: { allow: ["bash:make *"] } }, "project");
    author.write("project/.aisw/setup/instructions.md", "Team rules");
    author.write("project/.aisw/setup/skills/review/SKILL.md", skillText("review"));
    author.inProject("sync --yes");
    share(author, mate);
    return [author, mate];
  }

  test("gets the same files, whatever each has installed", () => {
    const [author, mate] = team();
    mate.inProject("sync --yes");
    expect(mate.files("project")).toEqual(author.files("project"));
    expect(mate.read("project/.aisw/setup/synced.json")).not.toContain(author.base);
  });

  test("a new clone updates and removes what another machine wrote", () => {
    const [author, mate] = team();
    mate.master({ mcpServers: { docs: { command: "newer" } } }, "project");
    mate.delete("project/.aisw/setup/skills");
    mate.write("project/.aisw/setup/instructions.md", "New rules");
    expect(check(mate)).toMatchObject({ status: 1, json: { result: { conflicts: [] } } });
    mate.inProject("sync --yes");
    expect(Object.values(mate.files("project")).join()).not.toMatch(/"old"|\.old|review|Team rules|make/);
    share(mate, author);
    author.master({ mcpServers: { docs: { command: "newest" } } }, "project");
    expect(check(author).json.result.conflicts).toEqual([]);
  });

  test("a forged record reaches nothing but what a sync writes", () => {
    const [, mate] = team();
    const record = mate.readJson("project/.aisw/setup/synced.json");
    const skill = record.claims.find(({ spot }) => spot.kind === "folder");
    const paths = ["data", "../skills/review", ".git/skills/review"];
    for (const path of paths) {
      mate.write(`project/${path}/SKILL.md`, skillText("review"));
      record.claims.push({ ...skill, name: "gone", spot: { kind: "folder", path } });
    }
    mate.write("project/.aisw/setup/synced.json", record);
    mate.inProject("sync --yes --on-conflict overwrite");
    for (const path of paths) expect(mate.exists(`project/${path}/SKILL.md`), path).toBe(true);
  });

  test("a merge conflict in the record keeps the claims of both sides", () => {
    const [author, mate] = team();
    const path = "project/.aisw/setup/synced.json";
    const allowing = (home, ...allow) => {
      home.master({ permissions: { allow } }, "project");
      return home.inProject("sync --yes");
    };
    allowing(author, "bash:curl *");
    allowing(mate, "bash:cat *");
    mate.write(path, `<<<<<<< HEAD\n${mate.read(path)}=======\n${author.read(path)}>>>>>>> other\n`);
    mate.write("project/.claude/settings.json", { permissions: { allow: ["Bash(cat *)", "Bash(curl *)"] } });
    expect(allowing(mate).stderr).toContain("merge conflict");
    expect(mate.read("project/.claude/settings.json") ?? "").not.toContain("Bash");
    expect(mate.readJson(path).version).toBe(1);
  });

  test("rules that were pulled, or are for a client that is elsewhere, stay as they are", () => {
    const [author, mate] = [homeWith("claude", "codex"), homeWith("claude")];
    author.write(".codex/config.toml", `[projects."${author.path("project")}"]\ntrust_level = "trusted"\n`);
    author.write("project/.claude/settings.json", { permissions: { deny: ["Bash(rm:*)"] } });
    author.inProject("sync --yes --from claude");
    share(author, mate);
    mate.inProject("sync --yes");
    expect(mate.read("project/.codex/rules/aisw.rules")).toContain('"rm"');
    expect(mate.files("project")).toEqual(author.files("project"));
  });

  test("the preset is the team's", () => {
    const [author, mate] = team();
    author.inProject("preset create lean --exclude old");
    author.inProject("preset use lean --yes");
    share(author, mate);
    expect(check(mate).status).toBe(0);
  });

  test("what another branch synced is not this branch's to remove", () => {
    const [home, main] = [homeWith("claude"), homeWith()];
    home.master({}, "project");
    home.write("project/.claude/skills/review/SKILL.md", skillText("review"));
    share(home, main);
    home.write("project/.aisw/setup/skills/review/SKILL.md", skillText("review"));
    home.inProject("sync --yes");
    share(main, home);
    home.inProject("sync --yes");
    expect(home.files("project")).toEqual(main.files("project"));
  });

  test("a checkout with CRLF is in sync, and can remove a skill", () => {
    const [author, mate] = team();
    author.inProject("subagent add helper --description Helps --prompt Help.");
    author.inProject("sync --yes");
    for (const [path, text] of Object.entries(author.files("project")))
      mate.write(path, text.replaceAll("\n", "\r\n"));
    const before = mate.files("project");
    mate.inProject("sync --yes");
    expect(mate.files("project")).toEqual(before);
    mate.inProject("skill remove review");
    mate.inProject("sync --yes");
    expect(Object.keys(mate.files("project")).join()).not.toContain("review");
  });

  test("a client whose files git ignores is synced only where it is installed", () => {
    const [author, mate] = [homeWith("claude", "cursor"), homeWith("claude")];
    author.run("git", "init", { cwd: "project" });
    author.write("project/.gitignore", ".cursor/\n");
    author.master({ mcpServers: { docs }, permissions: { allow: ["bash:make *"] } }, "project");
    author.write("project/.aisw/setup/instructions.md", "Team rules");
    author.inProject("sync --yes");
    share(author, mate);
    mate.delete("project/.cursor");
    const before = mate.files("project");
    mate.inProject("sync --yes");
    expect(mate.files("project")).toEqual(before);
  });

  test.each([
    ["claude", "CLAUDE.md"],
    ["codex", "AGENTS.md"],
  ])("text that was pulled from %s is known as such in every clone", (client, file) => {
    const [author, mate] = [homeWith("claude", "codex"), homeWith("claude", "codex")];
    author.write(`project/${file}`, "Use npm.\n");
    author.inProject(`sync --yes --from ${client}`);
    share(author, mate);
    mate.write("project/.aisw/setup/instructions.md", "Use pnpm.\n");
    mate.inProject("sync --yes");
    expect(Object.values(mate.files("project")).join()).not.toContain("Use npm.");
    expect(check(mate).status).toBe(0);
  });

  test("a link that git checked out as text is left alone", () => {
    const [author, mate] = team();
    author.inProject("sync link --yes");
    share(author, mate);
    mate.delete("project/AGENTS.md");
    mate.write("project/AGENTS.md", ".aisw/setup/instructions.md");
    expect(mate.inProject("sync --yes").stderr).toContain("checked out as text");
    expect(mate.read("project/AGENTS.md")).toBe(".aisw/setup/instructions.md");
  });
});
