// How users of the Rust aisw have set up their shells and scripts.
import { expect, test } from "vitest";
import { claude, codex, withKeys } from "../../support/agents.ts";
import { withOldHome } from "../../support/old-home.ts";
import { sandbox } from "../../support/sandbox.ts";

const HEADER = "# Added by aisw - do not edit manually";
const OLD_HOOKS = {
  bash: [
    ".bashrc",
    `${HEADER}
export AISW_SHELL_HOOK=1
__aisw_install_prompt_hook() {
  :
}
aisw() {
  if true; then
    command aisw "$@"
  fi
}
claude() {
  command aisw workspace check --tool claude
}
__aisw_install_prompt_hook
`,
  ],
  fish: [
    ".config/fish/conf.d/aisw.fish",
    `${HEADER}
set -gx AISW_SHELL_HOOK 1
function aisw
  if true
    command aisw $argv
  end
end
`,
  ],
};

test.each(Object.keys(OLD_HOOKS))(
  "the old %s hook, pasted in, fails doctor and is replaced by init",
  (shell) => {
    const [file, hook] = OLD_HOOKS[shell];
    const home = withOldHome(sandbox());
    home.env.SHELL = `/bin/${shell}`;
    const own = 'codex() {\n  aisw run codex -- "$@"\n}\n';
    home.write(file, `# mine\n${hook}${own}`);
    expect(home.tryAisw("doctor")).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/fail +shell\/hook/),
    });
    home.aisw("init --yes");
    expect(home.read(file)).toMatch(/^# mine\n# Added by aisw\n[^\n]*aisw shell-hook[^\n]*\ncodex\(\) \{/);
    expect(home.filesContaining("aisw shell-hook")).toEqual([file]);
    expect(home.filesContaining(HEADER)).toHaveLength(1);
    expect(home.aisw("doctor").stdout).toMatch(/pass +shell\/hook/);
  },
);

test("uninstall takes a pasted hook out", () => {
  const home = sandbox();
  home.write(".bashrc", `# mine\n${OLD_HOOKS.bash[1]}`);
  home.aisw("uninstall --yes");
  expect(home.read(".bashrc")).toBe("# mine\n");
});

test("with no state mode in an old registry, two subshells each keep their account", () => {
  const home = withOldHome(sandbox());
  home.editJson(".aisw/config.json", ({ settings }) =>
    Object.assign(settings, { claude: undefined, codex: undefined }),
  );
  const [first, second] = ["work", "personal"].map((name) => {
    const shell = Object.create(home);
    shell.evalAisw(`use codex ${name}`);
    return shell;
  });
  expect([codex.key(first), codex.token(second)]).toEqual(["old-codex-key", "alice-1"]);
});

test("in a new registry, --emit-env says that it switches every terminal", () => {
  const home = withKeys(sandbox(), codex, "work");
  expect(home.aisw("use codex work --emit-env").stderr).toMatch(
    /every terminal.*--state-mode isolated.*aisw exec/,
  );
  expect(home.aisw("use codex work --emit-env --state-mode shared").stderr).not.toContain("every terminal");
});

test("an old profile's own MCP logins survive a save-back, and its removal", () => {
  const home = withOldHome(sandbox());
  home.aisw("use claude personal --state-mode shared");
  claude.refreshTo(home, "rotated");
  home.aisw("use claude work");
  expect(home.readJson(".aisw/profiles/claude/personal/.credentials.json")).toMatchObject({
    claudeAiOauth: { refreshToken: "rotated" },
    mcpOAuth: { stale: true },
  });
  home.delete(".aisw/backups");
  home.aisw("remove claude personal --yes");
  expect(home.filesContaining("mcpOAuth")).toHaveLength(1);
});

test.each(["shared", "isolated"])("a hex-encoded login is decoded in %s mode", (mode) => {
  const home = withOldHome(sandbox());
  const file = ".aisw/profiles/claude/personal/.credentials.json";
  home.write(file, `${Buffer.from(home.read(file)).toString("hex")}\n`);
  home.evalAisw(`use claude personal --state-mode ${mode}`);
  expect(claude.token(home)).toBe("alice-1");
});

test("--non-interactive init fails where it would have to ask", () => {
  const home = sandbox();
  claude.logIn(home, "alice");
  expect(home.tryAisw("--non-interactive init")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--yes"),
  });
  home.aisw("--non-interactive init --yes");
  expect(home.profiles("claude")).toEqual(["default"]);
});

test("repair --fix takes several words", () => {
  expect(sandbox().aisw("repair --fix home permissions --json").json.result.requested_fixes).toEqual([
    "home",
    "permissions",
  ]);
});
