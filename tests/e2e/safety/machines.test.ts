import { lstatSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { claude, codex, gemini, opencode, withContexts, withKeys, withLogins } from "../../support/agents.ts";
import { crashAt, noFaults, sweep, sweepRecovery } from "../../support/faults.ts";
import {
  asUser,
  noMounts,
  noUsers,
  withHostName,
  withMount,
  withSystemFiles,
} from "../../support/machine.ts";
import { findTool, isBinary, sandbox } from "../../support/sandbox.ts";

const SLOW = 600_000;
const leftovers = (home) =>
  home
    .tryAisw("doctor --json")
    .json.checks.filter(({ name, status }) => name === "leftovers" && status !== "pass");

describe.skipIf(noMounts)("in a container that mounts single files", () => {
  function inContainer() {
    const home = withKeys(withLogins(sandbox(), claude, "work", "personal"), claude, "key");
    home.write("host.json", home.read(".claude.json"));
    return withMount(home, ".claude.json", { source: "host.json" });
  }

  test("use writes them in place", () => {
    const home = inContainer();
    home.aisw("use claude work");
    expect(home.readJson("host.json").oauthAccount.emailAddress).toBe("work@example.com");
    expect(home.status("claude").effective_profile).toBe("work");
  });

  test("a mounted login file is emptied where it would be deleted", () => {
    const home = withMount(withLogins(sandbox(), codex, "work"), ".codex/auth.json");
    home.aisw("add codex gw --api-key k --base-url https://gw.example --set-active");
    expect(home.read(".codex/auth.json")).not.toContain("work-1");
    expect(home.status("codex").effective_profile).toBe("gw");
    home.aisw("use codex work");
    expect(codex.token(home)).toBe("work-1");
  });

  test("a switch on the host reaches a running container", async () => {
    const home = withLogins(sandbox(), claude, "work", "personal");
    home.write("container/.claude.json", "");
    const container = withMount(home, "container/.claude.json", { source: ".claude.json" });
    const inside = container.start("sh", ["-c", "echo ready; read -r go; cat container/.claude.json"], {
      input: null,
    });
    await expect.poll(() => inside.text.stdout).toContain("ready");
    home.aisw("use claude work");
    inside.child.stdin.end("\n");
    expect((await inside).stdout).toContain("work@example.com");
  });

  test.skipIf(noFaults)(
    "a fault at any step of such a write leaves the old state or the new",
    () => sweep(inContainer(), "use claude key"),
    SLOW,
  );

  test.skipIf(noFaults)(
    "so does a fault while a torn file is mended",
    () => {
      const home = inContainer();
      crashAt(home, "use claude key", ({ name }) => name === "ftruncate");
      expect(() => home.readJson("host.json"), "the file is torn").toThrow();
      sweepRecovery(home);
      expect(["personal", "key"]).toContain(home.status("claude").effective_profile);
      expect(home.status("claude").active_profile_applied).toBe(true);
    },
    SLOW,
  );

  test("use names the mount that an endpoint's key needs", () => {
    const home = sandbox();
    home.aisw("add claude gw --api-key gw-key --base-url https://gw.example");
    expect(home.aisw("use claude gw").stdout).toContain("also needs ~/.aisw/endpoints mounted");
  });
});

describe.skipIf(noMounts)("with settings that link into a read-only store", () => {
  function afterRun() {
    const home = withLogins(sandbox(), claude, "work", "personal");
    symlinkSync(home.write("store/settings.json", { theme: "dark" }), home.path(".claude/settings.json"));
    const nix = withMount(home, "store", { readOnly: true });
    const change = `echo '{"theme":"light"}' >"$CLAUDE_CONFIG_DIR/settings.json"`;
    return { home, nix, stderr: nix.aisw(["exec", "claude", "work", "--", "sh", "-c", change]).stderr };
  }

  test("a run's change is kept aside with one notice, and later runs start", () => {
    const { nix, stderr } = afterRun();
    const kept = /version is ~\/(.*)/.exec(stderr)[1];
    expect(nix.readJson(kept)).toEqual({ theme: "light" });
    const next = nix.aisw([
      "exec",
      "claude",
      "work",
      "--",
      "sh",
      "-c",
      'cat "$CLAUDE_CONFIG_DIR/settings.json"',
    ]);
    expect([next.json, next.stderr]).toEqual([{ theme: "dark" }, ""]);
    expect(leftovers(nix)[0].detail).toContain(kept);
    nix.aisw("repair --apply");
    expect(leftovers(nix)).toEqual([]);
    expect(nix.exists(kept)).toBe(true);
  });

  test("a switch that needs a setting there names the ways around it", () => {
    const { nix } = afterRun();
    nix.aisw("add claude gw --api-key k --base-url https://gw.example");
    expect(nix.tryAisw("use claude gw").stderr).toMatch(/read-only.*\n.*aisw run claude gw/);
    nix.aisw("exec claude gw -- true", { cwd: nix.mkdir("project") });
  });

  test("repair merges it once the file can be written", () => {
    const { home } = afterRun();
    home.aisw("repair --apply");
    expect(home.readJson("store/settings.json")).toEqual({ theme: "light" });
    expect(leftovers(home)).toEqual([]);
  });
});

test("a run's copy that no longer parses is made afresh", () => {
  const home = withLogins(sandbox(), claude, "work", "personal");
  const { stderr } = home.aisw([
    "exec",
    "claude",
    "work",
    "--",
    "sh",
    "-c",
    `echo '{"torn' >"$CLAUDE_CONFIG_DIR/.claude.json"`,
  ]);
  expect(stderr).toContain("could no longer read");
  const next = home.aisw([
    "exec",
    "claude",
    "work",
    "--",
    "sh",
    "-c",
    'cat "$CLAUDE_CONFIG_DIR/.claude.json"',
  ]);
  expect([next.json.oauthAccount.emailAddress, next.stderr]).toEqual(["work@example.com", ""]);
});

describe.skipIf(noMounts)("after the host name has changed", () => {
  function renamedMachine() {
    const home = withKeys(sandbox(), gemini, "a", "b");
    const before = withHostName(home, "the-old-name");
    before.aisw("use gemini a");
    before.aisw("exec gemini b -- true");
    return home;
  }

  test.each(["exec gemini b -- true", "use gemini b", "rename gemini b c", "remove gemini b --yes"])(
    "%s works",
    (command) => {
      expect(renamedMachine().tryAisw(command)).toMatchObject({ status: 0 });
    },
  );

  test("doctor shows the files, and repair writes the key again", () => {
    const home = renamedMachine();
    expect(leftovers(home)).toHaveLength(2);
    expect(home.aisw("status --tool gemini").stdout).toContain("unknown");
    home.aisw("repair --apply");
    expect(gemini.key(home)).toBe("key-gemini-a");
    expect(leftovers(home)).toEqual([]);
  });
});

describe.skipIf(noMounts)("under company settings", () => {
  const KEY = { env: { ANTHROPIC_API_KEY: "company-key" } };
  test.each([
    [claude, "claude-code/managed-settings.d/10-auth.json", KEY, "ANTHROPIC_API_KEY"],
    [claude, "claude-code/managed-settings.json", { forceLoginOrgUUID: "org-other" }, "forceLoginOrgUUID"],
    [codex, "codex/config.toml", 'forced_login_method = "api"', "forced_login_method"],
    [codex, "codex/requirements.toml", 'allowed_login_methods = ["api"]', "allowed_login_methods"],
    [
      codex,
      "codex/config.toml",
      'model_provider = "corp"\n[model_providers.corp]\nenv_key = "CORP"',
      "model_provider",
    ],
    [
      gemini,
      "gemini-cli/settings.json",
      { security: { auth: { selectedType: "vertex-ai" } } },
      "selectedType",
    ],
    [opencode, "opencode/opencode.json", { provider: { openai: { options: { apiKey: "k" } } } }, "apiKey"],
  ])("what wins is named (%#)", (agent, file, content, name) => {
    const home = withSystemFiles(withLogins(sandbox(), agent, "work"), { [file]: content });
    const { stdout } = home.aisw(`status --tool ${agent.id}`);
    expect(stdout).toContain(`${name} in /etc/${file}`);
    expect(stdout).not.toContain("matches");
    expect(home.tryAisw("verify")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("administrator"),
    });
  });

  test("a later drop-in beats an earlier one, and a hidden one does not count", () => {
    const home = withSystemFiles(withLogins(sandbox(), claude, "work"), {
      "claude-code/managed-settings.d/10-auth.json": KEY,
      "claude-code/managed-settings.d/20-off.json": { env: { ANTHROPIC_API_KEY: "" } },
      "claude-code/managed-settings.d/.30-draft.json": KEY,
    });
    expect(home.aisw("status").stdout).toContain("live login matches");
  });

  test("a credential store that the company chose counts", () => {
    const home = withLogins(sandbox(), codex, "work", "personal");
    const company = withSystemFiles(home, {
      "codex/config.toml": 'cli_auth_credentials_store = "ephemeral"',
    });
    expect(company.tryAisw("use codex work").stderr).toContain("/etc/codex/config.toml sets");
  });

  test.each([
    ["claude", "claude-code/managed-settings.json", "{ broken"],
    ["claude", "claude-code/managed-settings.json", { policyHelper: { path: "/opt/policy" } }],
    ["codex", "codex/managed_config.toml", "= broken"],
  ])("where aisw cannot tell, nothing reports success (%#)", (tool, file, content) => {
    const home = withSystemFiles(withContexts(sandbox()), { [file]: content });
    home.aisw(`workspace bind ${home.mkdir("shop")} --context home`);
    home.aisw("workspace guard --mode strict");
    expect(home.status(tool)).toMatchObject({
      effective_profile: null,
      error: expect.stringContaining("cannot tell"),
    });
    expect(home.tryAisw("verify").status).toBe(1);
    expect(home.tryAisw(`workspace check --tool ${tool}`, { cwd: "shop" }).status).toBe(1);
    const before = home.files();
    expect(home.tryAisw(`use ${tool} work`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(file),
    });
    expect(home.files()).toEqual(before);
    expect(home.aisw(`use ${tool} work --force`).stdout).not.toContain("Switched");
    expect(home.aisw(`use ${tool} work --force --json`).json.result.live_match[tool]).toBe(false);
  });
});

describe("with OpenCode as a bare binary", () => {
  function installed(script) {
    const home = withLogins(sandbox(), opencode, "a", "b", "c");
    home.install("opencode", script);
    return home;
  }

  test.each(["echo 2.2.5", "exit 1"])("`%s` never gives a false success", (script) => {
    const home = installed(script);
    expect(home.tryAisw("use opencode a")).toMatchObject({ status: 1, stdout: "" });
    expect(home.status("opencode").active_profile_applied).not.toBe(true);
    home.aisw("remove opencode b --yes");
  });

  test("version 1 is switched", () => {
    const home = installed("echo 1.19.5");
    home.aisw("use opencode a");
    expect(opencode.token(home)).toBe("a-1");
  });
});

// The Node bundle needs files of this checkout, which another user may not be able to read.
describe.skipIf(noUsers || !isBinary)("under sudo", () => {
  function usersHome() {
    const root = withKeys(withLogins(sandbox(), claude, "work", "personal"), codex, "ci");
    return { root, user: asUser(root) };
  }
  const rootOwned = (home) =>
    readdirSync(home.dir, { recursive: true }).filter((path) => lstatSync(home.path(path)).uid === 0);

  test("every new file takes its folder's owner", () => {
    const { root, user } = usersHome();
    for (const command of [
      "use claude work",
      "use codex ci",
      "add gemini g --api-key k --set-active",
      "exec claude personal -- true",
      "init --yes",
      "mcp add docs -- true",
      "sync --yes",
    ])
      root.tryAisw(command, { env: { SHELL: "/bin/bash" } });
    expect(statSync(root.path(".codex/auth.json")).uid).not.toBe(0);
    expect(rootOwned(root)).toEqual([]);
    user.aisw("use claude personal");
    expect(user.status("gemini").effective_profile).toBe("g");
  });

  test("what root left earlier blocks nothing, is shown by doctor and is mended by repair", () => {
    const { root, user } = usersHome();
    const [id] = user.aisw("use claude work --json").json.result.backup_ids;
    root.run(findTool("chown"), `-R 0:0 .aisw/backups/${id} .aisw/locks`);
    user.aisw("use claude personal");
    user.aisw("backup list");
    expect(leftovers(user)[0].detail).toContain(id);
    user.aisw("repair --apply");
    expect(leftovers(user)).toEqual([]);
  });

  test("a profile that is root's is given back by root's repair, and the user's names the command", () => {
    const { root, user } = usersHome();
    root.run(findTool("chown"), "-R 0:0 .aisw/profiles/claude/work");
    expect(user.tryAisw("use claude work").stderr).toContain("aisw repair");
    expect(user.tryAisw("repair").stderr).toContain("sudo chown -R");
    root.aisw("repair --apply");
    user.aisw("use claude work");
  });
});
