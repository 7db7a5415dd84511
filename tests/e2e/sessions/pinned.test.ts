import { describe, expect, test } from "vitest";
import {
  claude,
  codex,
  copilot,
  gemini,
  opencode,
  withBoundShop,
  withKeys,
  withLogins,
} from "../../support/agents.ts";
import { openDashboard } from "../../support/dashboard.ts";
import { sandbox } from "../../support/sandbox.ts";
import { hooked, openAgent, startSession } from "../../support/session.ts";
import { noTerminal } from "../../support/terminal.ts";

describe("an agent that was started in a bound directory without the hook", () => {
  test.each([claude, codex, gemini, opencode, copilot])(
    "$id keeps its account until it ends",
    async (agent) => {
      const home = withBoundShop(sandbox(), agent);
      const session = await openAgent(home, agent.id, { cwd: "shop" });
      const refused = home.tryAisw(`use ${agent.id} personal --json`);
      expect(refused.status).toBe(1);
      expect(refused.json.error.message).toContain(`(process ${session.pid}) in ${home.path("shop")}`);
      expect(agent.token(home)).toBe("acme-1");
      await session.end();
      home.aisw(`use ${agent.id} personal`);
      expect(agent.token(home)).toBe("personal-1");
    },
  );

  test("no other command changes its account either", async () => {
    const home = withBoundShop(sandbox(), claude, "auto");
    home.aisw("context create home --claude personal");
    home.aisw("auth export --agent claude --profile personal --no-password --output personal.json");
    const { pid } = await openAgent(home, "claude", { cwd: "shop" });
    for (const command of [
      "use personal",
      "use claude -",
      "context use home",
      "add claude key --api-key k --set-active",
      "add claude acme --replace --api-key k",
      "auth install-credentials --agent claude --input personal.json",
      "auth remove-credentials --agent claude",
    ]) {
      const { status, stderr } = home.tryAisw(command);
      expect({ status, stderr }, command).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(`process ${pid}`),
      });
      expect(claude.token(home)).toBe("acme-1");
    }
    home.aisw("init --yes --no-shell-hook");
    expect(claude.token(home)).toBe("acme-1");
  });

  test("nor does a backup that gives its profile an earlier account", async () => {
    const home = withBoundShop(sandbox(), claude);
    home.aisw("backup create claude acme");
    const [{ backup_id }] = home.aisw("backup list --json").json;
    claude.logIn(home, "newcomer");
    home.aisw("add claude acme --from-live --replace --yes");
    const isolated = await startSession(home, "claude acme --state-mode isolated");
    await openAgent(home, "claude", { cwd: "shop" });
    expect(home.tryAisw(`backup restore ${backup_id} --yes`).stderr).toContain(
      `process ${isolated.child.pid}`,
    );
    await isolated.end();
    home.aisw(`backup restore ${backup_id} --yes`);
    expect(claude.token(home)).toBe("newcomer-1");
  });

  test("may be given the account that its directory is bound to", async () => {
    const home = withBoundShop(sandbox(), claude);
    home.aisw("use claude personal");
    await openAgent(home, "claude", { cwd: "shop" });
    home.aisw("use claude acme");
    expect(claude.token(home)).toBe("acme-1");
  });

  test("under a guard that warns, the switch goes ahead and names it", async () => {
    const home = withBoundShop(sandbox(), claude, "warn");
    const { pid } = await openAgent(home, "claude", { cwd: "shop" });
    expect(home.aisw("use claude personal").stderr).toMatch(
      new RegExp(`process ${pid}.* takes this account too.*'client'`),
    );
    expect(claude.token(home)).toBe("personal-1");
  });

  test("--force switches, and says what that does", async () => {
    const home = withBoundShop(sandbox(), claude);
    await openAgent(home, "claude", { cwd: "shop" });
    expect(home.aisw("use claude personal --force").stderr).toContain("Close it before its next message");
    expect(claude.token(home)).toBe("personal-1");
  });

  test("an agent with another home is not in the way", async () => {
    const home = withBoundShop(sandbox(), codex);
    await openAgent(home, "codex", { cwd: "shop", env: { CODEX_HOME: home.mkdir("other") } });
    expect(home.aisw("use codex personal").stderr).toBe("");
  });
});

describe("a following session", () => {
  test("an editor under exec --here, in an unbound folder, takes the new account", async () => {
    const home = withBoundShop(sandbox(), claude);
    const { inside } = await startSession(home, "--here");
    home.aisw("use claude personal");
    expect(claude.token(inside)).toBe("personal-1");
    expect(home.status("claude").sessions).toMatchObject([{ profile: "personal", pinned: false }]);
  });

  test("the same editor in a bound folder is pinned", async () => {
    const home = withBoundShop(sandbox(), claude, "warn");
    await startSession(home, "--here", {}, "shop");
    expect(home.tryAisw("use claude personal").status).toBe(1);
  });

  test.each([codex, gemini])("$id is named, and listed with its old account", async (agent) => {
    const home = withLogins(sandbox(), agent, "other", "first");
    const { pid } = await openAgent(home, agent.id);
    expect(home.aisw(`use ${agent.id} other`).stderr).toMatch(
      new RegExp(`process ${pid}.* keeps 'first' until you restart it`),
    );
    expect(home.status(agent.id).sessions).toMatchObject([{ pid, profile: "first", pinned: false }]);
    expect(home.aisw(`use ${agent.id} first`).stderr).toBe("");
  });

  test("Claude needs a restart only for a stored key", async () => {
    const home = withKeys(withLogins(sandbox(), claude, "ann", "bob"), claude, "key");
    await openAgent(home, "claude");
    expect(home.aisw("use claude ann").stderr).toBe("");
    expect(home.aisw("use claude key").stderr).toContain("until you restart it");
  });
});

describe("the open sessions are shown", () => {
  async function withTwoSessions() {
    const home = withBoundShop(sandbox(), claude);
    await openAgent(home, "claude", { cwd: "notes" });
    await openAgent(home, "claude", { through: "aisw run claude personal", cwd: "blog" });
    return home;
  }

  test("by status, once each", async () => {
    const home = await withTwoSessions();
    expect(home.status("claude").sessions).toMatchObject([
      { profile: "personal", email: "personal@example.com", cwd: home.path("blog"), pinned: true },
      { profile: "acme", email: "acme@example.com", cwd: home.path("notes"), pinned: false },
    ]);
    const { stdout } = home.aisw("status");
    expect(stdout).toMatch(/running as personal: claude \(process \d+\) in ~\/blog, pinned/);
    expect(stdout).toMatch(/running as acme: claude \(process \d+\) in ~\/notes, following/);
  });

  test.skipIf(noTerminal)("on the dashboard, which notices a new run", async () => {
    const home = await withTwoSessions();
    const dashboard = await openDashboard(home);
    await dashboard.shows(/Claude Code +personal +pinned +~\/blog/);
    await dashboard.shows(/Claude Code +acme +following +~\/notes/);
    await startSession(home, "claude personal");
    await dashboard.shows("3 open");
  });
});

describe("inside a run", () => {
  async function inAnnsRun() {
    const home = withLogins(sandbox(), claude, "ann", "anns_spare", "spare", "bob");
    home.aisw("edit claude ann --fallback anns_spare");
    home.aisw("edit claude bob --fallback spare");
    home.aisw("use claude bob");
    return { home, ...(await startSession(home, "claude ann")) };
  }

  test("status, current and the status line speak of that session", async () => {
    const { inside } = await inAnnsRun();
    const { stdout } = inside.aisw("status --tool claude");
    expect(stdout).toContain("running as ann: this run");
    expect(stdout).not.toContain("!");
    expect(inside.aisw("current claude").stdout).toBe("ann\n");
    expect(inside.aisw("usage record", { input: "{}" }).stdout).toBe("ann\n");
  });

  test("use leaves the other terminals alone, and says what moves this session", async () => {
    const { home, inside } = await inAnnsRun();
    const { status, stderr } = inside.tryAisw("use claude --next");
    expect(status).toBe(1);
    expect(stderr).toContain("aisw run claude anns_spare --continue");
    expect(stderr).not.toContain("unset");
    expect(inside.aisw("use claude ann").stdout).toContain("No other terminal was switched");
    expect(home.aisw("current claude").stdout).toBe("bob\n");
  });
});

test.each(["strict", "auto"])("under a %s guard, an agent that the context leaves out is named", (mode) => {
  const home = withLogins(withBoundShop(sandbox(), claude, mode), codex, "personal");
  home.install("codex", "echo started");
  for (const line of ["codex exec hi", "aisw run codex"]) {
    const { stdout, stderr } = hooked(home, line, { cwd: "shop" });
    expect(stdout).toBe("started\n");
    expect(stderr.match(/uses 'personal'.*aisw context set client --codex/g)).toHaveLength(1);
  }
});
