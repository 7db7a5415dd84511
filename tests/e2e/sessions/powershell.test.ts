import { describe, expect, test } from "vitest";
import { codex, withContexts, withLogins } from "../../support/agents.ts";
import { findTool, lacks, sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";

const OFFLINE = { POWERSHELL_TELEMETRY_OPTOUT: "1", POWERSHELL_UPDATECHECK: "Off" };

function script(home, ...lines) {
  const load = "aisw shell-hook pwsh | Out-String | Invoke-Expression";
  const file = home.write("../script.ps1", [load, ...lines].join("\n"));
  return home.run(findTool("pwsh"), ["-NoProfile", "-File", file], { env: OFFLINE });
}

describe.skipIf(lacks("pwsh"))("the hook in PowerShell", () => {
  test("use updates this shell, and an odd path stays text", () => {
    const home = withContexts(sandbox("it's ‘a’ $(touch pwned) `é`"));
    const { stdout, stderr } = script(
      home,
      "aisw --quiet use claude work --state-mode isolated",
      "printenv CLAUDE_CONFIG_DIR",
      "aisw --quiet use claude work --state-mode shared",
      "Test-Path Env:CLAUDE_CONFIG_DIR",
    );
    expect([stdout, stderr]).toEqual([`${home.path(".aisw/profiles/claude/work")}\nFalse\n`, ""]);
    expect(home.exists("pwned")).toBe(false);
  });

  test("exit codes, piped input and a bare -- pass through", () => {
    const home = withContexts(sandbox());
    home.install("show", 'printf "[%s]" "$@"; echo');
    const { stdout } = script(
      home,
      "aisw use claude nothing-like-it; $LASTEXITCODE",
      "aisw exec claude work -- show --json 'a b'",
      "'piped-key' | aisw add codex piped --api-key-stdin --set-active --quiet",
    );
    expect(stdout).toBe("2\n[--json][a b]\n");
    expect(codex.key(home)).toBe("piped-key");
  });

  test("a switch that a pinned run is in the way of holds for the next start", async () => {
    const home = withLogins(sandbox(), codex, "personal", "work");
    const run = await startSession(home, "codex work");
    home.install("codex", 'cat "$CODEX_HOME/auth.json"');
    const { stdout, stderr } = script(home, "aisw use codex personal", "codex");
    expect(stdout).toContain("personal-1");
    expect(stderr).toContain("keeps 'work'");
    await run.end();
    expect(codex.token(home)).toBe("personal-1");
  });

  test("a launch passes the guard, with its arguments, input and exit code", () => {
    const home = withContexts(sandbox());
    home.install("claude", 'printf "[%s]" "$@"; cat; exit 7');
    home.aisw("workspace bind --default --context acme");
    const launch = () => script(home, "'input' | claude 'a b' '' -- '$x'", "$LASTEXITCODE");
    expect(launch().stdout).toBe("[a b][][--][$x]input\n7\n");
    home.aisw("workspace guard --mode strict");
    expect(launch()).toMatchObject({
      stdout: "1\n",
      stderr: expect.stringContaining("aisw context use acme"),
    });
  });

  test("the prompt warns once on entering a directory of another context", () => {
    const home = withContexts(sandbox());
    home.write("repo/.git/info/aisw.json", { version: 1, context: "acme" });
    const { stdout } = script(
      home,
      "$null = prompt",
      "'entering'",
      "cd repo",
      "$null = prompt",
      "$null = prompt",
    );
    expect(stdout).toMatch(/^entering\n/);
    expect(stdout.match(/belongs to the context 'acme'/g)).toHaveLength(1);
  });

  test("Tab completes a profile's name", () => {
    const { stdout } = script(
      withContexts(sandbox()),
      "aisw completion pwsh | Out-String | Invoke-Expression",
      "(TabExpansion2 'aisw use claude wo').CompletionMatches.CompletionText",
    );
    expect(stdout).toBe("work\n");
  });
});
