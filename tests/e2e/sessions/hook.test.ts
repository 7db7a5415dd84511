import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { claude, codex, withContexts, withKeys, withLogins } from "../../support/agents.ts";
import { lacks, PROGRAM, sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const SHELLS = [
  { shell: "bash", status: "$?", load: 'set -u; eval "$(aisw shell-hook bash)"', bare: "bash --norc" },
  { shell: "zsh", status: "$?", load: 'set -u; eval "$(aisw shell-hook zsh)"', bare: "zsh -f" },
  { shell: "fish", status: "$status", load: "aisw shell-hook fish | source", bare: "fish --no-config" },
];

/** Logs each start of aisw, and returns a function that takes the log. */
function logStarts(home) {
  rmSync(join(home.bin, "aisw"));
  home.install("aisw", `echo "$*" >> '${home.base}/starts'; exec '${PROGRAM}' "$@"`);
  return () => {
    const log = home.read("../starts") ?? "";
    home.write("../starts", "");
    return log.split("\n").filter(Boolean);
  };
}

describe.each(SHELLS)("$shell", ({ shell, status, load, bare }) => {
  const shellTest = test.skipIf(lacks(shell));
  const terminalTest = test.skipIf(lacks(shell) || noTerminal);
  const script = (home, ...lines) => home.run(shell, ["-c", [load, ...lines].join("\n")]);

  async function hookedTerminal(home, first = "") {
    const terminal = openTerminal(home, bare);
    let count = 0;
    const run = async (line) => {
      terminal.type(line);
      terminal.type(`printf 'ready%s\\n' ${++count}`);
      await terminal.shows(`ready${count}`);
    };
    await run(`${first}${load}`);
    return { ...terminal, run };
  }

  shellTest("use runs once and updates this shell; an odd path stays text", () => {
    const home = withContexts(sandbox('it\'s "a" $(touch pwned) `é` \\'));
    const starts = logStarts(home);
    const { stdout, stderr } = script(
      home,
      "aisw --quiet use claude work --state-mode isolated",
      "printenv CLAUDE_CONFIG_DIR",
      "aisw context --quiet use home",
      "printenv CLAUDE_CONFIG_DIR",
      "aisw --quiet use --all --profile work --state-mode shared",
      "printenv CLAUDE_CONFIG_DIR || printenv AISW_SHELL_HOOK",
    );
    expect(stderr).toBe("");
    expect(stdout.split("\n")).toEqual([
      home.path(".aisw/profiles/claude/work"),
      home.path(".aisw/profiles/claude/personal"),
      "1",
      "",
    ]);
    expect(starts()).toHaveLength(4);
    expect(home.exists("pwned")).toBe(false);
    expect(Object.keys(home.files("..")).filter((name) => name.startsWith("../tmp."))).toEqual([]);
  });

  shellTest("exit codes, --json, --help and piped input pass through", () => {
    const home = withContexts(sandbox());
    expect(script(home, "aisw --json use claude work").json.result.active).toEqual({ claude: "work" });
    expect(script(home, "aisw use --help").stdout).toContain("Usage: aisw use");
    expect(
      script(home, "aisw use claude nothing-like-it", `echo ${status}`, "aisw nonsense", `echo ${status}`)
        .stdout,
    ).toBe("2\n2\n");
    script(home, "echo piped-key | aisw add codex piped --api-key-stdin --set-active");
    expect(codex.key(home)).toBe("piped-key");
  });

  shellTest("a new shell follows isolated mode, and the user's own home comes back afterwards", () => {
    const home = sandbox();
    home.env.CODEX_HOME = home.mkdir("mine");
    withKeys(home, codex, "work").aisw("use codex work --state-mode isolated");
    const { stdout } = script(
      home,
      "printenv CODEX_HOME",
      "aisw rename codex work job --quiet; printenv CODEX_HOME",
      "aisw use codex job --state-mode shared --quiet; printenv CODEX_HOME",
    );
    expect(stdout.trim().split("\n")).toEqual(
      [".aisw/profiles/codex/work", ".aisw/profiles/codex/job", "mine"].map((path) => home.path(path)),
    );
  });

  shellTest("a launch passes the guard, with its arguments, input and exit code", () => {
    const home = withContexts(sandbox());
    home.install("claude", 'printf "[%s]" "$@"; cat; exit 7');
    home.aisw("workspace bind --default --context acme");
    const launch = () => script(home, "echo input | claude 'a b' '' '$x'", `echo ${status}`);
    expect(launch()).toMatchObject({
      stdout: "[a b][][$x]input\n7\n",
      stderr: expect.stringContaining("Warning"),
    });
    home.aisw("workspace guard --mode strict");
    expect(launch()).toMatchObject({
      stdout: "1\n",
      stderr: expect.stringContaining("aisw context use acme"),
    });
  });

  shellTest("the user's own function for an agent still runs, however often the hook is loaded", () => {
    const home = sandbox();
    home.install("claude", 'echo "$@"');
    const own =
      shell === "fish" ? "alias claude 'command claude --mine'" : 'claude() { command claude --mine "$@"; }';
    expect(home.run(shell, ["-c", [own, load, load, "claude typed"].join("\n")]).output).toBe(
      "--mine typed\n",
    );
  });

  shellTest("in auto mode, a launch that goes without the user's own function says so", () => {
    const home = withContexts(sandbox());
    home.install("claude", 'echo "$@"');
    home.aisw("workspace bind --default --context acme");
    home.aisw("workspace guard --mode auto");
    const own =
      shell === "fish" ? "alias claude 'command claude --mine'" : 'claude() { command claude --mine "$@"; }';
    const { stdout, stderr } = home.run(shell, ["-c", [own, load, "claude typed"].join("\n")]);
    expect([stdout, stderr]).toEqual(["typed\n", expect.stringContaining("without your own function")]);
    const [row] = script(home, "aisw status --tool claude --json").json;
    expect(row.automatic_profile).toBe(home.readJson(".aisw/config.json").contexts.acme.profiles.claude);
  });

  shellTest("a launch gets the token that another copy has refreshed", () => {
    const home = withLogins(sandbox(), claude, "alice");
    home.install("claude", 'cat "$CLAUDE_CONFIG_DIR/.credentials.json"');
    script(home, "aisw use claude alice --state-mode isolated");
    claude.refreshTo(home, "rotated");
    expect(script(home, "claude").json.claudeAiOauth.refreshToken).toBe("rotated");
  });

  terminalTest(
    "the prompt starts no process without rules, and one for each directory change with them",
    async () => {
      const home = withContexts(sandbox());
      home.write("repo/.git/HEAD", "");
      home.mkdir("repo/src");
      const starts = logStarts(home);
      const terminal = await hookedTerminal(home);
      await terminal.run("cd repo; true");
      await terminal.run("cd");
      expect(starts()).toEqual([`shell-hook ${shell}`]);

      home.write("repo/.git/info/aisw.json", { version: 1, context: "acme" });
      await terminal.run("cd repo/src");
      await terminal.run("true");
      await terminal.shows("belongs to the context 'acme'");
      await terminal.run("cd");
      expect(starts()).toEqual(["workspace check --prompt"]);

      home.aisw("workspace bind --default --context home");
      await terminal.run("cd ..");
      expect(starts()).toEqual(["workspace check --prompt"]);
    },
  );

  terminalTest("the picker works through the hook", async () => {
    const home = withContexts(sandbox());
    const terminal = await hookedTerminal(home);
    terminal.type("aisw use codex --state-mode isolated");
    await terminal.shows("Which Codex profile");
    terminal.press("Down", "Enter");
    await terminal.shows("Switched Codex to work");
    await terminal.run("printenv CODEX_HOME");
    expect(terminal.screen()).toContain(".aisw/profiles/codex/work");
  });

  terminalTest.each(shell === "zsh" ? ["", "autoload -Uz compinit; compinit -u -D; "] : [""])(
    "Tab completes commands, flags and names %s",
    async (first) => {
      const home = withContexts(sandbox());
      const [{ backup_id }] = home.aisw("backup list --json").json;
      const terminal = await hookedTerminal(home, first);
      const cases = [
        ["aisw works", "aisw workspace"],
        ["aisw --quiet use cl", "aisw --quiet use claude"],
        ["aisw use codex pe", "aisw use codex personal"],
        ["aisw use codex work --sta", "work --state-mode"],
        ["aisw context use a", "aisw context use acme"],
        ["aisw context set acme --claude w", "--claude work"],
        ["aisw backup restore ", `aisw backup restore ${backup_id.slice(0, 10)}`],
      ];
      for (const [typed, completed] of cases) {
        terminal.press("-l", typed);
        terminal.press("Tab");
        await terminal.shows(completed);
        terminal.press("C-u");
      }
    },
  );
});

test("a damaged registry does not break new shells", () => {
  const home = sandbox();
  home.write(".aisw/config.json", "{");
  expect(home.aisw("shell-hook bash")).toMatchObject({
    stdout: expect.stringContaining("function aisw"),
    stderr: expect.stringContaining("not valid JSON"),
  });
});
