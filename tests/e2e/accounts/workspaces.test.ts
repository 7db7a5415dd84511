import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { claude, withContexts } from "../../support/agents.ts";
import { lacks, sandbox } from "../../support/sandbox.ts";

const statusIn = (home, cwd, env?) =>
  home.aisw("workspace status --json", { cwd: home.mkdir(cwd), env }).json;

function git(home, cwd, command) {
  const settings = "-c user.name=t -c user.email=t@example.com -c protocol.file.allow=always";
  const { status, output } = home.run("git", `${settings} ${command}`, {
    cwd: home.mkdir(cwd),
    env: { PATH: "/usr/bin:/bin" },
  });
  expect(status, output).toBe(0);
}

function repository(home, name, remote?) {
  git(home, name, "init");
  git(home, name, "commit --allow-empty -m first");
  if (remote) git(home, name, `remote add upstream ${remote}`);
}

test("the deepest path rule wins, by whole components and through links, and then the default", () => {
  const home = withContexts(sandbox());
  expect(statusIn(home, "src")).toMatchObject({
    status: "no_expected_context",
    matched_rule: null,
    active_context: "home",
  });
  expect(home.aisw("workspace bind --context acme --json", { cwd: "src" }).json.result).toMatchObject({
    binding: { scope: "path", path: home.path("src"), context: "acme" },
    project_bindings: {
      repo_local_binding: null,
      user_bindings: { guard_mode: "warn", path_rules: [{ context: "acme" }] },
    },
  });
  home.aisw("workspace bind ~/src/own --context home");
  home.aisw("workspace bind --default --context home");
  symlinkSync(home.mkdir("src/app"), home.path("link"));
  expect(
    ["link", "src/own/x", "src/owner", "src2"].map((cwd) => statusIn(home, cwd).expected_context),
  ).toEqual(["acme", "home", "acme", "home"]);
  expect(statusIn(home, "src")).toMatchObject({
    status: "mismatch",
    matched_rule: `path:${home.path("src")}`,
    recommended_command: "aisw context use acme",
  });
  expect(home.aisw("workspace unbind src/ --json").json.result.binding).toEqual({
    scope: "path",
    path: home.path("src"),
    removed_context: "acme",
  });
  expect(statusIn(home, "src")).toMatchObject({ status: "match", matched_rule: "default" });
  expect(home.tryAisw("workspace unbind src").stderr).toContain("There is no binding for ~/src");
});

describe.skipIf(lacks("git"))("in repositories", () => {
  test.each([
    "git@example.com:Acme/app.git",
    "ssh://git@example.com:2222/acme/app",
    "https://example.com/acme/app.git/",
    "https://user:to@ken@example.com:8443/acme/team/app",
  ])("the remote %s matches", (remote) => {
    const home = withContexts(sandbox());
    repository(home, "app", remote);
    repository(home, "other", "https://example.com/acme-rival/app");
    home.aisw("workspace bind --git-remote example.com/* --context home");
    home.aisw("workspace bind --git-remote https://me:secret-token@example.com/acme/* --context acme");
    expect(statusIn(home, "app/src")).toMatchObject({
      expected_context: "acme",
      matched_rule: "git_remote:example.com/acme/*",
      repo_root: home.path("app"),
    });
    expect(statusIn(home, "other").expected_context).toBe("home");
    expect(home.filesContaining("secret-token")).toEqual([]);
    home.aisw("workspace unbind --git-remote git@example.com:acme/*");
    expect(statusIn(home, "app").expected_context).toBe("home");
  });

  test.each([
    [
      "git@Work:acme/app.git",
      ".ssh/config",
      "Host other\n HostName example.org\nHost w Work # mine\r\n\tHostName=github.com\r\n",
    ],
    ["ssh://git@ssh.github.com:443/acme/app.git", ".ssh/config", ""],
    [
      "gh:acme/app",
      ".gitconfig",
      '[url "https://example.org/"]\n insteadOf = g\n[url "git@github.com:"]\n insteadOf = gh:\n',
    ],
  ])("the remote %s matches where it leads, unless a rule names it as written", (remote, file, text) => {
    const home = withContexts(sandbox());
    repository(home, "app", remote);
    home.write(file, text);
    home.aisw("workspace bind --git-remote github.com/acme/* --context acme");
    expect(statusIn(home, "app").expected_context).toBe("acme");
    home.aisw(`workspace bind --git-remote ${remote} --context home`);
    expect(statusIn(home, "app").expected_context).toBe("home");
  });

  test.each([
    ["acme/*", "starts with the host"],
    ["https://github.com/acme/", "use 'github.com/acme/*'"],
  ])("the pattern %s gets a warning", (pattern, warning) => {
    const { stderr } = withContexts(sandbox()).aisw(`workspace bind --git-remote ${pattern} --context acme`);
    expect(stderr).toContain(warning);
  });

  test("a worktree elsewhere follows the path rule of its repository", () => {
    const home = withContexts(sandbox());
    repository(home, "work/api");
    git(home, "work/api", `worktree add ${home.path("fix")}`);
    home.aisw("workspace bind work --context acme");
    expect(statusIn(home, "fix").expected_context).toBe("acme");
  });

  test("with a home that is a repository, a folder in it can be bound on its own", () => {
    const home = withContexts(sandbox());
    repository(home, "");
    repository(home, "clients/a/app");
    expect(home.aisw("workspace bind clients/a --context home").stderr).toContain("--directory");
    expect(home.aisw("workspace bind --context acme").stderr).toContain(
      "replaces its binding to the context 'home'",
    );
    expect(home.aisw("workspace bind clients/a --directory --context acme").stderr).toContain("that wins");
    home.aisw("workspace bind gone --directory --context acme");
    expect(home.aisw("workspace doctor").stdout).toMatch(/unbind .*gone' --directory/);
    home.aisw("workspace unbind");
    expect(["clients/a/app", "clients"].map((cwd) => statusIn(home, cwd).expected_context)).toEqual([
      "acme",
      null,
    ]);
  });

  test("bound repositories, worktrees and submodules are listed and checked from anywhere", () => {
    const home = withContexts(sandbox());
    for (const name of ["app", "lib"]) repository(home, name);
    git(home, "app", `worktree add ${home.path("fix")}`);
    git(home, "app", "submodule add ../lib lib");
    const roots = ["app", "fix", "app/lib"];
    for (const root of roots) home.aisw(`workspace bind ${root} --context acme`);
    const { repositories } = home.aisw("project-bindings list --json").json.result;
    expect(repositories.map(({ repo_root }) => repo_root)).toEqual(roots.map((root) => home.path(root)));
    expect(home.aisw("project-bindings list").stdout).toContain("~/app/lib");
    home.aisw("context remove acme --yes");
    const fixes = home.aisw("workspace doctor --json").json.checks.flatMap(({ fix }) => fix ?? []);
    expect(fixes).toHaveLength(3);
    for (const fix of fixes) home.aisw(fix.replace(/^aisw |'/g, ""));
    expect(home.aisw("project-bindings list").stdout).toContain("No rules");
  });

  test("a remote in an included file matches, though the includes form a loop", () => {
    const home = withContexts(sandbox());
    repository(home, "app");
    git(home, "app", "config include.path ../first");
    home.write("app/first", "[include]\n  path = ~/my remotes # shared\n");
    home.write("my remotes", '[remote "origin"]\n  url = git@example.com:acme/app.git\n');
    git(home, "app", "remote get-url origin");
    home.write("app/first", `${home.read("app/first")}  path = first\n`);
    home.aisw("workspace bind --git-remote example.com/acme/* --context acme");
    expect(statusIn(home, "app").expected_context).toBe("acme");
  });

  test.each(["app --context acme", "--git-remote example.com/acme/* --context acme"])(
    "worktrees and submodules follow 'bind %s', until bound themselves",
    (target) => {
      const home = withContexts(sandbox());
      repository(home, "app", "git@example.com:acme/app");
      repository(home, "library");
      repository(home, "app/unrelated");
      git(home, "app", "worktree add ../tree");
      git(home, "app", `submodule add ${home.path("library")} vendor`);
      home.aisw(`workspace bind ${target}`);
      const contexts = () =>
        ["app", "tree", "app/vendor", "app/unrelated"].map((cwd) => statusIn(home, cwd).expected_context);
      expect(contexts()).toEqual(["acme", "acme", "acme", null]);
      for (const cwd of ["tree", "app/vendor"]) home.aisw("workspace bind --context home", { cwd });
      expect(contexts()).toEqual(["acme", "home", "home", null]);
    },
  );

  test("a renamed context is followed by every rule, even in a repository that aisw has not seen", () => {
    const home = withContexts(sandbox());
    for (const name of ["known", "unseen"]) repository(home, name);
    home.write("unseen/.git/info/aisw.json", { version: 1, context: "acme" });
    for (const target of ["known", "plain", "--default", "--git-remote x/*"])
      home.aisw(`workspace bind ${target} --context acme`);
    home.aisw("context rename acme client");
    expect(home.read(".aisw/workspaces.json") + home.read("known/.git/info/aisw.json")).not.toContain("acme");
    expect(statusIn(home, "unseen").expected_context).toBe("client");
    expect(home.aisw("project-bindings list --json", { cwd: "known" }).json).toMatchObject({
      command: "project_bindings_list",
      result: { repo_local_binding: { context: "client" }, user_bindings: { default_context: "client" } },
    });
  });
});

describe("the guard", () => {
  function guarded(mode) {
    const home = withContexts(sandbox());
    home.aisw("workspace bind --default --context acme");
    expect(home.aisw(`workspace guard --mode ${mode} --json`).json.result.guard_mode).toBe(mode);
    return home;
  }

  test("warns, or in strict mode refuses, except at the prompt", () => {
    const home = guarded("warn");
    expect(home.aisw("workspace check --tool claude").stderr).toContain(
      "Claude Code would use 'personal' instead of 'work'. Run: aisw context use acme",
    );
    expect(home.aisw("workspace check --quiet").output).toBe("");
    home.aisw("workspace guard --mode strict");
    expect(home.tryAisw("workspace check --tool claude").status).toBe(1);
    expect(home.aisw("workspace check --prompt").stderr).toContain("Warning");
    home.aisw("use claude work");
    expect(home.aisw("workspace check --tool claude").output).toBe("");
    expect(home.tryAisw("workspace check").stderr).toContain("Codex would use 'personal'");
  });

  test("judges the account that the agent would really use", () => {
    const home = guarded("strict");
    const check = (env?) => home.tryAisw("workspace check --tool claude", { env });
    expect(check({ ANTHROPIC_API_KEY: "key-claude-work" }).status).toBe(0);
    home.aisw("context use acme");
    expect(check({ ANTHROPIC_AUTH_TOKEN: "other" }).stderr).toContain(
      "would use ANTHROPIC_AUTH_TOKEN in this terminal",
    );
    claude.logIn(home, "carol");
    expect(check()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("an unsaved login (carol@example.com"),
    });
    expect(statusIn(home, "")).toMatchObject({
      status: "mismatch",
      active_profiles: { claude: null, codex: "work" },
    });
  });

  test("a rule for a removed context stays, and workspace doctor says how to fix it", () => {
    const home = guarded("strict");
    expect(home.aisw("context remove acme --yes").stderr).toContain("Workspace rules still name 'acme'");
    expect(statusIn(home, "").status).toBe("invalid_context");
    expect(home.tryAisw("workspace check --tool codex").status).toBe(1);
    expect(home.aisw("workspace doctor --json").json.checks).toMatchObject([
      { name: "workspace config", status: "pass" },
      {
        name: "default context",
        status: "fail",
        message: expect.stringContaining("does not exist"),
        fix: "aisw workspace unbind --default",
      },
      { name: "current workspace", status: "fail" },
    ]);
  });

  test("damage to the rules does not switch a strict guard off", () => {
    const home = guarded("strict");
    home.write(".aisw/workspaces.json", `${home.read(".aisw/workspaces.json")},`);
    expect(home.tryAisw("workspace check --tool claude --launch").status).toBe(1);
    expect(home.tryAisw("doctor").stdout).toMatch(/fail +config\/workspaces/);
  });

  test.each([
    ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["Latin-1", (text) => Buffer.from(text, "latin1")],
  ])("sees an override in settings saved as %s, which Claude obeys", (_name, encode) => {
    const home = withContexts(sandbox());
    home.aisw("workspace bind --default --context home");
    home.aisw("workspace guard --mode strict");
    const settings = { language: "français", env: { ANTHROPIC_AUTH_TOKEN: "made-up" } };
    writeFileSync(join(home.mkdir("app/.claude"), "settings.local.json"), encode(JSON.stringify(settings)));
    const { status, stderr } = home.tryAisw("workspace check --tool claude", { cwd: "app" });
    expect([status, stderr]).toEqual([1, expect.stringContaining("ANTHROPIC_AUTH_TOKEN")]);
  });

  test("a damaged registry blocks a launch only in strict mode", () => {
    for (const [mode, status] of [
      ["warn", 0],
      ["strict", 1],
    ]) {
      const home = guarded(mode);
      home.write(".aisw/config.json", "{");
      expect(home.tryAisw("workspace check --tool claude --launch")).toMatchObject({
        status,
        stderr: expect.stringContaining("not valid JSON"),
      });
    }
  });
});
