import { cpSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { homeWith, skillText } from "../../support/setup.ts";

const SETUP = ".aisw/setup/setup.json";
const edit = (home, path, from, to) => home.write(path, home.read(path).replace(from, to));
const append = (home, path, text) => home.write(path, (home.read(path) ?? "") + text);
const check = (home, flags = "") => home.tryAisw(`sync --check ${flags}`).status;

/** Somebody who began with Claude Code, and has run `sync init`. */
function living(...others) {
  const home = homeWith("claude", "codex", "gemini", ...others);
  home.write(".claude/CLAUDE.md", "Be brief.\n");
  home.write(".claude/skills/review/SKILL.md", skillText("review"));
  home.write(".claude/commands/ship.md", "---\ndescription: Ship\nallowed-tools: Bash\n---\nShip it.\n");
  home.write(".claude/settings.json", { permissions: { allow: ["Bash(make:*)", "Bash(ls:*)"] } });
  home.write(".claude.json", { mcpServers: { docs: { type: "http", url: "https://docs.example.com/mcp" } } });
  home.aisw("sync init --yes");
  return home;
}

describe("sync init", () => {
  test("leaves the files where they are, and a second sync changes nothing", () => {
    const home = living();
    expect(Object.keys(home.files(".aisw/setup")).map((name) => name.split("/").at(-1))).toEqual([
      "setup.json",
      "setup.schema.json",
    ]);
    expect(home.readJson(SETUP).sources).toMatchObject({
      instructions: "~/.claude/CLAUDE.md",
      skills: "~/.claude/skills",
    });
    expect(home.read(".claude/CLAUDE.md")).toBe("Be brief.\n");
    expect(home.read(".codex/AGENTS.md")).toContain("Be brief.");
    expect(check(home)).toBe(0);
  });

  test("adds no copy to a tidy repository", () => {
    const home = homeWith("codex", "gemini", "opencode");
    home.write("project/AGENTS.md", "Be brief.\n");
    home.write("project/GEMINI.md", "@AGENTS.md\n");
    home.write("project/.agents/skills/review/SKILL.md", skillText("review"));
    const before = home.files("project");
    home.inProject("sync init --yes");
    const added = Object.keys(home.files("project")).filter((name) => !(name in before));
    expect(added.map((name) => name.replace(/.*\.aisw\/setup\//, ""))).toEqual([
      ".gitattributes",
      "setup.json",
      "setup.schema.json",
      "synced.json",
    ]);
    expect(home.files("project")).toMatchObject(before);
  });

  test("unasked, lets each client keep what differs, and says so", () => {
    const home = homeWith("claude", "codex");
    for (const [folder, file] of [
      [".claude", "CLAUDE.md"],
      [".codex", "AGENTS.md"],
    ]) {
      home.write(`${folder}/${file}`, `For ${folder}.\n`);
      home.write(`${folder}/skills/review/SKILL.md`, skillText("review", folder));
    }
    const before = home.clientFiles();
    expect(home.aisw("sync init --yes").stdout).toContain(
      "stay as they are: instructions codex, skill:review codex",
    );
    expect(home.clientFiles()).toEqual(before);
    expect(check(home)).toBe(0);
    home.aisw("sync except instructions codex --clear --yes");
    home.sync("--on-conflict append");
    expect(home.read(".claude/CLAUDE.md")).toBe("For .claude.\n\nFor .codex.\n");
    expect(home.read(".codex/AGENTS.md").match(/For \.c/g)).toHaveLength(2);
  });

  test("skills that differ only in how their YAML is folded are the same", () => {
    const home = homeWith("claude", "codex");
    home.write(".claude/skills/s/SKILL.md", "---\nname: s\ndescription: One long line\n---\nDo it.\n");
    home.write(
      ".codex/skills/s/SKILL.md",
      '---\r\ndescription: >\r\n  One long\r\n  line\r\nname: "s"\r\n---\r\n\r\nDo it.\r\n',
    );
    const before = home.clientFiles();
    for (const command of ["sync --from claude", "sync init"])
      expect(home.aisw(`${command} --yes --json`).json.result.conflicts).toEqual([]);
    expect([home.readJson(SETUP).exceptions, home.clientFiles()]).toEqual([undefined, before]);
  });

  test("converts a master from before, and undo brings that back", () => {
    const home = homeWith("claude", "codex");
    home.write("project/CLAUDE.md", "Be brief.\n");
    home.write("project/.claude/skills/review/SKILL.md", skillText("review"));
    home.inProject("sync --from claude --remember --yes");
    home.write("project/.aisw/setup/skills/unsynced/SKILL.md", skillText("unsynced"));
    const before = home.files("project");
    expect(home.inProject("sync init --yes").stdout).toContain("This converts the master");
    expect(Object.keys(home.files("project/.aisw")).join()).not.toMatch(/skills|instructions/);
    expect(home.read("project/.claude/skills/unsynced/SKILL.md")).toBe(skillText("unsynced"));
    expect(home.read("project/CLAUDE.md")).toBe("Be brief.\n");
    home.inProject("sync --check");
    home.inProject("sync undo --yes");
    expect(home.files("project")).toEqual(before);
  });

  test("takes nothing from files that git ignores", () => {
    const home = homeWith("claude", "codex");
    home.delete("project/.git");
    home.run("git", "init -q project");
    home.write("project/.gitignore", ".claude/\n");
    home.write("project/.claude/skills/private/SKILL.md", skillText("private"));
    home.inProject("sync init --yes");
    expect(home.filesContaining("The private skill")).toEqual(["project/.claude/skills/private/SKILL.md"]);
  });

  test.each(["../outside", "/etc"])("a project's source cannot be %s", (skills) => {
    const home = homeWith("claude");
    home.master({ version: 2, sources: { skills } }, "project");
    expect(home.tryAisw("sync --yes --scope project", { cwd: "project" }).stderr).toContain(
      "sources.skills leads out of the project",
    );
  });

  test("a folder of aisw's copies can be made the source by hand", () => {
    const home = homeWith("claude");
    home.master({ version: 2, sources: {} });
    home.inMaster("commands/ship.md", "Ship it.\n");
    home.sync();
    home.delete(".aisw/setup/commands");
    home.master({ version: 2, sources: { commands: "~/.claude/commands" } });
    home.sync();
    expect(home.read(".claude/commands/ship.md")).toBe("Ship it.\n");
  });

  test("a broken file in a source stops nothing else", () => {
    const home = living();
    home.write(".claude/agents/broken.md", "---\nname: [\n---\n");
    home.write(".claude/agents/team/helper.md", "---\nname: helper\ndescription: Helps\n---\nHelp.\n");
    expect(home.sync().stderr).toContain("broken.md");
    expect(home.read(".gemini/agents/helper.md")).toContain("Help.");
    expect(home.exists(".claude/agents/helper.md")).toBe(false);
  });
});

describe("an edit on any side", () => {
  const everywhere = (home, text) => new Set(home.filesContaining(text).map((name) => name.split(/[/.]/)[1]));

  test.each([
    ["the source's instructions", (home) => edit(home, ".claude/CLAUDE.md", "brief", "NEW")],
    ["a block of instructions", (home) => edit(home, ".codex/AGENTS.md", "brief", "NEW")],
    ["text below a block", (home) => append(home, ".gemini/GEMINI.md", "\nNEW\n")],
    ["a skill's copy", (home) => edit(home, ".codex/skills/review/SKILL.md", "Do it", "NEW")],
    ["a new skill", (home) => home.write(".gemini/skills/more/SKILL.md", skillText("more", "NEW"))],
    [
      "a skill from an installer",
      (home) => home.write(".agents/skills/more/SKILL.md", skillText("more", "NEW")),
    ],
    ["a translated command", (home) => edit(home, ".gemini/commands/ship.toml", "Ship it", "NEW")],
    ["a new server", (home) => append(home, ".codex/config.toml", '\n[mcp_servers.db]\ncommand = "NEW"\n')],
    ["a server's copy", (home) => edit(home, ".gemini/settings.json", "/mcp", "/NEW")],
    ["a server in the master", (home) => edit(home, SETUP, "/mcp", "/NEW")],
    ["a new rule", (home) => edit(home, ".claude/settings.json", "ls:", "NEW:")],
    ["a rule in the master", (home) => edit(home, SETUP, "bash:ls", "bash:NEW")],
  ])("%s fails a check, and then reaches every client", (_case, change) => {
    const home = living();
    change(home);
    expect(check(home)).toBe(1);
    home.sync();
    const shared = everywhere(home, "NEW").has("agents") ? ["codex", "gemini"] : [];
    expect([...everywhere(home, "NEW"), ...shared]).toEqual(
      expect.arrayContaining(["claude", "codex", "gemini"]),
    );
    expect(check(home)).toBe(0);
    expect(home.read(".claude/commands/ship.md")).toContain("allowed-tools: Bash");
  });

  test("a removal from the master reaches the client that the item came from", () => {
    const home = living();
    home.editJson(SETUP, (setup) =>
      Object.assign(setup, { mcpServers: {}, permissions: { allow: ["bash:make *"] } }),
    );
    home.delete(".claude/skills/review");
    home.sync();
    expect(Object.values(home.clientFiles()).join()).not.toMatch(/docs\.example|review skill|\bls\b/);
    expect([home.readJson(".claude/settings.json").permissions.allow, check(home)]).toEqual([
      ["Bash(make:*)"],
      0,
    ]);
  });

  test("two different edits are a conflict that loses neither, and its hint settles it", () => {
    const home = living();
    edit(home, ".claude/skills/review/SKILL.md", "Do it", "One");
    edit(home, ".codex/skills/review/SKILL.md", "Do it", "Two");
    const [hint] = /aisw sync --from codex --only skills --on-conflict overwrite/.exec(home.sync().stdout);
    expect(home.read(".codex/skills/review/SKILL.md")).toContain("Two");
    home.aisw(`${hint.slice(5)} --yes`);
    expect([home.read(".claude/skills/review/SKILL.md"), check(home)]).toEqual([
      skillText("review", "Two."),
      0,
    ]);
  });

  test("an edit keeps the source's imports, and one of imported text is only reported", () => {
    const home = living();
    home.write(".claude/notes.md", "Imported.\n");
    home.write(".claude/CLAUDE.md", "First.\n\n@notes.md\n\nMiddle.\nLast.\n");
    home.sync();
    edit(home, ".codex/AGENTS.md", /First([\s\S]*)Last./, "Top$1Inserted.\nLast.\nEnd.");
    home.sync();
    const source = "Top.\n\n@notes.md\n\nMiddle.\nInserted.\nLast.\nEnd.\n";
    expect([home.read(".claude/CLAUDE.md"), check(home)]).toEqual([source, 0]);
    edit(home, ".codex/AGENTS.md", "Imported", "Changed");
    expect([home.sync().stdout, home.read(".claude/CLAUDE.md")]).toEqual([
      expect.stringContaining("1 conflict"),
      source,
    ]);
  });

  test("an edit of a rule among Codex's instructions reaches the rule file", () => {
    const home = living();
    home.write(".claude/rules/css.md", '---\npaths: ["*.css"]\n---\nUse grid.\n');
    home.sync();
    edit(home, ".codex/AGENTS.md", "grid", "flex");
    home.sync();
    expect([home.read(".claude/rules/css.md"), check(home)]).toEqual([
      '---\npaths: ["*.css"]\n---\nUse flex.\n',
      0,
    ]);
    expect(home.read(".gemini/GEMINI.md")).toContain("Use flex.");
  });

  test("a source that is gone removes nothing", () => {
    const home = living();
    home.write(".claude/skills/more/SKILL.md", skillText("more"));
    home.sync();
    const before = home.clientFiles();
    for (const source of [".claude/skills", ".claude/CLAUDE.md"]) {
      home.delete(source);
      expect(home.tryAisw("sync --yes").stderr).toContain(`${source} is gone`);
      home.aisw("sync restore --yes");
      expect(home.clientFiles()).toEqual(before);
    }
  });

  test("an addition that the preset would leave out stays where it is", () => {
    const home = living();
    home.aisw("preset create small --include docs,review,ship");
    home.aisw("preset use small --yes");
    append(home, ".codex/config.toml", '\n[mcp_servers.db]\ncommand = "db"\n');
    expect(home.sync().stderr).toContain("it stays only there");
    expect(Object.keys(home.servers("codex"))).toEqual(["docs", "db"]);
  });

  test("a new hook waits for a request", () => {
    const home = living();
    const hooks = { PreToolUse: [{ matcher: "Bash", hooks: [{ type: "command", command: "guard" }] }] };
    home.editJson(".claude/settings.json", (settings) => Object.assign(settings, { hooks }));
    expect(home.sync().stderr).toContain("aisw sync --only hooks");
    expect(home.read(".gemini/settings.json")).not.toContain("hook");
    home.sync("--only hooks");
    expect(home.read(".gemini/settings.json")).toContain("guard");
  });

  test("watch carries a client's edit, and holds back a command and a wider rule", async () => {
    const home = living();
    const watching = home.startAisw("sync watch");
    const soon = (read) => expect.poll(read, { timeout: 20_000 });
    await soon(() => watching.text.stdout).toContain("Nothing to change");
    append(home, ".codex/config.toml", '\n[mcp_servers.db]\ncommand = "unseen"\n');
    edit(home, ".claude/settings.json", "ls:", "unseen:");
    edit(home, ".codex/skills/review/SKILL.md", "Do it", "Newer");
    await soon(() => home.read(".claude/skills/review/SKILL.md")).toContain("Newer");
    watching.child.kill("SIGINT");
    expect((await watching).stderr.match(/once you approve/g).length).toBeGreaterThanOrEqual(2);
    expect(home.filesContaining("unseen")).toEqual([".claude/settings.json", ".codex/config.toml"]);
  });

  test("a secret in a client's own skill does not reach a source in a repository", () => {
    const home = living();
    home.run("git", "init -q .claude");
    home.write(
      ".codex/skills/keyed/SKILL.md",
      skillText("keyed", "ghp_madeUp0123456789abcdefMadeUp0123456789"),
    );
    expect(home.sync().stderr).toContain("it was not pulled");
    expect(home.exists(".claude/skills/keyed")).toBe(false);
  });
});

describe("exceptions", () => {
  test("a removal in one client changes no other, and the command that is named settles it", () => {
    const home = living();
    home.delete(".codex/skills/review");
    const before = home.clientFiles();
    const [, command] = /aisw (sync except skill:review codex)/.exec(home.sync().stdout);
    expect([home.clientFiles(), check(home)]).toEqual([before, 1]);
    home.aisw(`${command} --yes`);
    expect([home.clientFiles(), check(home)]).toEqual([before, 0]);
    expect(home.readJson(SETUP).exceptions).toEqual({ "skill:review": { codex: "without" } });
    home.aisw(`${command} --clear --yes`);
    expect(home.exists(".codex/skills/review/SKILL.md")).toBe(true);
  });

  test("an item that is kept from the client of its source moves out of there, and back", () => {
    const home = living();
    const before = home.clientFiles();
    home.aisw("sync except skill:review claude --yes");
    expect(
      [".claude", ".aisw/setup", ".codex"].map((folder) => home.exists(`${folder}/skills/review`)),
    ).toEqual([false, true, true]);
    home.aisw("sync except skill:review claude --clear --yes");
    expect([home.clientFiles(), home.exists(".aisw/setup/skills/review")]).toEqual([before, false]);
  });

  test("what differs is neither carried nor replaced, also if setup.json was edited by hand", () => {
    const home = living();
    edit(home, ".codex/skills/review/SKILL.md", "Do it", "Mine");
    edit(home, ".gemini/settings.json", "/mcp", "/mine");
    home.editJson(SETUP, (setup) =>
      Object.assign(setup, {
        exceptions: {
          "skill:review": { codex: "differs" },
          "mcp:docs": { gemini: "differs", claude: "without" },
        },
      }),
    );
    home.sync();
    edit(home, ".claude/skills/review/SKILL.md", "Do it", "Newer");
    home.sync();
    expect([home.filesContaining("Mine"), home.filesContaining("/mine")]).toEqual([
      [".codex/skills/review/SKILL.md"],
      [".gemini/settings.json"],
    ]);
    expect([home.servers("claude"), check(home)]).toEqual([{}, 0]);
  });

  test("a client that still finds the item in another's folder is named", () => {
    const home = living("cursor");
    expect(home.aisw("sync except skill:review cursor --yes").stderr).toContain("it still finds the one in");
  });

  test.each([
    ["review codex", "names no item"],
    ["skill:reviw codex", "Did you mean 'review'?"],
    ["skill:review codx", "Did you mean 'codex'?"],
  ])("except %s is refused", (words, message) => {
    expect(living().tryAisw(`sync except ${words} --yes`).stderr).toContain(message);
  });
});

describe("a master from before sync init", () => {
  function older() {
    const home = homeWith("claude", "codex", "cursor");
    home.write(".claude/CLAUDE.md", "Be brief.\n");
    home.write(".claude/skills/review/SKILL.md", skillText("review"));
    home.sync("--from claude");
    return home;
  }

  test("names an addition, passes its check, and takes nothing", () => {
    const home = older();
    home.write(".cursor/mcp.json", { mcpServers: { db: { command: "db" } } });
    for (const command of ["sync --check", "sync diff cursor", "sync --yes"])
      expect(home.aisw(command).stderr).toMatch(/mcp db in Cursor.*aisw sync --from cursor --only mcp/);
    expect(home.readJson(SETUP)).toEqual({
      $schema: "./setup.schema.json",
      version: 1,
      onUnenforceable: "warn",
    });
  });

  test("names the command that takes an edit", () => {
    const home = older();
    edit(home, ".codex/skills/review/SKILL.md", "Do it", "Newer");
    home.aisw(`${/aisw (sync --from codex --only skills)/.exec(home.sync().stdout)[1]} --yes`);
    expect(home.read(".claude/skills/review/SKILL.md")).toContain("Newer");
  });

  test("gives an edit of its instructions to the client that they came from", () => {
    const home = older();
    home.inMaster("instructions.md", "Be thorough.\n");
    home.sync();
    expect(home.read(".claude/CLAUDE.md")).toMatch(/^<!--.*\nBe thorough.\n<!--.*\n$/);
  });

  test.each(["instructions.md", "skills/review/SKILL.md"])("a merge conflict in %s is refused", (file) => {
    const home = older();
    const before = home.clientFiles();
    const markers = "<<<<<<< HEAD\nOurs\n=======\nTheirs\n>>>>>>> main\n";
    const text = home.read(`.aisw/setup/${file}`);
    home.inMaster(file, text + markers);
    for (const command of ["sync validate", "sync --yes"]) {
      const { status, output } = home.tryAisw(command);
      expect([status, output]).toEqual([
        1,
        expect.stringContaining(`${file}, line ${text.split("\n").length}, has a merge conflict`),
      ]);
    }
    expect(home.clientFiles()).toEqual(before);
    home.inMaster(file, `${text}\`\`\`\n${markers}\`\`\`\n`);
    home.sync();
  });
});

describe("what was typed by hand", () => {
  const typed = (home) => {
    edit(home, SETUP, '"mcpServers": {', '// Mine\n"mcpServers": { "db": { "command": "db" },');
    home.sync();
    return [home.read(SETUP), home.clientFiles()];
  };

  test("comes back as it was last synced, however broken the master is", () => {
    const home = living();
    const synced = typed(home);
    home.write(SETUP, "{ broken");
    home.write(".claude/CLAUDE.md", "");
    home.delete(".claude/skills/review");
    home.aisw("sync restore --yes");
    expect([home.read(SETUP), home.clientFiles()]).toEqual(synced);
    home.aisw("sync undo --yes");
    expect(home.read(SETUP)).toBe("{ broken");
  });

  test("comes back although the mistake was synced", () => {
    const home = living();
    const [setup] = typed(home);
    home.master({ version: 2, sources: {} });
    const { backup_id } = home.sync("--json").json.result;
    home.aisw(`sync restore ${backup_id} --yes`);
    expect(home.read(SETUP)).toBe(setup);
  });

  test("is backed up on demand, without a profile", () => {
    const home = living();
    const synced = typed(home);
    const { backup_id } = home.aisw("backup create --json").json.result;
    home.write(SETUP, "{ broken");
    home.delete(".claude/skills/review");
    home.aisw(`backup restore ${backup_id} --yes`);
    expect([home.read(SETUP), home.clientFiles()]).toEqual(synced);
  });

  test("a new preset's vault is there, and private", () => {
    const home = homeWith("claude");
    home.aisw("preset create work");
    expect(statSync(home.path(".aisw/envs/work.env")).mode & 0o777).toBe(0o600);
  });
});

test("a master in dotfiles serves two machines with different home paths", () => {
  const [laptop, desktop] = [homeWith("claude", "codex"), homeWith("claude", "codex")];
  const share = (from, to) => {
    to.delete("dotfiles/aisw");
    cpSync(from.path("dotfiles/aisw"), to.path("dotfiles/aisw"), { recursive: true });
  };
  for (const home of [laptop, desktop]) {
    home.run("git", "init -q dotfiles");
    home.mkdir(".aisw");
    symlinkSync(home.mkdir("dotfiles/aisw"), home.path(".aisw/setup"));
    home.write(".claude/skills/review/SKILL.md", skillText("review"));
  }
  laptop.write(".claude.json", {
    mcpServers: { db: { command: "node", args: [laptop.path("db/index.js")] } },
  });
  laptop.write(".claude/settings.json", {
    hooks: { Stop: [{ hooks: [{ type: "command", command: `sh ${laptop.path("done.sh")}` }] }] },
  });
  laptop.aisw("sync init --yes");
  laptop.sync("--only hooks");
  expect(Object.values(laptop.files("dotfiles/aisw")).join()).not.toContain(laptop.dir);
  expect([laptop.servers("claude").db.args, check(laptop)]).toEqual([[laptop.path("db/index.js")], 0]);
  expect(laptop.readJson(".claude/settings.json").hooks.Stop.flatMap(({ hooks }) => hooks)).toEqual([
    { type: "command", command: "sh ~/done.sh" },
  ]);

  share(laptop, desktop);
  desktop.sync();
  expect(Object.keys(desktop.servers("codex"))).toEqual(["db"]);
  laptop.aisw("skill remove review --yes");
  share(laptop, desktop);
  for (const home of [laptop, desktop]) {
    home.sync();
    expect(Object.keys(home.clientFiles()).join()).not.toContain("review");
  }
});

describe("moving over", () => {
  test("from rulesync takes its sources, and replaces its output", () => {
    const home = homeWith("claude", "codex", "cursor");
    const write = (path, text) => home.write(`project/${path}`, text);
    write(".rulesync/rules/overview.md", '---\nroot: true\ntargets: ["*"]\n---\nBe brief.\n');
    write(".rulesync/rules/css.md", '---\nglobs: ["**/*.css"]\n---\nUse grid.\n');
    write(
      ".rulesync/commands/ship.md",
      "---\ndescription: Ship\ntargets: [claudecode]\nclaudecode:\n  model: opus\n---\nShip it.\n",
    );
    write(".rulesync/mcp.json", { mcpServers: { db: { type: "stdio", command: "db", env: {} } } });
    write(".rulesync/hooks.json", "{}");
    write("rulesync.jsonc", "{}");
    write("CLAUDE.md", "Be brief.\n");
    write("AGENTS.md", "Please also reference these.\n\nBe brief.\n");
    write(".cursor/rules/overview.mdc", "---\nalwaysApply: true\n---\nBe brief.\n");
    write(".cursor/rules/css.mdc", "---\nglobs: **/*.css\n---\nUse floats.\n");
    const { stdout } = home.inProject("sync init --yes");
    expect(stdout).toMatch(
      /did not take these from .rulesync: hooks.json[\s\S]*left to delete: .rulesync, rulesync.jsonc/,
    );
    home.delete("project/.rulesync");
    const all = Object.values(home.files("project")).join();
    expect([
      all.match(/Be brief/g).length,
      /reference these|floats|targets/.test(
        all.replace(home.read("project/.aisw/setup/setup.schema.json"), ""),
      ),
    ]).toEqual([1, false]);
    expect(home.read("project/.claude/commands/ship.md")).toContain("model: opus");
    expect(home.exists("project/.cursor/commands")).toBe(false);
    expect(home.readJson("project/.mcp.json").mcpServers.db.command).toBe("db");
    home.inProject("sync --check");
  });

  test("from ruler keeps a file that somebody wrote by hand", () => {
    const home = homeWith("claude", "codex");
    home.write("project/.ruler/AGENTS.md", "Be brief.\n");
    home.write("project/.ruler/style/css.md", "Use grid.\n");
    home.write("project/.ruler/ruler.toml", '[mcp_servers.db]\ncommand = "db"\n');
    home.write(
      "project/AGENTS.md",
      "<!-- Generated by Ruler -->\n\n<!-- Source: .ruler/AGENTS.md -->\nOld.\n",
    );
    home.write("project/CLAUDE.md", "By hand.\n");
    home.inProject("sync init --yes");
    expect(["AGENTS.md", "CLAUDE.md"].map((file) => home.read(`project/${file}`))).toEqual([
      "Be brief.\n\nUse grid.\n",
      "By hand.\n",
    ]);
    expect(home.read("project/.codex/config.toml")).toContain("[mcp_servers.db]");
  });
});
