import { describe, expect, test } from "vitest";
import { claude, codex, copilot, gemini, opencode, withBoundShop, withLogins } from "../../support/agents.ts";
import { openDashboard } from "../../support/dashboard.ts";
import { lacks, sandbox } from "../../support/sandbox.ts";
import { hooked, LOAD_HOOK, openAgent, startSession } from "../../support/session.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

// With the hook, a switch that an open session stands in the way of holds for new starts at once.

const CASES = [
  { agent: claude, shell: "bash" },
  { agent: codex, shell: "zsh" },
  { agent: gemini, shell: "fish" },
  { agent: opencode, shell: "bash" },
  { agent: copilot, shell: "bash" },
];

describe.each(CASES)("$agent.id in $shell", ({ agent, shell }) => {
  test.skipIf(lacks(shell))("each session has its account, and the default home follows last", async () => {
    const home = withBoundShop(sandbox(), agent);
    const bound = await openAgent(home, agent.id, { hook: shell, cwd: "shop" });
    const { status, stderr } = hooked(home, `aisw use ${agent.id} personal`, { shell });
    expect(status).toBe(0);
    expect(stderr.trim().split("\n")).toEqual([expect.stringMatching(/in ~\/shop keeps 'acme'/)]);

    const fresh = await openAgent(home, agent.id, { hook: shell });
    expect(agent.token(fresh.inside)).toBe("personal-1");
    expect(agent.token(bound.inside)).toBe("acme-1");
    agent.refreshTo(bound.inside, "acme-2");
    agent.refreshTo(fresh.inside, "personal-2");

    await bound.end();
    // A token that does not rotate may be in two places.
    if (agent === claude || agent === codex) expect(agent.token(home)).toBe("acme-2");
    await fresh.end();
    expect(agent.token(home)).toBe("personal-2");
    home.aisw(`use ${agent.id} acme`);
    expect(agent.token(home)).toBe("acme-2");
  });
});

test("a profile whose run is open can be chosen, and a new start joins that run's home", async () => {
  const home = withLogins(sandbox(), claude, "bob", "ann");
  const run = await startSession(home, "claude bob");
  expect(hooked(home, "aisw use claude bob --json").json.result).toMatchObject({
    active: { claude: "bob" },
    pending: { claude: true },
  });
  const fresh = await openAgent(home, "claude", { hook: "bash" });
  expect(claude.tokenFile(fresh.inside)).toBe(claude.tokenFile(run.inside));
  expect(claude.token(home)).toBe("ann-1");
  await fresh.end();
  await run.end();
  expect(claude.token(home)).toBe("bob-1");
});

test("a session on the gateway that is being left never sees the new login", async () => {
  const home = withLogins(sandbox(), claude, "personal");
  home.aisw("add claude gw --api-key gw-key --base-url https://gw.example --set-active");
  const session = await openAgent(home, "claude");
  home.write(`.claude/sessions/${session.pid}.json`, { cwd: home.path("project") });
  expect(hooked(home, "aisw use claude personal").stderr).toContain("keeps its gateway, gw.example");
  expect(claude.token(home)).toBeUndefined();
  await session.end();
  home.aisw("list");
  expect(claude.token(home)).toBe("personal-1");
});

describe("while a switch waits", () => {
  async function waiting() {
    const home = withBoundShop(sandbox(), claude);
    const bound = await openAgent(home, "claude", { cwd: "shop" });
    expect(hooked(home, "aisw use claude personal").status).toBe(0);
    return { home, bound };
  }

  test("status tells each terminal what a start there gets", async () => {
    const { home } = await waiting();
    expect(hooked(home, "aisw current claude").stdout).toBe("personal\n");
    expect(home.aisw("current claude").stdout).toBe("acme\n");
    expect(home.status("claude")).toMatchObject({
      active_profile: "personal",
      active_profile_applied: false,
      pending_profile: "personal",
    });
    expect(home.tryAisw("verify").status).toBe(1);
    expect(hooked(home, "aisw verify").status).toBe(0);
  });

  test("going back calls it off", async () => {
    const { home, bound } = await waiting();
    expect(hooked(home, "aisw use claude -").stderr).toBe("");
    await bound.end();
    expect(home.status("claude")).toMatchObject({ active_profile: "acme", pending_profile: null });
    expect(claude.token(home)).toBe("acme-1");
  });

  test("it follows a rename", async () => {
    const { home, bound } = await waiting();
    home.aisw("rename claude personal mine");
    await bound.end();
    expect(home.status("claude")).toMatchObject({ active_profile: "mine", active_profile_applied: true });
  });

  test("it goes with its profile", async () => {
    const { home, bound } = await waiting();
    home.aisw("remove claude personal --yes --force");
    await bound.end();
    expect(home.aisw("list").stderr).toBe("");
    expect(claude.token(home)).toBe("acme-1");
  });

  test("a second pinned session keeps it waiting", async () => {
    const { home, bound } = await waiting();
    const second = await openAgent(home, "claude", { cwd: "shop" });
    await bound.end();
    home.aisw("list");
    expect(claude.token(home)).toBe("acme-1");
    await second.end();
    home.aisw("list");
    expect(claude.token(home)).toBe("personal-1");
  });

  test("a damaged note of it is named, with the way out", async () => {
    const { home } = await waiting();
    home.write(".aisw/pending.json", "{");
    expect(home.tryAisw("use claude acme").stderr).toMatch(/pending\.json[\s\S]*Delete it/);
  });

  test.skipIf(noTerminal)("any terminal's next prompt completes it", async () => {
    const { home, bound } = await waiting();
    const terminal = openTerminal(home);
    terminal.type(`${LOAD_HOOK.bash}; echo hook-$AISW_SHELL_HOOK`);
    await terminal.shows("hook-1");
    await bound.end();
    terminal.type("");
    await expect.poll(() => claude.token(home), { timeout: 15_000 }).toBe("personal-1");
  });
});

test.skipIf(noTerminal)("the dashboard's switch waits as the command's does", async () => {
  const home = withBoundShop(sandbox(), claude);
  await openAgent(home, "claude", { cwd: "shop" });
  const dashboard = await openDashboard(home, { command: `${LOAD_HOOK.bash}; aisw` });
  dashboard.press("Down", "Enter");
  await dashboard.shows("keeps 'acme'");
  expect(home.status("claude").pending_profile).toBe("personal");
  expect(claude.token(home)).toBe("acme-1");
});
