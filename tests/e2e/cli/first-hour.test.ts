import { describe, expect, test } from "vitest";
import { claude, codex, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { homeWith } from "../../support/setup.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

function withAccounts() {
  const home = withLogins(withLogins(sandbox(), claude, "work", "personal"), codex, "work", "personal");
  return Object.assign(home, {
    active: () => ["claude", "codex"].map((id) => home.status(id).active_profile),
  });
}

test("the help fits one screen, with the everyday commands first and a line for each", () => {
  const { stdout } = sandbox().aisw("--help");
  expect(stdout.trimEnd().split("\n").length).toBeLessThanOrEqual(60);
  expect(stdout).toMatch(/\nEveryday commands:\n {2}init .*\n {2}add .*\n {2}use /);
  // A command in no group would be under this heading.
  expect(stdout).not.toMatch(/^Commands:|^ {3,}\S/m);
});

describe("use, with one word", () => {
  test("takes a context, or else every agent's profile of that name", () => {
    const home = withAccounts();
    home.aisw("use work");
    expect(home.active()).toEqual(["work", "work"]);
    home.aisw("context create personal --codex personal");
    home.aisw("use personal --dry-run");
    expect(home.active()).toEqual(["work", "work"]);
    home.aisw("use personal");
    expect(home.active()).toEqual(["work", "personal"]);
  });

  test("still takes an agent's name for the agent", () => {
    const home = withAccounts();
    home.aisw("context create claude --codex work");
    expect(home.tryAisw("use claude").stderr).toContain("Name the profile");
    expect(home.active()).toEqual(["personal", "personal"]);
  });

  test.each([
    ["use wrok", "Did you mean 'work'?"],
    ["use claud", "Did you mean 'claude'?"],
    ["use claud work", "'claud' is not a known tool. Did you mean 'claude'?"],
    ["use work --next", "Name either one agent"],
    ["use", "a picker needs a terminal"],
  ])("`%s` is a usage error", (command, message) => {
    expect(withAccounts().tryAisw(command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

describe.skipIf(noTerminal)("on a terminal", () => {
  test("use alone picks among contexts and profiles", async () => {
    const home = withAccounts();
    home.aisw("context create acme --claude work --codex work");
    const terminal = openTerminal(home);
    terminal.type("aisw use");
    await terminal.shows(/acme +context: claude\/work, codex\/work[\s\S]*codex\/personal .*active/);
    terminal.press("Enter");
    await terminal.shows("Switched Codex to work");
    terminal.type("clear; aisw use; echo ended $?");
    await terminal.shows(/codex\/work .*active/);
    terminal.press("Down", "Enter");
    await terminal.shows("ended 0");
    expect(home.active()).toEqual(["personal", "work"]);
  });

  test("status and doctor show what needs attention, and --verbose the rest", async () => {
    const terminal = openTerminal(withAccounts());
    terminal.type("CODEX_API_KEY=other aisw status; aisw doctor");
    await terminal.shows(/\d+ of \d+ checks passed/);
    expect(terminal.screen()).toMatch(
      /^Claude Code .*\nCodex .*\n +! CODEX_API_KEY.*\n(?: +!.*\n)*Not installed: Gemini CLI, /m,
    );
    expect(terminal.screen()).not.toMatch(/^pass/m);
    terminal.type("aisw status --verbose; aisw doctor --verbose");
    await terminal.shows(/live login matches[\s\S]*\npass /);
  });

  test("init ends with what fits this machine, and does only what is accepted", async () => {
    const home = homeWith("claude", "codex");
    home.install("claude");
    claude.logIn(home, "alice");
    home.aisw("add claude me --from-live");
    home.write(".claude/CLAUDE.md", "Be brief.\n");
    const terminal = openTerminal(home);
    terminal.type("aisw init --no-shell-hook");
    for (const [question, answer] of [
      ["a second Claude Code account", ""],
      ["Give all your agents", "y"],
      [/AGENTS.md[\s\S]*\[y\/N\]/, "y"],
      ["Record Claude Code's rate limits", "n"],
    ]) {
      await terminal.shows(question);
      terminal.type(answer);
    }
    await terminal.shows(/Whenever you like:\s+aisw add claude work\s+aisw usage install/);
    expect([home.read(".codex/AGENTS.md"), home.exists(".claude/settings.json")]).toEqual([
      expect.stringContaining("Be brief."),
      false,
    ]);
  });
});
