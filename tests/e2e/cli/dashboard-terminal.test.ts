import { describe, expect, test } from "vitest";
import { claude, withKeys, withLogins } from "../../support/agents.ts";
import { openDashboard } from "../../support/dashboard.ts";
import { findTool, isBinary, lacks, sandbox } from "../../support/sandbox.ts";
import { FILES, homeWith } from "../../support/setup.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const withPeople = (home = sandbox()) => withLogins(home, claude, "alice", "bob");

test("without a terminal, aisw alone prints help and exits 2", () => {
  const { status, stdout, stderr } = withPeople().tryAisw("");
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain("Usage: aisw");
});

describe.skipIf(noTerminal)("on a terminal", () => {
  test.each([
    "aisw --json",
    "aisw --non-interactive",
    "aisw </dev/null",
    "aisw >/dev/null",
    "TERM=dumb aisw",
  ])("%s opens no dashboard", async (command) => {
    const terminal = openTerminal(sandbox());
    terminal.type(`${command}; echo "ended $?"`);
    await terminal.shows("ended 2");
  });

  /** Run by sh, which unlike an interactive shell does not mend the terminal's modes. */
  function watchingModes(home, variables = "") {
    const stty = findTool("stty");
    home.install(
      "watched",
      `a=$(${stty} -g); ${variables} aisw; c=$?; [ "$a" = "$(${stty} -g)" ] && echo "restored $c"`,
    );
    return openDashboard(home, { command: "watched" });
  }

  test.each([
    ["q", 0],
    ["C-c", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("%s restores the terminal", async (how, code) => {
    const home = withPeople();
    const board = await watchingModes(home);
    const aisw = Number(home.read(`/proc/${board.pid()}/task/${board.pid()}/children`));
    if (how.startsWith("SIG")) process.kill(aisw, how);
    else board.press(how);
    await board.shows(`restored ${code}`);
    await board.isLeft();
  });

  // Only Node can be given code that throws.
  test.skipIf(isBinary)("an exception restores the terminal, and is reported", async () => {
    const home = withPeople();
    const fault = home.write(
      "fault.cjs",
      `process.stdin.once("keypress", () => setTimeout(() => { throw new Error("made up"); }));`,
    );
    const board = await watchingModes(home, `NODE_OPTIONS=--require=${fault}`);
    board.press("x");
    await board.shows(/Unexpected failure.*made up\s+restored 1/);
    await board.isLeft();
  });

  test("it ends when its terminal closes", async () => {
    const home = withPeople();
    const board = await openDashboard(home);
    const pid = board.pid();
    board.tmux("kill-server");
    await expect
      .poll(() => /\) [^Z]/.test(home.read(`/proc/${pid}/stat`) ?? ""), { timeout: 15_000 })
      .toBe(false);
  });

  test("Ctrl-Z gives the terminal back, and fg takes it at its new size", async () => {
    const home = withPeople();
    const board = await openDashboard(home);
    for (const columns of [100, 90]) {
      board.press("C-z");
      await board.isLeft();
      board.resize(columns, 30);
      board.type(`echo "shell $((${columns}))"`);
      await board.shows(new RegExp(`^shell ${columns}`, "m"));
      board.type("fg");
      await board.shows(new RegExp(`^╰─{${columns - 2}}╯$[\\s\\S]*q quit`, "m"));
    }
    board.press("Up", "Enter");
    await board.shows("Switched Claude Code to alice");
    board.press("C-z");
    await board.isLeft();
    board.type("kill %1");
    await expect.poll(board.pid, { timeout: 15_000 }).toBe(0);
  });

  test("every size shows the cursor and the way out", async () => {
    const home = withPeople(homeWith(...Object.keys(FILES)));
    home.aisw("mcp add docs https://docs.example/mcp");
    const board = await openDashboard(home);
    for (const title of ["Accounts", "Contexts", "Set-up", "Diagnostics", "MODELS", "9 Init"])
      expect(board.screen()).toContain(title);
    board.press("Tab", "Tab", "End");
    await board.shows(/› Qwen Code/);
    for (const [columns, rows] of [
      [250, 70],
      [30, 8],
      [160, 20],
      [60, 16],
      [80, 24],
    ]) {
      board.resize(20, 5);
      await board.shows("Too small");
      board.resize(columns, rows);
      await expect.poll(() => board.lines()[rows - 1], { timeout: 15_000 }).toContain("q quit");
      expect(board.screen()).toMatch(/› Qwen Code/);
    }
  });

  test("a label cannot drive the terminal or bend the frame", async () => {
    const home = sandbox();
    home.aisw("add claude odd --api-key made-up");
    home.editJson(".aisw/config.json", ({ profiles }) => {
      profiles.claude.odd.label = `\x1b]2;owned\x07\n\u200b${"日本語".repeat(30)}`;
    });
    const board = await openDashboard(home, { size: [121, 40] });
    expect(board.fact("#{pane_title}")).not.toContain("owned");
    const framed = board.lines().filter((line) => line.startsWith("│"));
    expect(framed.filter((line) => line.includes("日本語")).length).toBeGreaterThan(1);
    for (const line of framed) expect(line.replace(/[日本語]/g, "xx")).toMatch(/^│.{119}│$/);
  });

  test("pasted text does not act as keys", async () => {
    const home = withPeople();
    const board = await openDashboard(home);
    board.tmux("set-buffer", "k\nq");
    board.tmux("paste-buffer", "-p");
    board.press("?");
    await board.shows("Quit: leave the dashboard");
    expect(claude.token(home)).toBe("bob-1");
  });

  test("t changes the theme, and the next start has it, also with CI and DEV set", async () => {
    const board = await openDashboard(withPeople());
    expect(board.screen("-e")).toContain("\x1b[36m");
    board.press("t", "t", "q");
    await board.isLeft();
    board.type("COLORTERM=truecolor aisw");
    await board.shows(/dracula[\s\S]*q quit/);
    expect(board.screen("-e")).toContain("48;2;40;42;54");
    board.press("q");
    await board.isLeft();
    board.type("CI=true DEV=true aisw");
    await board.shows(/dracula[\s\S]*q quit/);
  });

  test.each(["NO_COLOR=1 aisw", "aisw --no-color"])("%s has no colours", async (command) => {
    const board = await openDashboard(withPeople(), { command });
    board.press("t");
    await board.shows("Colours are off");
    expect(board.screen("-e")).not.toContain("\x1b");
  });

  for (const [name, shell, load] of [
    ["bash", "bash --norc", 'eval "$(aisw shell-hook bash)"'],
    ["zsh", "zsh -f", 'eval "$(aisw shell-hook zsh)"'],
    ["fish", "fish --no-config", "aisw shell-hook fish | source"],
  ]) {
    test.skipIf(lacks(name))(`${name}'s hook gets the last of several isolated switches`, async () => {
      const home = withKeys(sandbox(), claude, "one", "two");
      home.evalAisw("use claude two --state-mode isolated");
      const board = await openDashboard(home, { shell, command: `${load}; aisw` });
      board.press("Up", "Enter", "Down", "Enter", "Up", "Enter");
      await board.shows(/● one[\s\S]*Switched Claude Code to one/);
      board.press("q");
      await board.isLeft();
      board.type("printenv CLAUDE_CONFIG_DIR");
      await board.shows("profiles/claude/one");
    });
  }
});
