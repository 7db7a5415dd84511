// The logs and status line input here follow what the real agents write in tests/clients/usage.test.ts.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { claude, codex, HOUR, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const START = Date.now();
const seconds = (hours) => Math.round((START + hours * HOUR) / 1000);
const jsonLines = (entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");

function figures(home, tool) {
  const rows = home.aisw(`usage ${tool} --json`).json;
  return Object.fromEntries(
    rows.map(({ profile, windows }) => [profile, windows.map((window) => window.used_percent)]),
  );
}

/** One turn of a Codex log, `ago` hours old. `short` and `long` are the hours until its windows reset. */
function turn(id, used, { ago = 0.5, short = 2, long = 50, weekly = 20, ...limit } = {}) {
  const timestamp = new Date(START - ago * HOUR).toISOString();
  const event = (payload) => ({ timestamp, type: "event_msg", payload });
  const rate_limits = {
    limit_id: "codex",
    primary: { used_percent: used, window_minutes: 300, resets_at: seconds(short) },
    secondary: { used_percent: weekly, window_minutes: 10_080, resets_at: seconds(long) },
    ...limit,
  };
  return jsonLines([
    event({ type: "task_started", turn_id: id }),
    { timestamp, type: "response_item", payload: { text: "my private prompt" } },
    event({ type: "token_count", info: null, rate_limits }),
    event({ type: "task_complete", turn_id: id }),
  ]);
}

function writeLog(home, name, user, turns, meta = {}) {
  const creator = user && { creator_user_id: `user-${user}`, creator_account_id: "acme" };
  const payload = { ...creator, model_provider: "openai", ...meta };
  const text = jsonLines([{ type: "session_meta", payload }]) + turns.join("");
  return home.write(`.codex/sessions/2026/01/02/rollout-${name}.jsonl`, text);
}

const withCodex = () => withLogins(sandbox(), codex, "bob", "alice");

describe("usage", () => {
  test("draws each window with its reset and age, and says what is unknown", () => {
    const home = withKeys(withCodex(), codex, "key");
    writeLog(home, "a", "alice", [turn("1", 50, { ago: 1.2, short: -0.1, weekly: 99.6 })]);
    writeLog(home, "b", "alice", [
      turn("1", 3, {
        limit_id: "codex_spark",
        limit_name: "Spark\x1b[2J",
        secondary: null,
        ago: 2.2,
        short: 30.2,
      }),
    ]);
    expect(
      home
        .aisw("usage")
        .stdout.split("\n")
        .map((line) => line.split(/ {2,}/)),
    ).toEqual([
      ["PROFILE", "LIMIT", "USED", "RESETS", "READ"],
      ["codex/alice *", "5h", "·".repeat(20), "?", "has reset", "1 h ago"],
      ["", "7d", `${"█".repeat(19)}░`, "99%", expect.stringMatching(/^in 2 d [12] h$/)],
      ["", "Spark\\u001b[2J 5h", `█${"░".repeat(19)}`, "3%", "in 1 d 6 h", "2 h ago"],
      ["codex/bob", "unknown"],
      ["codex/key", "none (API key)"],
      [""],
    ]);
    expect(figures(home, "codex")).toEqual({ alice: [null, 99.6, 3], bob: [], key: [] });
    expect(home.filesContaining("private prompt").filter((name) => name.startsWith(".aisw"))).toEqual([]);
  });

  test("figures follow the account through a rename, and not a name that is used again", () => {
    const home = withCodex();
    writeLog(home, "a", "bob", [turn("1", 50)]);
    home.aisw("rename codex bob robert");
    expect(figures(home, "codex")).toEqual({ alice: [], robert: [50, 20] });
    home.aisw("remove codex robert --yes");
    codex.logIn(home, "bob", { org: "other", token: "bob-9" });
    home.aisw("add codex robert --from-live");
    expect(figures(home, "codex")).toEqual({ alice: [], robert: [] });
  });

  test.each([
    ["names no account", undefined, {}],
    ["is a fork", "alice", { forked_from_id: "x" }],
    ["is of another provider", "alice", { model_provider: "pool" }],
  ])("a log that %s counts for nobody", (_case, user, meta) => {
    const home = withCodex();
    writeLog(home, "a", user, [turn("1", 50)], meta);
    expect(figures(home, "codex")).toEqual({ alice: [], bob: [] });
  });

  test.each([
    ["another account's window ends at the same second", { weekly: 30 }, [turn("1", 7)], [7, 20]],
    ["its use has gone down", { weekly: 19 }, [], []],
  ])("a later turn is left out if %s", (_case, later, bobs, bob) => {
    const home = withCodex();
    writeLog(home, "a", "alice", [turn("1", 50), turn("2", 60, { ago: 0.1, ...later })]);
    writeLog(home, "b", "bob", bobs);
    expect(figures(home, "codex")).toEqual({ alice: [50, 20], bob });
  });

  test("reads the ends of a huge log that is still being written, whatever state the cache is in", () => {
    const home = withCodex();
    const path = writeLog(home, "a", "alice", [turn("1", 50)]);
    expect(figures(home, "codex").alice).toEqual([50, 20]);
    fs.truncateSync(path, 3 * 2 ** 30);
    const output = jsonLines([{ type: "response_item", payload: { text: "x".repeat(500_000) } }]);
    fs.appendFileSync(path, `\n${turn("9", 70, { ago: 0.1 })}${output}${turn("10", 71).slice(0, -200)}`);
    expect(figures(home, "codex").alice).toEqual([70, 20]);
    for (const name of Object.keys(home.files(".aisw/cache"))) home.write(name, '{"version":1,"logs":7}');
    home.write(".codex/sessions/rollout-junk.jsonl", Buffer.from([0xff, 0, 10, 123]));
    expect(figures(home, "codex").alice).toEqual([70, 20]);
  });

  test("says what to do without profiles or a source, and creates nothing", () => {
    const home = sandbox();
    expect(home.aisw("usage").stderr).toContain("aisw add claude <name>");
    expect(home.aisw("usage --json").json).toEqual([]);
    expect(home.tryAisw("usage gemini")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("claude and codex"),
    });
    expect(home.tryAisw("usage install -- mine.sh").status).toBe(2);
    expect(home.files()).toEqual({});
  });

  test.skipIf(noTerminal)("the picker of use shows the same figures", async () => {
    const home = withCodex();
    writeLog(home, "a", "bob", [turn("1", 50, { ago: 2.2 })]);
    const terminal = openTerminal(home);
    terminal.type("aisw use codex");
    await terminal.shows(/bob@example.com, plus · 5h 50%, 7d 20% \(2 h ago\)/);
  });
});

/** The status line's input after an answer that has just arrived. */
function answered(home, used, { askedAt = Date.now() + 1, entries = [] } = {}) {
  const timestamp = new Date(askedAt).toISOString();
  const transcript = [
    { type: "user", timestamp, message: { content: "my private prompt" } },
    { type: "assistant", timestamp, message: { id: "m", model: "opus" } },
    ...entries,
  ];
  // Claude starts its status line only after the answer.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  return JSON.stringify({
    transcript_path: home.write(".claude/projects/p/s.jsonl", jsonLines(transcript)),
    cwd: "/ünï",
    rate_limits: { five_hour: { used_percentage: used, resets_at: seconds(2) } },
  });
}

describe("usage record", () => {
  const withClaude = () => withLogins(sandbox(), claude, "bob", "alice");

  test("prints and keeps the figures, and nothing else, while aisw's lock is held", () => {
    const home = withClaude();
    home.write(".aisw/locks/1_1_elsewhere_x", "");
    home.write(".aisw/journal.json", "{");
    expect(home.aisw("usage record", { input: answered(home, 29) })).toMatchObject({
      output: "alice · 5h 29%\n",
    });
    expect(figures(home, "claude")).toEqual({ alice: [29], bob: [] });
    expect(JSON.stringify(home.files(".aisw/cache"))).not.toMatch(/alice|private|projects/);
  });

  test("an answer that began before a switch is left out, though a tool's result came after it", () => {
    const home = withClaude();
    const askedAt = Date.now() + 1;
    home.aisw("use claude bob");
    const timestamp = new Date(Date.now() + 1).toISOString();
    const entries = [
      { type: "user", timestamp, message: { content: [{ type: "tool_result" }] } },
      { type: "assistant", timestamp, message: { id: "m", model: "opus" } },
    ];
    home.aisw("usage record", { input: answered(home, 29, { askedAt, entries }) });
    expect(figures(home, "claude")).toEqual({ alice: [], bob: [] });
  });

  test("input that is older than the transcript's answer is left out, or else corrected by the next", () => {
    const home = withClaude();
    const record = (input) => home.aisw("usage record", { input: JSON.stringify(input) });
    const late = {
      type: "assistant",
      timestamp: new Date(Date.now() + HOUR),
      message: { id: "m", model: "opus" },
    };
    record(JSON.parse(answered(home, 11, { entries: [late] })));
    const input = JSON.parse(answered(home, 12));
    record({ ...input, cost: { total_api_duration_ms: 0 } });
    expect(figures(home, "claude").alice).toEqual([]);
    record(input);
    expect(figures(home, "claude").alice).toEqual([12]);
    input.rate_limits.five_hour.used_percentage = 60;
    record(input);
    expect(figures(home, "claude").alice).toEqual([60]);
  });

  test("another account's details beside a token do not get its figures", () => {
    const home = withClaude();
    home.editJson(".claude.json", (file) => Object.assign(file, { oauthAccount: claude.details("bob") }));
    home.aisw("usage record", { input: answered(home, 29) });
    claude.refreshTo(home, "alice-2");
    home.aisw("usage record", { input: answered(home, 30) });
    expect(figures(home, "claude")).toEqual({ alice: [29], bob: [] });
  });

  test("the chained command gets the input and decides the result, whatever is broken", () => {
    const home = withClaude();
    home.write(".aisw/config.json", "{");
    const chained = ["usage", "record", "--", "sh", "-c", 'cat; echo "$0" >&2; exit 3', "--json"];
    for (const input of [answered(home, 29), "no JSON\n", "", '{"rate_limits":{"five_hour":[]}}'])
      expect(home.tryAisw(chained, { input })).toMatchObject({
        status: 3,
        stdout: input,
        stderr: "--json\n",
      });
    expect(home.aisw("usage record -- true", { input: "x".repeat(3_000_000) }).output).toBe("");
    expect(home.tryAisw("usage record -- missing").status).toBe(127);
  });
});

describe("usage install", () => {
  const SETTINGS = ".claude/settings.json";
  const OWN = `printf '%s|' "it's" "$(cat)" # $& \\`;
  const WITH_OWN = `{\r\n\t"statusLine": {"padding": 2, "type": "command", "command": ${JSON.stringify(OWN)}}\r\n}`;

  test("the user's command still runs, even where aisw is too old or gone", () => {
    const home = sandbox();
    home.write(SETTINGS, WITH_OWN);
    home.aisw("usage install");
    expect(home.aisw("usage install --json").json.result.files).toEqual([]);
    const run = () => home.run("sh", ["-c", home.readJson(SETTINGS).statusLine.command], { input: "{}" });
    expect(run()).toMatchObject({ status: 0, output: "it's|{}|" });
    home.delete("../bin/aisw");
    expect(run()).toMatchObject({ status: 0, output: "it's|{}|" });
    home.install("aisw", "echo unknown command; exit 2");
    expect(run()).toMatchObject({ status: 0, output: "it's|{}|" });
  });

  test.each([
    ["usage uninstall", WITH_OWN],
    ["uninstall --yes", '{\n  "model": "opus"\n}\n'],
    ["uninstall --yes --remove-data", WITH_OWN],
  ])("%s gives back the exact file", (command, before) => {
    const home = withLogins(sandbox(), claude, "bob", "alice");
    home.write(SETTINGS, before);
    home.aisw("use claude bob --state-mode isolated --emit-env");
    home.aisw("usage install --dry-run");
    expect(home.aisw("usage").stderr).toContain("aisw usage install");
    home.aisw("usage install");
    expect(home.filesContaining("usage record")).toEqual([
      ".aisw/profiles/claude/bob/settings.json",
      SETTINGS,
    ]);
    expect(home.aisw("usage").stderr).toBe("");
    expect(home.aisw(command).stderr).toBe("");
    expect(home.filesContaining("usage record")).toEqual([]);
    expect(home.read(SETTINGS)).toBe(before);
  });

  test("a status line that the user has rewritten, or cannot be read, is left alone", () => {
    const home = sandbox();
    const rewritten = { statusLine: { type: "command", command: "aisw usage record | cut -c1-9" } };
    home.write(SETTINGS, rewritten);
    expect(home.aisw("usage uninstall").stderr).toContain("Remove it yourself");
    expect(home.readJson(SETTINGS)).toEqual(rewritten);
    home.write(SETTINGS, "{ broken");
    expect(home.tryAisw("usage install").stderr).toContain("not valid JSON");
    expect(home.read(SETTINGS)).toBe("{ broken");
  });
});
