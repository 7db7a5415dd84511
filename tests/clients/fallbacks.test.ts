// The real Claude and Codex, against a mock at which alice reaches her limit after a tool call.
import { describe, expect, test, vi } from "vitest";
import { withLogins } from "../support/agents.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, withClients } from "./clients.ts";
import { withLimits } from "./limits.ts";

const TOOL = "echo once >> calls; echo TOOL-RESULT";
const lines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

const AGENTS = {
  claude: {
    call: ["Bash", { command: TOOL }],
    point: (home, url) => Object.assign(home.env, { ANTHROPIC_BASE_URL: url, CLAUDE_CODE_MAX_RETRIES: "1" }),
    headless: (text, ...more) => ["-p", text, "--allowedTools", "Bash", ...more],
    formats: [
      [[], (output) => expect(output).toBe("mock-reply\n")],
      [
        ["--output-format", "json"],
        (output) => expect(JSON.parse(output)).toMatchObject({ is_error: false, result: "mock-reply" }),
      ],
      [
        ["--output-format=stream-json", "--verbose"],
        (output) => {
          const kinds = lines(output).map(({ type, subtype }) => subtype ?? type);
          expect(kinds.filter((kind) => /init|success|error/.test(kind))).toEqual(["init", "success"]);
          expect(output).toContain("TOOL-RESULT");
          expect(output).not.toMatch(/rejected|hit your/);
        },
      ],
    ],
  },
  codex: {
    call: ["exec_command", { cmd: TOOL, login: false }],
    point: (home, url) =>
      home.write(
        ".codex/config.toml",
        `model = "m"\nopenai_base_url = "${url}/v1"\nchatgpt_base_url = "${home.mock.url}/backend-api/"\n` +
          `[features]\nenable_request_compression = false\ndaemon_auto_start = false\n[projects."${home.path("project")}"]\ntrust_level = "trusted"\n`,
      ),
    headless: (text, ...more) => ["exec", "--skip-git-repo-check", text, "-s", "danger-full-access", ...more],
    formats: [
      [
        ["-o", "last"],
        (output, home) => expect([output, home.read("project/last")]).toEqual(["mock-reply\n", "mock-reply"]),
      ],
      [
        ["--json"],
        (output) => {
          const kinds = lines(output).map(({ type }) => type);
          expect(kinds.filter((kind) => !kind.startsWith("item"))).toEqual([
            "thread.started",
            "turn.started",
            "turn.completed",
          ]);
          const ids = lines(output).flatMap(({ type, item }) => (type === "item.completed" ? item.id : []));
          expect(new Set(ids).size).toBe(ids.length);
        },
      ],
    ],
  },
};

describe.each(CLIENTS.slice(0, 2))("$id", (client) => {
  const { id } = client;
  const agent = AGENTS[id];

  /** `carol` is in no list. */
  async function atTheBrink() {
    const home = withLogins(await withClients(), client, "carol", "bob", "alice");
    const limits = await withLimits(home);
    agent.point(home, limits.url);
    home.mock.script = [agent.call];
    limits.before = () => {
      if (home.exists("project/calls")) limits.used.alice = 100;
    };
    const run = (words, args, options = {}) =>
      home.start("aisw", ["run", id, ...words.split(" "), "--", ...args], { cwd: "project", ...options });
    const lastRequest = () => home.mock.modelCalls().at(-1);
    return { home, limits, run, lastRequest };
  }

  test.each(agent.formats)("a headless run goes on under the fallback, with %j", async (flags, check) => {
    const { home, limits, run, lastRequest } = await atTheBrink();
    home.aisw(`edit ${id} alice --fallback bob`);
    const { status, stdout, stderr } = await run("alice", agent.headless("FIRST-PROMPT", ...flags), {
      input: "PIPED-TEXT",
    });
    expect(status, stderr).toBe(0);
    check(stdout, home);
    expect(stderr).toMatch(
      new RegExp(`${id}/alice has reached its limit, which resets in (1 h|59 min).*\nResuming as ${id}/bob`),
    );
    expect(lastRequest().headers.authorization).toBe("Bearer access-bob-1");
    for (const text of ["FIRST-PROMPT", "PIPED-TEXT", "TOOL-RESULT"])
      expect(lastRequest().body).toContain(text);
    expect([home.read("project/calls"), limits.calls]).toEqual(["once\n", ["alice", "alice", "bob"]]);

    limits.calls.length = 0;
    expect((await run("alice", agent.headless("again"))).stderr).toContain(`Starting as ${id}/bob`);
    expect(new Set(limits.calls)).toEqual(new Set(["bob"]));
  });

  test("with every account at its limit, each is tried once, and the last failure is the result", async () => {
    const { home, limits, run } = await atTheBrink();
    limits.used.bob = 100;
    const { status, stdout, stderr } = await run(
      "alice --fallback bob",
      agent.headless("go", ...agent.formats.at(-1)[0]),
    );
    expect([status, limits.calls]).toEqual([1, ["alice", "alice", "bob"]]);
    expect(lines(stdout).filter(({ type }) => /^(result|turn\.failed)$/.test(type))).toHaveLength(1);
    expect(stderr).toContain(`The first to be free is ${id}/alice`);
    const resets = home
      .aisw(`usage ${id} --json`)
      .json.map(({ limit }) => limit && Date.parse(limit.resets_at) / 1000 - limits.start);
    expect(resets).toEqual([3600, 4200, null]);
  });

  test("the agent's own way to resume the latest conversation works on a fallback", async () => {
    const { run, lastRequest } = await atTheBrink();
    await run("alice", agent.headless("FIRST-PROMPT"));
    const latest =
      id === "claude"
        ? ["-p", "-c", "SECOND-PROMPT"]
        : ["exec", "resume", "--last", "--skip-git-repo-check", "SECOND-PROMPT"];
    expect((await run("alice --fallback bob", latest)).stderr).toContain(`Starting as ${id}/bob`);
    expect(lastRequest().body).toMatch(/FIRST-PROMPT.*SECOND-PROMPT/s);
  });

  test("an ordinary 429 is no cause", async () => {
    const { home, limits, run } = await atTheBrink();
    limits.isBusy = true;
    expect((await run("alice --fallback bob", agent.headless("go"))).status).toBe(1);
    expect([new Set(limits.calls), home.status(id).limit]).toEqual([new Set(["alice"]), null]);
  });

  test("a limit that only a plain headless run saw shows, and --next and --continue go on from it", async () => {
    const { home, run, lastRequest } = await atTheBrink();
    await home.start(id, agent.headless("FIRST-PROMPT"), { cwd: "project" });
    expect(home.aisw("status").stdout).toMatch(/alice has reached its limit, which resets in (1 h|59 min)/);
    home.aisw(`edit ${id} alice --fallback bob`);
    expect(home.aisw(`use ${id} --next`).stdout).toContain("to bob");
    expect((await run("carol --continue", agent.headless("SECOND-PROMPT"))).status).toBe(0);
    expect(lastRequest().headers.authorization).toBe("Bearer access-carol-1");
    expect(lastRequest().body).toMatch(/FIRST-PROMPT.*TOOL-RESULT.*SECOND-PROMPT/s);
  });

  test.each(["shared", "isolated"])("a gateway takes the conversation over, in %s mode", async (mode) => {
    const { home, run, lastRequest } = await atTheBrink();
    home.aisw(`add ${id} api --base-url ${home.mock.url} --model m --api-key api-key`);
    if (mode === "isolated" && id === "codex")
      home.write(".aisw/profiles/codex/alice/config.toml", home.read(".codex/config.toml"));
    const { status, stdout, stderr } = await run(
      `alice --fallback api --state-mode ${mode}`,
      agent.headless("FIRST-PROMPT"),
    );
    expect([status, stdout], stderr).toEqual([0, "mock-reply\n"]);
    expect(lastRequest().headers.authorization).toBe("Bearer api-key");
    expect(lastRequest().body).toMatch(/FIRST-PROMPT.*TOOL-RESULT/s);
  });

  test("runs side by side each resume their own conversation", async () => {
    const { home, limits, run } = await atTheBrink();
    home.mock.script = [];
    home.aisw(`use ${id} carol`);
    limits.used.alice = 100;
    limits.before = () => vi.waitUntil(() => limits.calls.length >= 2, { timeout: 30_000 });
    await Promise.all(
      ["ONE", "TWO"].map((name) => run("alice --fallback bob", agent.headless(`PROMPT-${name}`))),
    );
    const prompts = home.mock
      .modelCalls()
      .map(({ body }) => [...new Set(body.match(/PROMPT-[A-Z]+/g))].join());
    expect(prompts.sort()).toEqual(["PROMPT-ONE", "PROMPT-TWO"]);
  });

  test("a session in a terminal that ends at a limit is offered to the fallback", async () => {
    const { home } = await atTheBrink();
    home.editJson(".claude.json", (state) =>
      Object.assign(state, {
        hasCompletedOnboarding: true,
        projects: { [home.path("project")]: { hasTrustDialogAccepted: true } },
      }),
    );
    const terminal = openTerminal(home);
    const say = async (text) => {
      terminal.press("-l", text);
      await terminal.shows(new RegExp(`[❯›]\\s${text}`));
      await new Promise((resolve) => setTimeout(resolve, 300));
      terminal.press("Enter");
    };
    const flags = id === "claude" ? "--allowedTools Bash" : "-s danger-full-access -a never";
    terminal.type(`cd project; aisw run ${id} alice --fallback bob -- FIRST-PROMPT ${flags}; echo ended-$?`);
    await terminal.shows(/hit your/);
    terminal.press("Escape");
    await new Promise((resolve) => setTimeout(resolve, 500));
    await say("/exit");
    await terminal.shows(`Resume this conversation as ${id}/bob? [Y/n]`);
    terminal.tmux("clear-history");
    terminal.type("");
    await expect.poll(() => home.aisw("status").stdout, { timeout: 15_000 }).toContain("running as bob");
    await new Promise((resolve) => setTimeout(resolve, 3000));
    await say("go on");
    await terminal.shows("mock-reply");
    const asBob = home.mock.modelCalls().filter(({ headers }) => headers.authorization.includes("bob"));
    expect(asBob.map(({ body }) => body).join()).toMatch(/FIRST-PROMPT.*TOOL-RESULT.*go on/s);
    await say("/exit");
    await terminal.shows("ended-0");
  });
});
