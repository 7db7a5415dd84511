import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, withKeys, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { lacks, sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

function newUser(shell = "bash") {
  const home = sandbox();
  home.env.SHELL = `/bin/${shell}`;
  for (const agent of [claude, codex]) {
    home.install(agent.id);
    agent.logIn(home, "alice");
  }
  return home;
}

describe("init", () => {
  test.skipIf(noTerminal)("walks a new user through it", async () => {
    const home = newUser();
    const terminal = openTerminal(home);
    terminal.type("SHELL=/bin/bash aisw init");
    const dialogue = [
      ["Save the Claude Code login", ""],
      ["Name [default]", "no good"],
      ["not a valid", "personal"],
      ["Save the Codex login", "n"],
      ["Add the shell hook", ""],
    ];
    for (const [question, answer] of dialogue) {
      await terminal.shows(question);
      terminal.type(answer);
    }
    await terminal.shows("Added the shell hook to ~/.bashrc");
    expect([home.profiles("claude"), home.profiles("codex")]).toEqual([["personal"], []]);
  });

  test.skipIf(lacks("zsh", "fish")).each(["bash", "zsh", "fish"])(
    "--yes saves the logins, hooks into %s, and is safe to repeat",
    (shell) => {
      const home = newUser(shell);
      home.aisw("init --yes");
      expect(home.aisw("list --json").json.codex).toMatchObject({
        active: "default",
        profiles: [{ name: "default", label: "imported" }],
      });
      const before = home.files();
      expect(home.aisw("init --yes").stdout).toMatch(/saved as 'default'.*already in/s);
      expect(home.files()).toEqual(before);
      expect(home.run(shell, ["-i", "-c", "printenv AISW_SHELL_HOOK"]).stdout).toBe("1\n");
    },
  );

  test("with nobody to answer, it saves and installs nothing", () => {
    const home = newUser();
    home.aisw("init");
    expect(home.tryAisw("init --non-interactive").status).toBe(1);
    expect([home.profiles("claude"), home.exists(".bashrc")]).toEqual([[], false]);
  });

  test("it takes neither a used name nor the active profile's place", () => {
    const home = withKeys(sandbox(), codex, "default");
    home.aisw("use codex default");
    codex.logIn(home, "alice");
    home.aisw("init --yes");
    expect(home.aisw("list --json").json.codex).toMatchObject({
      active: "default",
      profiles: [{ name: "alice" }, { name: "default", auth: "api_key" }],
    });
  });

  test("--json reports without saving, whatever the shell", () => {
    const home = newUser("tcsh");
    home.mkdir(".gemini");
    expect(home.tryAisw("init --json").json.error.message).toContain("--no-shell-hook");
    expect(home.aisw("init --json --no-shell-hook --detect-live").json.result).toMatchObject({
      aisw_home: home.path(".aisw"),
      created_home: true,
      created_config: true,
      shell: { detected: null, action: "skipped" },
      detected_tools: [
        { tool: "claude", detected: true },
        { tool: "codex" },
        { tool: "gemini", detected: false },
        { tool: "agy" },
        { tool: "opencode" },
        { tool: "copilot" },
        { tool: "pi" },
        { tool: "qwen" },
      ],
      live_accounts: [
        { outcome: "detected", auth_method: "oauth" },
        {},
        { outcome: "local_state_without_importable_auth" },
        ...Array(5).fill({ outcome: "no_live_auth" }),
      ],
    });
    expect(home.profiles("claude")).toEqual([]);
  });
});

describe("uninstall", () => {
  test.each([undefined, "", "alias a=b", "alias a=b\n", "one\r\n\r\n"])(
    "gives back a start-up file of %j exactly",
    (text) => {
      const home = newUser();
      if (text !== undefined) home.write(".bashrc", text);
      home.aisw("init --yes");
      expect(home.aisw("uninstall --dry-run").stdout).toContain("the shell hook in ~/.bashrc");
      expect(home.tryAisw("uninstall").status).toBe(1);
      expect(home.read(".bashrc")).toContain("aisw shell-hook");
      home.aisw("uninstall --yes");
      expect(home.read(".bashrc")).toBe(text);
      expect(home.profiles("claude")).toEqual(["default"]);
    },
  );

  test("removes a start-up file that init made, without a warning", () => {
    const home = sandbox();
    home.aisw("init --yes", { env: { SHELL: "/bin/bash" } });
    expect(home.read(".bashrc")).toContain("aisw shell-hook");
    expect([home.aisw("uninstall --yes").stderr, home.exists(".bashrc")]).toEqual(["", false]);
  });

  test("keeps later lines, and points at a loader that the user wrote", () => {
    const home = sandbox();
    home.write(".zshrc", 'one\n\n# Added by aisw\neval "$(aisw shell-hook zsh)"\ntwo\n');
    home.write(".bashrc", 'eval "$(aisw shell-hook bash)"\n');
    expect(home.aisw("uninstall --yes").stderr).toContain(
      "~/.bashrc loads the hook in a line that aisw did not add",
    );
    expect([home.read(".zshrc"), home.exists(".aisw")]).toEqual(["one\ntwo\n", false]);
  });

  test.each(AGENTS)("--remove-data leaves $id logged in with the token from its own home", (agent) => {
    const home = withLogins(sandbox(), agent, "alice", "bob");
    const outside = home.env;
    home.evalAisw(`use ${agent.id} alice --state-mode isolated`);
    agent.refreshTo(home, "rotated");
    home.aisw("uninstall --remove-data --yes");
    home.env = outside;
    expect(agent.token(home)).toBe("rotated");
    expect([home.exists(".aisw"), home.filesContaining("aisw")]).toEqual([false, []]);
  });

  test("--remove-data spares other things in AISW_HOME, and a login that is not aisw's", () => {
    const home = sandbox();
    home.env.AISW_HOME = home.path("shared");
    home.write("shared/mine.txt", "mine");
    withLogins(home, codex, "alice");
    codex.logIn(home, "carol");
    home.aisw("uninstall --remove-data --yes");
    expect([home.files("shared"), codex.token(home)]).toEqual([{ "shared/mine.txt": "mine" }, "carol-1"]);
  });

  test.skipIf(noKeyring)("--remove-data empties the keyring of aisw's items", async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    home.aisw("add codex work --api-key the-key --credential-backend system-keyring --set-active");
    expect(keyring.accounts()).toHaveLength(2);
    home.aisw("uninstall --remove-data --yes");
    expect([keyring.accounts(), codex.key(home)]).toEqual([[], "the-key"]);
  });
});
