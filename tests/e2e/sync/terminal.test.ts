import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const docs = { command: "node" };

describe.skipIf(noTerminal)("on a terminal", () => {
  test("a sync lets the user pick items and settle a conflict", async () => {
    const home = homeWith("kiro");
    home.write(FILES.kiro[1], { mcpServers: { clash: { command: "theirs" } } });
    home.master({ mcpServers: { unwanted: docs, clash: docs } });
    const terminal = openTerminal(home);
    terminal.type("aisw sync --interactive");
    await terminal.shows("What do you want to sync");
    terminal.press("Space", "Enter");
    await terminal.shows("Conflict: a different one is here already");
    terminal.press("Down", "Enter");
    await terminal.shows(/Make 1 change\?/);
    terminal.type("y");
    await terminal.shows("✓ Kiro: 1 change");
    expect(home.servers("kiro")).toEqual({ clash: docs });
  });

  test("sync init asks where sources differ, and a later sync asks about a removal", async () => {
    const home = homeWith("claude", "codex", "kiro");
    for (const name of ["a", "b"]) home.write(`.claude/skills/${name}/SKILL.md`, skillText(name));
    home.write(".codex/skills/a/SKILL.md", skillText("a", "From Codex."));
    const terminal = openTerminal(home);
    const agree = async () => {
      await terminal.shows(/Make \d+ changes?\?[^\n]*\s*$/);
      terminal.type("y");
      await terminal.shows(/sync undo\s+\S*\s*$/);
    };
    terminal.type("aisw sync init");
    await terminal.shows("Which is the source of the skills?");
    terminal.press("Enter");
    await terminal.shows("Conflict: a different one is here already");
    terminal.press("Down", "Down", "Enter");
    await agree();
    expect(home.read(".claude/skills/a/SKILL.md")).toContain("From Codex.");

    home.delete(".kiro/skills/b");
    terminal.type("aisw sync");
    await terminal.shows("Conflict: it was removed here");
    terminal.press("Down", "Down", "Enter");
    await agree();
    expect(Object.keys(home.clientFiles()).join()).not.toContain("skills/b");
  });

  test("what changes while the question is open is not synced unseen", async () => {
    const home = homeWith("kiro");
    home.master({ mcpServers: { docs } });
    const terminal = openTerminal(home);
    terminal.type("aisw sync");
    await terminal.shows(/Make 1 change\?/);
    home.master({ mcpServers: { docs: { command: "unseen" } } });
    terminal.type("y");
    await terminal.shows("changed since the diff was shown");
    expect(home.clientFiles()).toEqual({});
  });

  test("mcp add asks for what it needs, and does not echo the secret", async () => {
    const home = homeWith();
    const terminal = openTerminal(home);
    terminal.type("aisw mcp add");
    for (const [question, answer] of [
      ["called", "db"],
      ["Its command", "sh -c 'printenv API_KEY LEVEL'"],
      ["a variable", "API_KEY"],
      ["value of API_KEY", "made-up-typed"],
      [/value of API_KEY[\s\S]*a variable/, "LEVEL=info"],
      [/LEVEL=info[\s\S]*a variable/, ""],
    ]) {
      await terminal.shows(question);
      terminal.type(answer);
    }
    await terminal.shows("Added the server db");
    expect([terminal.screen().includes("made-up"), home.aisw("mcp launch db").stdout]).toEqual([
      false,
      "made-up-typed\ninfo\n",
    ]);
  });

  test("a project's request for the vault, and a client that cannot deny, are put to the user", async () => {
    const home = homeWith("claude", "cline");
    home.vault("KEY=made-up\n");
    home.master(
      { mcpServers: { s: { ...docs, env: { K: "${KEY}" } } }, permissions: { deny: ["bash:rm *"] } },
      "project",
    );
    const terminal = openTerminal(home);
    terminal.type("cd project; aisw sync --scope project");
    for (const question of [
      "Sync no permissions to Cline",
      "asks for KEY from your vault",
      /Make \d changes/,
    ]) {
      await terminal.shows(question);
      terminal.type("y");
    }
    await terminal.shows("Made");
    expect(home.readJson("project/.mcp.json").mcpServers.s.command).toBe("aisw");
    home.inProject("sync --check");
  });
});
