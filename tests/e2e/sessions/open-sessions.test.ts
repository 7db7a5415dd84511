import { describe, expect, onTestFinished, test } from "vitest";
import { claude, codex, withKeys, withLogins } from "../../support/agents.ts";
import { findTool, sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

function openOnEndpoint(record = {}) {
  const home = withKeys(withLogins(sandbox(), claude, "personal"), claude, "key");
  home.aisw("add claude other --api-key other-key --base-url https://other.example");
  home.aisw("add claude gw --api-key gw-key --base-url https://gw.example/secret-path --set-active");
  const session = home.start("sleep", "60");
  home.write(`.claude/sessions/${session.child.pid}.json`, { cwd: "/srv/shop", ...record });
  return { home, session };
}

describe("with Claude open on an endpoint", () => {
  test.each([
    "use claude personal",
    "use claude key",
    "add claude new --api-key k --set-active",
    "add claude gw --replace --api-key k",
  ])("%s is refused before anything is written", (command) => {
    const { home, session } = openOnEndpoint();
    const before = home.files();
    const { status, stderr } = home.tryAisw(command);
    expect(status).toBe(1);
    for (const part of [
      `process ${session.child.pid}`,
      "/srv/shop",
      "gw.example",
      "--force",
      "aisw run claude",
    ])
      expect(stderr).toContain(part);
    expect(stderr).not.toContain("secret-path");
    expect(home.files()).toEqual(before);
  });

  test("another endpoint is no danger, and nothing is once the session has ended", async () => {
    const { home, session } = openOnEndpoint();
    home.aisw("use claude other");
    session.child.kill();
    await session;
    expect(home.aisw("use claude personal").stderr).toBe("");
  });

  test.each(["use claude key --force", "auth remove-credentials --agent claude"])(
    "after %s, the next login is still protected",
    (command) => {
      const { home } = openOnEndpoint();
      home.aisw(command);
      expect(home.tryAisw("use claude personal").stderr).toContain("would send this login to gw.example");
    },
  );

  test("a session in a container that shares the home counts, until --force", () => {
    const { home } = openOnEndpoint({ pidDomain: "linux:other:pid:[1]", updatedAt: Date.now() });
    expect(home.tryAisw("use claude personal").stderr).toContain("of another container");
    home.aisw("use claude personal --force");
    home.aisw("use claude key");
  });
});

describe("a run lasts while processes use its home", () => {
  function leaveBehind(home, target) {
    const { stdout, stderr } = home.aisw([
      "exec",
      ...target.split(" "),
      "--",
      "sh",
      "-c",
      "sleep 60 >/dev/null 2>&1 </dev/null & echo $!",
    ]);
    const pid = Number(stdout);
    const end = () => void home.run("sh", ["-c", `kill ${pid}`]);
    onTestFinished(end);
    return { pid, stderr, end };
  }

  test.each(["claude work", "codex work", "claude work --state-mode isolated"])(
    "after exec %s",
    async (target) => {
      const agent = target.startsWith("claude") ? claude : codex;
      const home = withLogins(sandbox(), agent, "work", "personal");
      const { pid, stderr, end } = leaveBehind(home, target);
      expect(stderr).toContain(`sleep (process ${pid}) still uses`);
      expect(home.status(agent.id).sessions).toMatchObject([{ profile: "work", pid }]);
      for (const command of [
        `use ${agent.id} work`,
        `remove ${agent.id} work --yes`,
        `rename ${agent.id} work job`,
      ])
        expect(home.tryAisw(command).stderr).toContain(`sleep (process ${pid})`);
      end();
      await expect.poll(() => home.status(agent.id).sessions).toEqual([]);
      home.aisw(`use ${agent.id} work`);
      expect(home.files(".aisw/sessions")).toEqual({});
    },
  );

  test("one that aisw never started counts too", () => {
    const home = withLogins(sandbox(), claude, "work", "personal");
    const CLAUDE_CONFIG_DIR = home.aisw("exec claude work -- printenv CLAUDE_CONFIG_DIR").stdout.trim();
    const { child } = home.start("sleep", "60", { env: { CLAUDE_CONFIG_DIR } });
    for (const command of ["use claude work", "remove claude work --yes"])
      expect(home.tryAisw(command).stderr).toContain(`process ${child.pid}`);
  });

  test("a run that ends beside another leaves no notice", async () => {
    const home = withLogins(sandbox(), claude, "work", "personal");
    await startSession(home, "claude work");
    expect(home.aisw("exec claude work -- true").stderr).toBe("");
    expect(home.status("claude").sessions).toHaveLength(1);
  });
});

describe("the hook", () => {
  const SHOW = 'eval "$(aisw shell-hook bash)"; echo "[$CODEX_HOME|$CODEX_SQLITE_HOME|$AISW_SESSION]"';

  test("keeps a run's home in the run's own shells only", async () => {
    const home = withLogins(sandbox(), codex, "work", "personal");
    expect(home.aisw(["exec", "codex", "work", "--", "bash", "-c", SHOW]).stdout).toContain(".aisw-shared|");
    const { inside } = await startSession(home, "codex work");
    const unrelated = inside.run("bash", ["-c", SHOW]);
    expect(unrelated.stdout).toBe("[||]\n");
    expect(unrelated.stderr).toContain("your usual accounts");
    expect(inside.run("bash", ["-c", `export CODEX_SQLITE_HOME=/mine; ${SHOW}`]).stdout).toBe("[|/mine|]\n");
  });

  test.skipIf(noTerminal)("takes it out of a tmux server that was started inside exec", async () => {
    const home = withLogins(sandbox(), codex, "work", "personal");
    const server = [
      findTool("tmux"),
      "-S",
      home.path("../tmux"),
      "-f",
      "/dev/null",
      "new-session",
      "-d",
      "sleep 60",
    ];
    home.aisw(["exec", "codex", "work", "--", ...server]);
    const terminal = openTerminal(home);
    terminal.type(SHOW);
    await terminal.shows(/^\[\|\|\]$/m);
    expect(home.tryAisw("remove codex work --yes").stderr).toContain("is in use by");
    terminal.tmux("kill-server");
    await expect.poll(() => home.status("codex").sessions, { timeout: 20_000 }).toEqual([]);
  });
});
