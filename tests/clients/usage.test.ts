import { describe, expect, onTestFinished, test, vi } from "vitest";
import { claude, codex, withLogins } from "../support/agents.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, prompt, withClients } from "./clients.ts";
import { withLimits } from "./limits.ts";
import { openCodex } from "./open-codex.ts";

const SECRET_PROMPT = "quixotic";

/** Each profile's use of its five-hour window. */
function fiveHours(home, tool) {
  const rows = home.aisw(`usage ${tool} --json`).json;
  return Object.fromEntries(
    rows.map(({ profile, windows }) => [
      profile,
      windows[0] ? Math.round(windows[0].used_percent) : "unknown",
    ]),
  );
}

describe("Codex", () => {
  async function withCodex() {
    const home = await withClients();
    const limits = await withLimits(home);
    withLogins(home, codex, "bob", "alice");
    const client = {
      ...CLIENTS[1],
      toMock: (url) => ({
        flags: [...CLIENTS[1].toMock(url).flags, "-c", `openai_base_url="${limits.url}/v1"`],
      }),
    };
    const ask = async (options = {}) => {
      const { output } = await prompt(home, client, { text: SECRET_PROMPT, ...options });
      return /session id: (\S+)/.exec(output)[1];
    };
    return { home, limits, ask, client };
  }

  test("figures go to the account that made the request, in every kind of home", async () => {
    const { home, limits, ask } = await withCodex();
    await ask();
    expect(fiveHours(home, "codex")).toEqual({ alice: 10, bob: "unknown" });
    expect(home.aisw("usage codex --json").json[0].windows).toMatchObject([
      { name: "5h", resets_at: new Date((limits.start + 3600) * 1000).toISOString() },
      { name: "7d", used_percent: 25, window_minutes: 10_080 },
    ]);

    await ask({ through: ["aisw", "run", "codex", "bob", "--"] });
    expect(fiveHours(home, "codex")).toEqual({ alice: 10, bob: 60 });
    limits.used.bob = 61;
    await ask({ through: ["aisw", "run", "codex", "bob", "--state-mode", "isolated", "--"] });
    expect(fiveHours(home, "codex")).toEqual({ alice: 10, bob: 61 });

    codex.logIn(home, "carol");
    await ask();
    expect(fiveHours(home, "codex")).toEqual({ alice: 10, bob: 61 });
    home.aisw("add codex carol --from-live");
    expect(fiveHours(home, "codex")).toEqual({ alice: 10, bob: 61, carol: 80 });
    expect(JSON.stringify(home.files(".aisw/cache"))).not.toContain(SECRET_PROMPT);
  });

  test("a conversation that another account resumes is not counted for its creator", async () => {
    const { home, limits, ask } = await withCodex();
    const id = await ask();
    limits.used.alice = 11;
    await ask({ extra: ["resume", id] });
    expect(fiveHours(home, "codex")).toEqual({ alice: 11, bob: "unknown" });

    home.aisw("use codex bob");
    await ask({ extra: ["resume", id] });
    expect(fiveHours(home, "codex")).toEqual({ alice: 11, bob: "unknown" });
    expect(home.aisw("usage codex").stderr).toContain("its account is not certain");

    await ask();
    limits.used.bob = 62;
    await ask({ extra: ["resume", id] });
    expect(fiveHours(home, "codex")).toEqual({ alice: 11, bob: 62 });
  });

  test("a refusal shows the limit as spent", async () => {
    const { home, limits, client } = await withCodex();
    limits.used.alice = 100;
    await home.start("codex", client.args(client.toMock(home.mock.url).flags, "hi"), { cwd: "project" });
    expect(fiveHours(home, "codex")).toEqual({ alice: 100, bob: "unknown" });
  });

  test("a daemon that keeps the old login adds to the old account", async () => {
    const { home, limits } = await withCodex();
    home.write(
      ".codex/config.toml",
      `model = "mock-model"\nopenai_base_url = "${limits.url}/v1"\nchatgpt_base_url = "${home.mock.url}/backend-api/"\n`,
    );
    // The daemon is an app server that outlives its windows.
    const server = openCodex(home);
    await server.ready;
    await server.call("getAuthStatus", {});

    home.aisw("use codex bob");
    await server.say("hi");
    await expect
      .poll(() => fiveHours(home, "codex"), { timeout: 30_000 })
      .toEqual({ alice: 10, bob: "unknown" });
    await server.close();
  });
});

describe("Claude Code", () => {
  /** With a status line of the user's, which counts its runs and needs its quotes intact. */
  async function withClaude(command = "claude") {
    const home = await withClients();
    const limits = await withLimits(home);
    home.env.ANTHROPIC_BASE_URL = limits.url;
    withLogins(home, claude, "bob", "alice");
    home.editJson(".claude.json", (file) =>
      Object.assign(file, {
        hasCompletedOnboarding: true,
        projects: { [home.path("project")]: { hasTrustDialogAccepted: true } },
      }),
    );
    const own = `cat >> "$HOME/inputs"; echo >> "$HOME/inputs"; echo 'my own' "line's here"`;
    home.write(".claude/settings.json", { statusLine: { type: "command", command: own } });
    home.aisw("usage install");
    const terminal = openTerminal(home);
    terminal.type(`cd project; ${command}; touch ~/ended`);
    await terminal.shows("my own line's here");

    const inputs = () => home.read("inputs").split("\n").filter(Boolean);
    /** Does something, and waits until the status line has been given the five-hour figure `percent`. */
    const refreshed = async (percent, action) => {
      const before = inputs().length;
      await action();
      const figure = `"five_hour":{"used_percentage":${percent},`;
      await expect.poll(() => inputs().slice(before).join(), { timeout: 30_000 }).toContain(figure);
    };
    const say = async (text) => {
      terminal.press("-l", text);
      await terminal.shows(new RegExp(`❯\\s${text}\\s*\n─`));
      terminal.press("Enter");
    };
    // Claude writes files as it ends, which would get in the way of removing the home.
    onTestFinished(async () => {
      await say("/exit");
      await vi.waitUntil(() => home.exists("ended"), { timeout: 30_000 });
    });
    return { home, limits, terminal, refreshed, say };
  }

  const settles = (home, figures) =>
    expect.poll(() => fiveHours(home, "claude"), { timeout: 15_000 }).toEqual(figures);

  test("a session that outlives a switch never gives one account's figures to the other", async () => {
    const { home, limits, terminal, refreshed, say } = await withClaude();
    await refreshed(10, () => say(SECRET_PROMPT));
    await settles(home, { alice: 10, bob: "unknown" });

    // Asked as alice, and answered after the switch.
    limits.used.alice = 12;
    let answer = () => {};
    home.mock.gate = new Promise((resolve) => (answer = resolve));
    const calls = home.mock.modelCalls().length;
    await say("slow");
    await expect.poll(() => home.mock.modelCalls().length, { timeout: 15_000 }).toBeGreaterThan(calls);
    home.aisw("use claude bob");
    await refreshed(12, answer);
    await refreshed(12, () => terminal.press("BTab"));
    await refreshed(12, () => say("/clear"));
    expect(fiveHours(home, "claude")).toEqual({ alice: 10, bob: "unknown" });

    await refreshed(60, () => say("again"));
    await settles(home, { alice: 10, bob: 60 });

    limits.used.bob = 100;
    await refreshed(100, () => say("more"));
    await settles(home, { alice: 10, bob: 100 });

    claude.logIn(home, "carol");
    await refreshed(80, () => say("other"));
    expect(fiveHours(home, "claude")).toEqual({ alice: 10, bob: 100 });
    expect(JSON.stringify(home.files(".aisw/cache"))).not.toMatch(new RegExp(`${SECRET_PROMPT}|alice|bob`));
  });

  test("a run beside the default home records for its own profile", async () => {
    const { home, refreshed, say } = await withClaude("aisw run claude bob");
    await refreshed(60, () => say("hello"));
    await settles(home, { alice: "unknown", bob: 60 });
  });

  test("a token that Claude hides from its status line is not taken for the stored login", async () => {
    const settings = `--settings '{"env":{"CLAUDE_CODE_OAUTH_TOKEN":"access-carol-1"}}'`;
    const { home, terminal, refreshed, say } = await withClaude(
      `claude ${settings}; claude; CLAUDE_CODE_OAUTH_TOKEN=access-carol-1 claude --continue`,
    );
    const next = async () => {
      const sessions = () =>
        Object.keys(home.files(".claude/sessions")).filter((name) => name.endsWith(".json"));
      const [before] = sessions();
      await say("/exit");
      await expect
        .poll(() => sessions().filter((name) => name !== before), { timeout: 15_000 })
        .toHaveLength(1);
      await terminal.shows("my own line's here");
    };
    await refreshed(80, () => say("hello"));
    expect(fiveHours(home, "claude")).toEqual({ alice: "unknown", bob: "unknown" });

    await next();
    await refreshed(10, () => say("mine"));
    await settles(home, { alice: 10, bob: "unknown" });

    await next();
    await refreshed(80, () => say("resumed"));
    await terminal.shows(/resumed[^❯]*mock-reply/);
    await refreshed(80, () => terminal.press("BTab"));
    expect(fiveHours(home, "claude")).toEqual({ alice: 10, bob: "unknown" });
  });
});
