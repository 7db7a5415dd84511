import { describe, expect, test } from "vitest";
import { homeWith, skillText } from "../../support/setup.ts";

// What the user wrote stays theirs, whatever happens to the master later.

const db = { type: "stdio", command: "node", args: ["db.js"], env: { API_KEY: "made-up-mine" } };

function pulled(flags = "") {
  const home = homeWith("claude", "codex");
  home.write(".claude.json", { mcpServers: { db } });
  home.write(".claude/CLAUDE.md", "My rules\n");
  home.sync(`--from claude ${flags}`);
  return home;
}

describe("a pulled server", () => {
  test.each([["work"], ["bare", "work"], ["work", "bare"]])(
    "is back after the presets %s %s",
    (...presets) => {
      const home = pulled();
      home.aisw("preset create work");
      home.aisw("preset create bare --exclude db");
      home.vault(home.read(".aisw/envs/default.env").replace("made-up-mine", "made-up-work"), "work");
      for (const preset of presets) {
        home.aisw(`preset use ${preset} --yes`);
        expect(home.read(".claude.json")).not.toContain("made-up-");
        expect(Object.keys(home.servers("claude"))).toEqual(preset === "work" ? ["db"] : []);
      }
      home.aisw("preset use default --yes");
      expect(home.servers("claude")).toEqual({ db });
    },
  );

  test("that gets a new secret updates its own vault, not the active preset's", () => {
    const home = pulled("--remember");
    home.aisw("preset create work");
    home.vault("DB_API_KEY=made-up-work\n", "work");
    home.write(".claude.json", home.read(".claude.json").replace("made-up-mine", "made-up-newer"));
    home.aisw("preset use work --yes");
    home.sync();
    expect(home.read(".aisw/envs/work.env")).toBe("DB_API_KEY=made-up-work\n");
    expect(home.read(".aisw/envs/default.env")).toContain("made-up-newer");
    expect(home.tryAisw("uninstall --remove-data --yes").stderr).toContain("set entries of your own aside");
    home.aisw("preset use default --yes");
    expect(home.servers("claude").db.env).toEqual({ API_KEY: "made-up-newer" });
  });

  test("is not replaced by a reference that has no value", () => {
    const home = pulled();
    home.vault("");
    expect(home.sync().stderr).toContain("is not set");
    expect(home.servers("claude")).toEqual({ db });
  });

  test.each([
    ["a command", (home) => home.aisw("mcp remove db")],
    ["an edit and a sync", (home) => home.master({}) && home.sync()],
    [
      "a command, while a preset has it aside",
      (home) => {
        home.aisw("preset create bare --exclude db");
        home.aisw("preset use bare --yes");
        home.aisw("mcp remove db");
        home.aisw("preset create bare --replace");
      },
    ],
  ])("is a stranger to a new one of its name, once %s has dropped it", (_way, drop) => {
    const home = pulled();
    drop(home);
    home.aisw("mcp add db -- other");
    expect(home.sync().stdout).toContain("a different one is here already");
    expect(home.servers("claude")).toEqual({ db });
    home.sync("--on-conflict overwrite");
    expect(home.servers("claude").db.command).toBe("other");
  });

  test("stays in the master when its client starts over", () => {
    const home = pulled("--remember");
    home.write(".claude.json", { numStartups: 1 });
    home.sync();
    expect(Object.keys(home.servers("codex"))).toEqual(["db"]);
  });

  test.each([
    ["--on-conflict overwrite", "from-client"],
    ["--no-pull --on-conflict overwrite", "from-master"],
  ])("that changed on both sides is settled as advised, with %s", (flags, winner) => {
    const home = pulled("--remember");
    home.write(".claude.json", { mcpServers: { db: { command: "from-client" } } });
    home.aisw("mcp add db --replace -- from-master");
    const { stdout } = home.sync();
    expect(stdout).toContain("1 conflict left as found. To take Claude Code's version");
    expect(stdout).toContain(`: ${flags}\n`);
    home.sync(flags);
    expect([home.servers("claude").db.command, home.servers("codex").db.command]).toEqual([winner, winner]);
  });
});

describe("pulled instructions that became a link", () => {
  test("are the user's file again after unlink", () => {
    const home = pulled();
    const before = home.clientFiles();
    home.aisw("sync link --yes");
    home.aisw("sync unlink --yes");
    expect(home.clientFiles()).toEqual(before);
  });

  test("are put back in a client that is dropped", () => {
    const home = pulled();
    home.aisw("sync link --yes");
    home.master({ targets: ["codex"] });
    home.sync();
    home.inMaster("instructions.md", "Other rules");
    expect(home.read(".claude/CLAUDE.md")).toBe("My rules\n");
  });

  test("are not doubled when an editor turns the link into a file", () => {
    const home = pulled("--remember");
    home.aisw("sync link --yes");
    home.sync();
    home.delete(".claude/CLAUDE.md");
    home.write(".claude/CLAUDE.md", "My rules\nMore\n");
    home.sync();
    expect(home.read(".aisw/setup/instructions.md")).toBe("My rules\nMore\n");
  });

  test("give way to what the master has become", () => {
    const home = pulled();
    home.aisw("sync link --yes");
    home.inMaster("instructions.md", "Other rules");
    home.aisw("sync unlink --yes");
    expect(home.read(".claude/CLAUDE.md")).toContain("Other rules");
    expect(home.read(".claude/CLAUDE.md")).not.toContain("My rules");
    home.aisw("sync --check");
  });
});

test("an import keeps the secret files of a skill that it replaces", () => {
  const home = homeWith("claude");
  home.inMaster("skills/deploy/SKILL.md", skillText("deploy"));
  home.inMaster("skills/deploy/.env", "KEY=made-up");
  home.aisw("sync export all.json");
  expect(home.aisw("sync import all.json --yes").stdout).toContain("Nothing to change");
  home.inMaster("skills/deploy/SKILL.md", skillText("deploy", "Changed."));
  home.aisw("sync import all.json --yes --on-conflict overwrite");
  expect(home.read(".aisw/setup/skills/deploy/SKILL.md")).toBe(skillText("deploy"));
  expect(home.read(".aisw/setup/skills/deploy/.env")).toBe("KEY=made-up");
});

test("a pulled deny that a sync has put back stays", () => {
  const home = homeWith("claude");
  home.write(".claude/settings.json", { permissions: { deny: ["Bash(rm:*)"] } });
  home.sync("--from claude --remember");
  home.write(".claude/settings.json", {});
  home.sync("--no-pull");
  home.sync();
  expect(home.readJson(".claude/settings.json").permissions.deny).toEqual(["Bash(rm *)"]);
});

test("uninstall names what a project's preset has set aside", () => {
  const home = homeWith("claude");
  home.write("project/.mcp.json", { mcpServers: { mine: { command: "echo" } } });
  for (const step of [
    "sync --from claude --yes",
    "preset create lean --exclude mine",
    "preset use lean --yes",
  ])
    home.inProject(step);
  expect(home.aisw("uninstall --remove-data --yes").stdout).toContain(
    "your own 'mine' of ~/project/.mcp.json",
  );
});

test("a skill's file of secrets stops a move to a project, and a move to local scope warns", () => {
  const home = homeWith("claude");
  home.inMaster("skills/s/SKILL.md", skillText("s"));
  home.inMaster("skills/s/.env", "KEY=made-up\n");
  expect(home.tryAisw("skill move s --scope project", { cwd: "project" }).stderr).toContain("Take it out of");
  expect(home.filesContaining("KEY=made-up")).toEqual([".aisw/setup/skills/s/.env"]);
  expect(home.aisw("skill move s --scope local", { cwd: "project" }).stderr).toContain(
    "no client has a place",
  );
});

test("a restore says when it replaces text that was written since", () => {
  const home = homeWith("codex");
  home.inMaster("instructions.md", "One\n");
  home.sync();
  home.write(".codex/AGENTS.md", home.read(".codex/AGENTS.md").replace("One", "Edited"));
  const { backup_id } = home.sync("--on-conflict append --json").json.result;
  expect(home.aisw(`backup restore ${backup_id} --yes`).stderr).not.toContain("replaced too");
  home.aisw("sync undo --yes");
  home.write(".codex/AGENTS.md", `${home.read(".codex/AGENTS.md")}Later\n`);
  expect(home.aisw(`backup restore ${backup_id} --yes`).stderr).toContain("AGENTS.md since is replaced too");
  home.aisw("sync undo --yes");
  expect(home.read(".codex/AGENTS.md")).toContain("Later");
});
