import { describe, expect, test } from "vitest";
import { codex, withBoundShop } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { hooked, openAgent, startSession } from "../../support/session.ts";

// The real daemon is tested in tests/clients/sessions.test.ts.

describe("when Codex's daemon has the account from before a switch", () => {
  function withStaleDaemon() {
    const home = withBoundShop(sandbox(), codex);
    home.aisw("use codex personal");
    const daemon = home.start("sleep", "60");
    home.write(".codex/app-server-daemon/daemon.pid", { pid: daemon.child.pid });
    expect(home.aisw("use codex acme").stderr).toContain("daemon still has 'personal'");
    return { home, daemon };
  }

  test("status, workspace status and verify count that account", () => {
    const { home } = withStaleDaemon();
    expect(home.status("codex")).toMatchObject({
      active_profile_applied: false,
      email: "personal@example.com",
      daemon: { profile: "personal" },
    });
    expect(home.aisw("status --verbose").stdout).not.toContain("matches");
    expect(home.aisw("workspace status --json", { cwd: "shop" }).json.status).toBe("mismatch");
    expect(home.tryAisw("workspace check", { cwd: "shop" }).stderr).toContain("'personal' from its daemon");
    expect(home.tryAisw("verify").status).toBe(1);
  });

  test("a start through the hook or aisw stays away from it, and leaves it running", async () => {
    const { home, daemon } = withStaleDaemon();
    for (const start of [{ hook: "bash" }, { hook: "bash", cwd: "shop" }, { through: "aisw run codex" }])
      expect((await openAgent(home, "codex", start)).args).toBe("--no-daemon");
    expect((await startSession(home, "codex acme")).inside.env.CODEX_EXEC_SERVER_URL).toBe("");
    expect(daemon.child.exitCode).toBeNull();
  });

  test("a command that never joins it gets no flag", () => {
    const { home } = withStaleDaemon();
    home.install("codex", 'echo "$@"');
    expect(hooked(home, "codex exec hi; codex --no-daemon").stdout).toBe("exec hi\n--no-daemon\n");
  });

  test("all is well once it has ended, or after a switch back", async () => {
    const { home, daemon } = withStaleDaemon();
    expect(home.aisw("use codex personal").stderr).toBe("");
    home.aisw("use codex acme");
    daemon.child.kill();
    await daemon;
    expect(home.status("codex")).toMatchObject({ active_profile_applied: true, daemon: null, warnings: [] });
  });
});
