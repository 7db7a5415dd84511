import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { claude, codex, gemini, withContexts, withKeys, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";

const findings = (home, options?) =>
  home.tryAisw("doctor --json", options).json.checks.filter(({ status }) => status !== "pass");

function healthyHome() {
  const home = withLogins(withContexts(sandbox()), gemini, "alice");
  for (const id of ["claude", "codex", "gemini"]) home.install(id, "touch ~/started; echo 1.2.3");
  home.env.AISW_SHELL_HOOK = "1";
  return home;
}

test("a machine without agents or profiles is not a failure", () => {
  const home = sandbox();
  expect(findings(home)).toMatchObject([{ name: "shell/hook", status: "warn" }]);
  expect(home.aisw("verify --json").json.summary).toMatchObject({ status: "warn", failed: 0 });
  expect(home.exists(".aisw")).toBe(false);
});

test("a healthy home passes, and doctor starts the agents only on request", () => {
  const home = healthyHome();
  expect(home.aisw("verify --json").json).toMatchObject({
    summary: { status: "pass" },
    tools: [{ tool: "claude", active_profile: "personal", stored_profiles: 2 }, ...Array(7).fill({})],
  });
  expect(home.aisw("repair").stdout).toBe("Nothing to repair.\n");
  expect(home.exists("started")).toBe(false);
  expect(home.aisw("doctor --versions").stdout).toMatch(/tool\/codex.*1\.2\.3/);
});

test("each finding comes with its fix", () => {
  const home = healthyHome();
  chmodSync(home.path(".aisw/profiles/codex/work/auth.json"), 0o644);
  home.delete(".aisw/profiles/claude/work");
  home.write(".aisw/profiles/codex/stray/auth.json", codex.auth("bob"));
  home.write(".codex/app-server-daemon/daemon.pid", { pid: process.pid });
  const env = { ANTHROPIC_API_KEY: "exported" };
  expect(Object.fromEntries(findings(home, { env }).map(({ name, fix }) => [name, fix]))).toEqual({
    "permissions/home": "aisw repair --apply --fix permissions",
    "permissions/codex/work": "aisw repair --apply --fix permissions",
    "login/claude/work": "aisw login claude work",
    "overrides/claude": "Unset ANTHROPIC_API_KEY.",
    "daemon/codex": "codex app-server daemon restart",
    "orphans/profiles": "aisw repair --apply --fix registry",
  });
  expect(home.tryAisw("doctor").status).toBe(1);
});

test("verify fails when an agent would not use its active profile", () => {
  const home = healthyHome();
  claude.logIn(home, "carol");
  const { status, json } = home.tryAisw("verify --json", { env: { CODEX_API_KEY: "exported" } });
  expect(status).toBe(1);
  expect(json.tools).toMatchObject([
    { status: "fail", remediation: ["aisw add claude <name> --from-live"] },
    { status: "fail", issues: [expect.stringContaining("CODEX_API_KEY")] },
    ...Array(6).fill({ status: "pass" }),
  ]);
});

describe("repair", () => {
  test("creates a missing home, and only with --apply", () => {
    const home = sandbox();
    expect(home.aisw("repair --json").json.result).toMatchObject({
      mode: "dry_run",
      requested_fixes: ["home", "permissions"],
      summary: { status: "warn", issues_found: 2, actions_applied: 0, issues_remaining: 2 },
      actions: [{ kind: "create_dir", status: "planned" }, { kind: "create_config" }],
    });
    expect(home.exists(".aisw")).toBe(false);
    expect(home.aisw("repair --apply --fix home --fix permissions --json").json.result.summary).toMatchObject(
      { status: "pass", actions_applied: 2 },
    );
    expect(home.readJson(".aisw/config.json").version).toBe(2);
  });

  test("tightens aisw's files, and leaves an agent's programs alone", () => {
    const home = healthyHome();
    const [folder, secret, program] = ["", "/auth.json", "/bin/helper"].map(
      (name) => `.aisw/profiles/codex/work${name}`,
    );
    home.write(program, "", 0o755);
    for (const path of [folder, secret]) chmodSync(home.path(path), 0o755);
    home.aisw("repair --apply --fix permissions");
    expect([folder, secret, program].map((path) => home.mode(path))).toEqual([0o700, 0o600, 0o755]);
  });

  test.each([
    ["cut short", (text) => text.slice(0, 300), false],
    ["not text", () => Buffer.from([0xc3, 0x28, 0]), false],
    ["missing a comma", (text) => text.replace('"version": 2,', '"version": 2'), true],
    ["saved as UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le"), true],
  ])("rebuilds a registry that is %s", (_, damage, keepsContexts) => {
    const home = healthyHome();
    home.aisw("add claude labelled --api-key another --label Kept --set-active");
    const profiles = () => home.aisw("list").stdout;
    const before = profiles();
    home.write(".aisw/config.json", damage(home.read(".aisw/config.json")));
    expect(home.tryAisw("list").stderr).toContain("aisw repair --apply");
    expect(findings(home)).toMatchObject([
      { name: "config/json", status: "fail", fix: "aisw repair --apply" },
    ]);
    expect(home.aisw("repair").stdout).toContain("rebuild the registry");
    home.aisw("repair --apply");
    expect(profiles()).toBe(before);
    expect(home.aisw("context list --json").json.contexts).toHaveLength(keepsContexts ? 2 : 0);
    expect(Object.keys(home.files(".aisw")).join()).toContain("config.json.damaged-");
  });

  test("does not touch a registry from a later version", () => {
    const home = sandbox();
    home.write(".aisw/config.json", '{"version":3}');
    expect(home.tryAisw("repair --apply").stderr).toContain("Upgrade aisw");
    expect(home.read(".aisw/config.json")).toBe('{"version":3}');
  });

  test.skipIf(noKeyring)(
    "finds keyring profiles after the registry is lost, and stray items on request",
    async () => {
      const home = sandbox();
      const keyring = await withKeyring(home);
      home.aisw("add claude work --api-key one --credential-backend system-keyring");
      keyring.store('{"apiKey":"two"}', "service", "aisw", "username", "profile:claude:stray");
      keyring.store("old", "service", "aisw", "username", "backup:gone:claude:work");
      expect(
        home.tryAisw("add claude stray --api-key three --credential-backend system-keyring").stderr,
      ).toContain("already holds a login");
      home.delete(".aisw/config.json");
      home.aisw("repair --apply");
      expect(home.profiles("claude")).toEqual(["work"]);
      expect(findings(home).at(-1)).toMatchObject({
        name: "orphans/keyring",
        fix: "aisw repair --apply --fix keyring",
      });
      home.aisw("repair --apply --fix keyring");
      expect(keyring.accounts()).toEqual(["profile:claude:stray", "profile:claude:work"]);
      home.aisw("use claude stray");
      expect(claude.key(home)).toBe("two");
    },
  );
});

test("doctor names a settings file that would stop a run", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.write(".claude/settings.json", '{"a":1,}');
  expect(findings(home)).toContainEqual(expect.objectContaining({ name: "settings/claude", status: "warn" }));
});

test.each([
  ["a step without its path", { version: 4, directories: [], steps: [{ kind: "discard" }] }],
  ["a relative path", { version: 4, directories: [], steps: [{ kind: "discard", path: ".codex" }] }],
  ["no steps", { version: 4 }],
])("a journal with %s is named, and none of it is carried out", (_, journal) => {
  const home = withKeys(sandbox(), codex, "work");
  home.aisw("use codex work");
  home.write(".aisw/journal.json", journal);
  const before = home.files();
  expect(home.tryAisw("use codex work")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/journal\.json holds an unfinished change, and is damaged.*aisw doctor/s),
  });
  expect(home.files()).toEqual(before);
});
