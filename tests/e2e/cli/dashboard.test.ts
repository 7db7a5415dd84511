import { describe, expect, test } from "vitest";
import { claude, codex, HOUR, withContexts, withKeys, withLogins } from "../../support/agents.ts";
import { openDashboard } from "../../support/dashboard.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";
import { homeWith } from "../../support/setup.ts";
import { noTerminal } from "../../support/terminal.ts";

const withPeople = (home = sandbox()) => withLogins(home, claude, "alice", "bob");

function withServer(home = homeWith("claude", "cursor")) {
  home.aisw("mcp add docs https://docs.example/mcp");
  return home;
}

describe.skipIf(noTerminal)("accounts", () => {
  test("an arrow and Enter switch the account, and a refreshed token is saved first", async () => {
    const home = withPeople();
    const board = await openDashboard(home);
    await board.shows(/› +● bob +bob@example.com/);
    claude.refreshTo(home, "rotated");
    board.press("Up", "Enter");
    await board.shows("Switched Claude Code to alice");
    expect(board.screen()).toMatch(/● alice/);
    expect(claude.token(home)).toBe("alice-1");
    board.press("Down", "Enter", "q");
    await board.isLeft();
    expect(claude.token(home)).toBe("rotated");
  });

  test("shows expiry, usage and findings", async () => {
    const home = withLogins(sandbox(), codex, "carol");
    claude.logIn(home, "alice", { refreshTokenExpiresAt: Date.now() + 3.2 * HOUR });
    home.aisw("add claude alice --from-live");
    const primary = {
      used_percent: 42,
      window_minutes: 300,
      resets_at: Math.round(Date.now() / 1000) + 9000,
    };
    const event = (payload) => ({ timestamp: new Date().toISOString(), type: "event_msg", payload });
    const log = [
      {
        type: "session_meta",
        payload: { creator_user_id: "user-carol", creator_account_id: "acme", model_provider: "openai" },
      },
      event({ type: "task_started", turn_id: "1" }),
      event({ type: "token_count", rate_limits: { limit_id: "codex", primary } }),
    ];
    home.write(
      ".codex/sessions/2026/01/02/rollout-a.jsonl",
      log.map((line) => `${JSON.stringify(line)}\n`).join(""),
    );
    const board = await openDashboard(home);
    expect(board.screen()).toMatch(/alice@example.com.* in 3 h/);
    expect(board.screen()).toMatch(/carol@example.com.* 42%/);
    expect(board.screen()).toMatch(/login\/claude\/alice +the login expires in 3 h/);
    board.press("7");
    await board.shows(/5h ━+─+ 42% +resets in 2 h/);
  });

  test("a context brings its preset along", async () => {
    const home = withServer(withContexts(homeWith("claude", "codex")));
    home.aisw("preset create bare --exclude docs");
    home.aisw("context set acme --preset bare");
    home.sync();
    const board = await openDashboard(home);
    board.press("Tab", "Home", "Enter");
    await board.shows("Switch to the context acme");
    board.press("y");
    await board.shows("Switched to the context acme");
    expect([claude.key(home), codex.key(home)]).toEqual(["key-claude-work", "key-codex-work"]);
    expect(home.servers("claude")).toEqual({});
  });

  test("a failed switch says why, and the dashboard goes on", async () => {
    const home = withPeople();
    home.delete(".aisw/profiles/claude/alice");
    const board = await openDashboard(home);
    board.press("Up", "Enter");
    await board.shows(/Error[\s\S]*claude\/alice/);
    board.press("Escape");
    await board.shows(/● bob/);
    expect(claude.token(home)).toBe("bob-1");
  });

  test("notices a switch, a login and damage from elsewhere", async () => {
    const home = withPeople();
    const board = await openDashboard(home);
    home.aisw("use claude alice");
    await board.shows(/● alice/);
    claude.logIn(home, "stranger");
    await board.shows(/● no profile +stranger@example.com/);
    const registry = home.read(".aisw/config.json");
    home.write(".aisw/config.json", "{ broken");
    await board.shows(/Accounts.*unreadable/);
    home.write(".aisw/config.json", registry);
    await board.shows("2 profiles");
  });

  test("the palette finds one of 200 profiles, and End reaches the last", async () => {
    const home = withKeys(sandbox(), codex, "seed");
    const files = Object.entries(home.files(".aisw/profiles/codex/seed"));
    home.editJson(".aisw/config.json", ({ profiles }) => {
      for (let number = 101; number < 300; number++) {
        profiles.codex[`team-${number}`] = { ...profiles.codex.seed, account: undefined };
        for (const [path, text] of files)
          home.write(path.replace("seed", `team-${number}`), text.replace("seed", number));
      }
    });
    const board = await openDashboard(home);
    board.press("End");
    await board.shows(/200 profiles · 200\/200[\s\S]*›.*team-299/);
    board.press("/");
    board.type("tm257");
    await board.shows("Switched Codex to team-257");
    expect(codex.key(home)).toBe("key-codex-257");
  });

  test("with no profiles it leads into init, and comes back", async () => {
    const home = sandbox();
    claude.logIn(home, "alice");
    const board = await openDashboard(home);
    await board.shows("There are no profiles yet.");
    board.press("Enter");
    await expect
      .poll(
        () => {
          if (/[\]:] *$/.test(board.screen().trimEnd())) board.press("Enter");
          return board.screen();
        },
        { timeout: 30_000, interval: 300 },
      )
      .toContain("Press Enter to go back");
    board.press("Enter");
    await board.shows(/1 profile[\s\S]*alice@example.com/);
    board.press("q");
    await board.isLeft();
  });

  test.skipIf(noKeyring)("a refresh does not go back to the keyring, but r does", async () => {
    const home = homeWith("claude");
    const keyring = await withKeyring(home);
    home.aisw("add codex work --api-key made-up --credential-backend system-keyring");
    const board = await openDashboard(home, { size: [120, 40] });
    keyring.lock();
    withServer(home);
    await board.shows("1 to sync");
    expect(board.screen()).not.toContain("failure");
    board.press("r");
    await board.shows(/1 failure[\s\S]*keyring/);
  });
});

describe.skipIf(noTerminal)("sync", () => {
  test("a narrow table still shows that a client goes without a server", async () => {
    const home = withServer(homeWith("claude", "codex"));
    home.aisw(["mcp", "add", "two words", "https://old.example/mcp"]);
    home.sync();
    const board = await openDashboard(home);
    expect(board.screen()).toContain("in sync · preset default");
    expect(board.screen()).toMatch(/Claude Code +2 ok[\s\S]*Codex[^\n]* 1\/2 ok/);
  });

  test("shows its diff first, applies on y, and can be undone", async () => {
    const home = withServer();
    const board = await openDashboard(home);
    expect(board.screen()).toMatch(/Cursor +1 to sync/);
    board.press("1");
    await board.shows(/\+ mcp docs +~\/.cursor\/mcp.json[\s\S]*\+ +"url": "https:\/\/docs.example\/mcp"/);
    board.press("Enter", "Escape");
    await board.shows("q quit");
    expect(home.servers("cursor")).toEqual({});
    board.press("1", "y");
    await board.shows("Made 2 changes.");
    expect(board.screen()).toMatch(/in sync[\s\S]*Cursor +1 ok/);
    expect(home.servers("cursor").docs.url).toBe("https://docs.example/mcp");
    board.press("6", "y");
    await board.shows(/Cursor +1 to sync/);
    expect(home.servers("cursor")).toEqual({});
  });

  test("applies nothing but the diff that was shown", async () => {
    const home = withServer();
    const board = await openDashboard(home);
    board.press("1");
    await board.shows("y apply");
    home.aisw("mcp add unseen https://unseen.example/mcp");
    board.press("y");
    await board.shows("The files have changed since the diff was shown.");
    expect(home.servers("cursor")).toEqual({});
  });

  test("Enter on a client syncs only that one, and a conflict stays until o", async () => {
    const home = withServer();
    home.write(".cursor/mcp.json", { mcpServers: { docs: { url: "https://mine.example" } } });
    const board = await openDashboard(home);
    board.press("Tab", "Tab", "End", "Enter");
    await board.shows(/1 conflict[\s\S]*o overwrite conflicts/);
    expect(board.screen()).not.toContain("y apply");
    board.press("o", "y");
    await board.shows("Made 1 change.");
    expect(home.servers("cursor").docs.url).toBe("https://docs.example/mcp");
    expect(home.servers("claude")).toEqual({});
  });

  test("the picked source is pulled from and remembered, and no secret shows", async () => {
    const home = withKeys(withPeople(homeWith("claude", "cursor")), codex, "paid");
    const secret = "ghp_madeUp0123456789madeUp0123456789abcd";
    home.write(".cursor/mcp.json", { mcpServers: { db: { command: "env", env: { DB_TOKEN: secret } } } });
    const board = await openDashboard(home, { size: [140, 100] });
    board.tmux("pipe-pane", `cat > ${home.path("../seen")}`);
    board.press("Space", "Escape", "End", "Space", "Escape", "4");
    board.type("curs");
    await board.shows(/Sync from Cursor[\s\S]*DB_TOKEN/);
    board.press("y");
    await board.shows("The source is Cursor.");
    board.press("Escape", "8");
    await board.shows("config/json");
    expect(home.aisw("sync status --json").json.source).toBe("cursor");
    expect(home.servers("claude")).toHaveProperty("db");
    await expect.poll(() => home.read("../seen")).toContain("config/json");
    for (const hidden of [secret, "key-codex-paid", "bob-1"])
      expect(home.read("../seen")).not.toContain(hidden);
  });
});
