import { describe, expect, test } from "vitest";
import { claude, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

// Acts out Claude: it notes its account and arguments, and those in LIMITED end their transcript at a limit.
const AGENT = `#!/usr/bin/env node
const fs = require("fs"), { env, argv } = process, args = argv.slice(2);
const folder = (env.CLAUDE_CONFIG_DIR ?? env.HOME + "/.claude") + "/projects/" + process.cwd().replace(/[^A-Za-z0-9]/g, "-");
const at = args.findIndex((arg) => /^--(session-id|resume)$/.test(arg));
const id = at < 0 ? require("crypto").randomUUID() : args[at + 1];
const minutes = Number(new RegExp(env.WHO + "=(\\\\d+)").exec(env.LIMITED)?.[1]);
const limit = minutes && { apiError: "usage_limit_reached", quotaLimits: { rateLimitType: "five_hour", resetsAt: Date.now() / 1000 + minutes * 60 } };
const entries = [{ type: "user", cwd: process.cwd() }, { type: "assistant", timestamp: new Date(), ...limit }];
fs.mkdirSync(folder, { recursive: true });
fs.appendFileSync(folder + "/" + id + ".jsonl", entries.map((entry) => JSON.stringify(entry) + "\\n").join(""));
fs.appendFileSync(env.HOME + "/started", JSON.stringify([env.WHO, ...args.map((arg) => (arg === id ? "ID" : arg))]) + "\\n");
console.log(limit ? "limit of " + env.WHO : "answer of " + env.WHO);
process.exitCode = limit ? 1 : Number(env.CODE ?? 0);
`;

function withFallbacks() {
  const home = withLogins(sandbox(), claude, "unlisted", "api", "spare", "work");
  for (const name of home.profiles("claude")) home.aisw(`edit claude ${name} --env WHO=${name}`);
  home.aisw("edit claude work --fallback spare,api");
  home.install("claude", AGENT);
  home.mkdir("repo");
  const run = (words, LIMITED = "", env = {}) => {
    home.write("started", "");
    const result = home.tryAisw(`run claude ${words}`, { cwd: "repo", env: { LIMITED, ...env } });
    const started = (home.read("started") ?? "")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line).join(" "));
    return { ...result, started };
  };
  return { home, run, fallbacks: (name) => home.aisw(`show claude ${name} --json`).json.fallbacks };
}

test("a run keeps its options, leaves out its prompt, and ends with the last profile's result", () => {
  const { run } = withFallbacks();
  expect(
    run("work -- -p --verbose go --model m --add-dir a b", "work=60,spare=30", { CODE: "3" }),
  ).toMatchObject({
    status: 3,
    stdout: "answer of api\n",
    started: [
      "work --session-id ID -p --verbose go --model m --add-dir a b",
      "spare --resume ID -p --verbose --model m --add-dir a b",
      "api --resume ID -p --verbose --model m --add-dir a b",
    ],
  });
});

test("without a fallback, for another failure and for other work, nothing changes", () => {
  const { home, run } = withFallbacks();
  expect(run("work -- -p go", "", { CODE: "1" })).toMatchObject({
    status: 1,
    stdout: "answer of work\n",
    stderr: "",
  });
  expect(run("work --fallback= -- -p go", "work=60")).toMatchObject({
    status: 1,
    stderr: "",
    started: ["work -p go"],
  });
  expect(home.status("claude").limit).toMatchObject({ name: "5h" });
  expect(run("work -- auth login").started).toEqual(["work auth login"]);
  expect(run("work -- -p -c more").started).toEqual(["spare --resume ID -p more"]);
});

test("a fallback that cannot start is passed over, and a run that cannot be resumed keeps its result", () => {
  const { home, run } = withFallbacks();
  home.aisw(["add", "claude", "op", "--key-command", "exit 5"]);
  const passed = run("work --fallback op,api -- -p go", "work=60");
  expect([passed.stdout, passed.stderr]).toEqual([
    "answer of api\n",
    expect.stringContaining("Passing over claude/op"),
  ]);
  expect(run("spare --fallback api -- -p go --input-format stream-json", "spare=60")).toMatchObject({
    status: 1,
    stdout: "limit of spare\n",
    stderr: expect.stringContaining("cannot resume this run"),
  });
});

test("--next takes the first free fallback, or says who resets first", () => {
  const { home, run } = withFallbacks();
  run("work -- -p go", "work=90,spare=30");
  expect(home.aisw("status").stdout).toMatch(/resets in 1 h 30 min.*aisw use claude --next/);
  expect(home.aisw("use claude --next --json").json.result.active).toEqual({ claude: "api" });
  expect(home.tryAisw("use claude --next").stderr).toContain("claude/api has no fallbacks");
  run("api -- -p go", "api=60");
  home.aisw("use claude work");
  const { status, json } = home.tryAisw("use claude --next --json");
  expect([status, json.error.code, claude.token(home)]).toEqual([1, "limit_reached", "work-1"]);
  expect(json.error.message).toContain("first to be free is claude/spare, which resets in 30 min");
  expect(run("work -- -p go").stdout).toBe("answer of work\n");
});

describe.each(["strict", "auto"])("a %s guard", (mode) => {
  test("keeps the conversation from every other account", () => {
    const { home, run } = withFallbacks();
    home.aisw("context create acme --claude work");
    home.aisw("workspace bind . --context acme", { cwd: "repo" });
    home.aisw(`workspace guard --mode ${mode}`);
    const { status, stdout, stderr, started } = run("work -- -p go", "work=60");
    expect([status, stdout, started.length]).toEqual([1, "limit of work\n", 1]);
    expect(stderr).toContain("guard forbids spare, api");
    expect(home.tryAisw("use claude --next", { cwd: "repo" }).status).toBe(1);
  });
});

test("a list follows renames and exports, and a new profile does not inherit a removed one's place", () => {
  const { home, fallbacks } = withFallbacks();
  home.aisw("rename claude spare second");
  const other = sandbox();
  other.aisw("auth import --input -", {
    input: home.aisw("auth export --all --no-password --output -").stdout,
  });
  expect(other.aisw("show claude work").stdout).toMatch(/Fallbacks +second, api/);
  home.aisw("remove claude api --yes");
  home.aisw("add claude api --api-key stranger");
  expect(fallbacks("work")).toEqual(["second"]);
  home.aisw("edit claude work --fallback=");
  expect(fallbacks("work")).toEqual([]);
});

test.each([
  ["edit claude work --fallback spar", "Did you mean 'spare'"],
  ["edit claude work --fallback work", "its own fallback"],
  ["run claude work --fallback none", "no claude profile 'none'"],
  ["run claude work --continue", "no conversation in"],
  ["run claude work --continue -- --resume", "no choice of conversation"],
  ["use gemini --next", "for Claude Code and Codex"],
  ["use claude work --next", "chooses the profile itself"],
])("%s is refused", (command, message) => {
  const { home } = withFallbacks();
  const files = home.files();
  const { status, stderr } = home.tryAisw(command);
  expect([status > 0, home.files()]).toEqual([true, files]);
  expect(stderr).toContain(message);
});

test.skipIf(noTerminal)(
  "the picker and the dashboard show a reached limit, and an offer can be declined",
  async () => {
    const { home } = withFallbacks();
    const terminal = openTerminal(home);
    terminal.type("cd repo; LIMITED=work=90 aisw run claude work; echo ended-$?");
    await terminal.shows("Resume this conversation as claude/spare?");
    terminal.type("n");
    await terminal.shows("ended-1");
    terminal.type("clear; aisw use claude");
    await terminal.shows(/work.*at its limit, resets in 1 h 30 min/);
    terminal.press("C-c");
    await terminal.shows("Cancelled");
    terminal.type("aisw");
    await terminal.shows(/at its limit.*resets in 1 h 30 min/);
  },
);
