// Several real sessions are open at once. The judge is the credential of each request.
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { claude, codex, withBoundShop, withLogins } from "../support/agents.ts";
import { isThorough } from "../support/faults.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { hooked, LOAD_HOOK } from "../support/session.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, sentBy, withClients } from "./clients.ts";
import { credentialsIn } from "./mock.ts";
import { openClaude } from "./open-claude.ts";
import { openCodex, pointCodexAtMock } from "./open-codex.ts";

const USERS = ["acme", "personal", "third"];
const MOST_OPEN = 5;
const STEPS = fc.record({
  action: fc.constantFrom("open", "open", "open", "use", "use", "use", "say", "refresh", "refresh", "close"),
  agent: fc.constantFrom(claude, codex),
  start: fc.constantFrom("plain", "bound", "bound without the hook", "named"),
  user: fc.constantFrom(...USERS),
  withHook: fc.constantFrom(true, true, true, false),
  index: fc.nat(100),
});

const userOf = (credential) => /^access-([a-z]+)-/.exec(credential)?.[1];
const throughHook = (program) => ["bash", "-c", `${LOAD_HOOK.bash}\n${program} "$@"`, "bash"];

/** A user with many terminals, who knows which account each session must have. */
class WorkingDay {
  sessions = [];
  chosen = { claude: "acme", codex: "acme" };
  messages = 0;
  waits = 0;

  constructor(home, guard) {
    Object.assign(this, { home, guard });
  }

  /** Returns the credentials that the message went with. */
  async message(session) {
    const { mock } = this.home;
    const text = `message-${++this.messages}.`;
    const before = { calls: mock.modelCalls().length, output: session.text.stdout.length };
    await session.say(text);
    if (!session.needsRestart) expect(session.text.stdout.slice(before.output)).toContain("mock-reply");
    const calls = mock.modelCalls().slice(before.calls);
    return credentialsIn(calls.filter(({ body }) => body.includes(text)));
  }

  async open({ agent, start, user }) {
    const { id } = agent;
    if (this.sessions.length === MOST_OPEN) await this.close({ index: 0 });
    const { through, cwd, pin, isPossible } = {
      plain: { through: throughHook(id), cwd: "project", isPossible: true },
      named: { through: [PROGRAM, "run", id, user, "--"], cwd: "project", pin: user, isPossible: true },
      bound: {
        ...{ through: throughHook(id), cwd: "shop", pin: "acme" },
        isPossible: this.guard === "auto" || this.chosen[id] === "acme",
      },
      "bound without the hook": {
        ...{ through: [id], cwd: "shop", pin: "acme" },
        isPossible: agent.token(this.home).startsWith("acme"),
      },
    }[start];
    if (!isPossible) return;
    const session = (id === "claude" ? openClaude : openCodex)(this.home, through, { cwd, retries: 2 });
    this.sessions.push(Object.assign(session, { pin, agent }));
    const sent = await this.message(session);
    expect([...new Set(sent.map(userOf))]).toEqual([pin ?? this.chosen[id]]);
  }

  use({ agent: { id }, user, withHook }) {
    const command = `use ${id} ${user} --json`;
    const { status, json } = withHook ? hooked(this.home, `aisw ${command}`) : this.home.tryAisw(command);
    if (status === 0) this.chosen[id] = user;
    else
      expect({ withHook, message: json.error.message }).toEqual({
        withHook: false,
        message: expect.stringContaining("(process "),
      });
    if (json.result?.pending[id]) this.waits++;
    // Its next refresh can fail.
    for (const session of this.sessions)
      session.needsRestart ||= !session.pin && session.agent === codex && id === "codex";
  }

  async say({ index }) {
    const session = this.sessions[index % this.sessions.length];
    const sent = session ? await this.message(session) : [];
    if (session?.pin) expect([...new Set(sent.map(userOf))]).toEqual([session.pin]);
    return sent;
  }

  async refresh(step) {
    for (const credential of await this.say(step)) this.home.mock.expired.add(credential);
    await this.say(step);
  }

  async close({ index }) {
    const [session] = this.sessions.splice(index % this.sessions.length, 1);
    await session?.close();
  }
}

// The mock tells tokens apart by their text, so each agent's are numbered from its own start.
async function withThreeAccounts(guard) {
  const home = withLogins(withBoundShop(await withClients(), claude, guard), claude, "third");
  pointCodexAtMock(home, ["project", "shop"]);
  for (const user of USERS) {
    codex.logIn(home, user, { token: `${user}-1000` });
    home.aisw(`add codex ${user} --from-live`);
  }
  home.aisw("context set client --codex acme");
  home.aisw("context use client");
  return home;
}

const SEEDS = Array.from({ length: isThorough ? 16 : 3 }, (_, index) => index + 1);

test.each(SEEDS)(
  "no pinned session changes its account and no login is lost, whatever happens (seed %i)",
  async (seed) => {
    const guard = seed % 2 ? "auto" : "strict";
    const home = await withThreeAccounts(guard);
    const day = new WorkingDay(home, guard);
    for (const [number, step] of fc.sample(fc.noBias(STEPS), { seed, numRuns: 60 }).entries()) {
      try {
        await day[step.action](step);
        // Every session of that agent speaks after a switch, which is when an account could change.
        if (step.action === "use")
          for (const [index, { agent }] of day.sessions.entries())
            if (agent === step.agent) await day.say({ index });
      } catch (cause) {
        throw new Error(`Step ${number}: ${JSON.stringify({ ...step, agent: step.agent.id })}`, { cause });
      }
    }
    while (day.sessions.length > 0) await day.close({ index: 0 });
    if (!isThorough) expect(day.waits, "no switch had to wait").toBeGreaterThan(0);
    expect(home.mock.spent.size, "no token was refreshed").toBeGreaterThan(0);

    for (const client of CLIENTS.slice(0, 2)) {
      expect(client.token(home).split("-")[0]).toBe(day.chosen[client.id]);
      for (const user of USERS) {
        home.aisw(`use ${client.id} ${user}`);
        // Only the newest refresh token gets past this.
        home.mock.expired.add(`access-${client.token(home)}`);
        expect(userOf((await sentBy(home, client)).at(-1))).toBe(user);
      }
    }
    expect(home.mock.reused).toEqual([]);
  },
  600_000,
);

describe("Codex's daemon", () => {
  async function withWindows() {
    const home = withBoundShop(await withClients(), codex);
    pointCodexAtMock(home, ["project", "shop"]);
    home.aisw("use codex personal");
    await home.start("codex", "app-server daemon start");
    onTestFinished(async () => {
      await home.start("codex", "app-server daemon stop");
      process.kill(home.readJson(".codex/app-server-daemon/daemon-updater.pid").pid);
    });
    const terminal = openTerminal(home);
    let count = 0;
    /** Opens a window with `line`, sends a message and quits. Returns the message's credentials. */
    async function sentByWindow(line) {
      const text = `window-${++count}`;
      const calls = () => home.mock.modelCalls().filter(({ body }) => body.includes(text));
      terminal.type(`clear; (${line} ${text}); echo "closed $((${count}))."`);
      await expect.poll(() => calls().length || terminal.screen(), { timeout: 60_000 }).toBeTypeOf("number");
      await terminal.shows("mock-reply");
      const quit = () => {
        terminal.press("C-c");
        return terminal.screen();
      };
      await expect.poll(quit, { timeout: 30_000, interval: 400 }).toContain(`closed ${count}.`);
      return credentialsIn(calls());
    }
    return { home, sentByWindow };
  }

  test("keeps its account for a bare window, as status says, but not for one from the hook or aisw", async () => {
    const { home, sentByWindow } = await withWindows();
    expect(await sentByWindow("cd project; codex")).toEqual(["access-personal-1"]);
    const daemon = home.read(".codex/app-server-daemon/daemon.pid");
    home.aisw("use codex acme");
    expect(home.status("codex").email).toBe("personal@example.com");
    expect(await sentByWindow("cd project; codex")).toEqual(["access-personal-1"]);
    for (const line of [
      `${LOAD_HOOK.bash}; cd shop; codex`,
      `${LOAD_HOOK.bash}; cd project; codex`,
      "cd shop; aisw exec --here -- codex",
    ])
      expect(await sentByWindow(line), line).toEqual(["access-acme-1"]);
    expect(home.read(".codex/app-server-daemon/daemon.pid")).toBe(daemon);
  });

  test("takes an endpoint profile from the settings, as status says", async () => {
    const { home, sentByWindow } = await withWindows();
    await sentByWindow("cd project; codex");
    home.aisw(`add codex gateway --base-url ${home.mock.url}/v1 --api-key gateway-key --set-active`);
    expect(home.status("codex").active_profile_applied).toBe(true);
    expect(await sentByWindow("cd project; codex")).toEqual(["gateway-key"]);
  });
});
