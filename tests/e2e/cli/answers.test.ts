import { chmodSync, copyFileSync, readdirSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, copilot, opencode, withKeys, withLogins } from "../../support/agents.ts";
import { noFaults, traced } from "../../support/faults.ts";
import { isBinary, PROGRAM, sandbox } from "../../support/sandbox.ts";

const ANSWERS = ".aisw/cache/answers-v1";

/** Every agent on `work`, in a repository that is bound to it under a strict guard. */
function workHome(agents = [claude, codex]) {
  const home = sandbox();
  for (const agent of agents) withLogins(home, agent, "home", "work");
  home.write("repo/.git/config", "");
  home.aisw(`context create acme ${agents.map(({ id }) => `--${id} work`).join(" ")}`);
  home.aisw("workspace bind --context acme", { cwd: "repo" });
  home.aisw("workspace guard --mode strict");
  return home;
}

const forget = (home) => home.exists(ANSWERS) && home.delete(ANSWERS);

/** Runs the command until aisw has kept its answer, which it does not for files that have only just changed. */
async function keep(home, command, options?) {
  forget(home);
  await expect
    .poll(() => home.aisw(command, { cwd: "repo", ...options }) && home.exists(ANSWERS), { timeout: 20_000 })
    .toBe(true);
}

const ask = (home, command, options?) => {
  const { status, stdout, stderr } = home.tryAisw(command, { cwd: "repo", ...options });
  return { status, stdout, stderr };
};

test.each([
  ["a switch", (home) => home.aisw("use claude home")],
  ["a login inside the agent", (home) => codex.logIn(home, "stranger")],
  ["a logout", (home) => home.delete(".claude/.credentials.json")],
  ["a new project file", (home) => home.write("repo/.claude/settings.json", { apiKeyHelper: "echo key" })],
  ["an exported key", (home) => Object.assign(home.env, { ANTHROPIC_API_KEY: "made-up" })],
  ["another agent home", (home) => Object.assign(home.env, { CODEX_HOME: home.mkdir("elsewhere") })],
  ["a damaged registry", (home) => home.write(".aisw/config.json", "{")],
  [
    "an edit that keeps the size and the time",
    (home) => {
      const path = home.path(".codex/auth.json");
      const { atime, mtime } = statSync(path);
      home.write(path, `[${home.read(path).slice(1)}`);
      utimesSync(path, atime, mtime);
    },
  ],
])("the prompt and the guard notice %s at once", async (_, change) => {
  for (const command of ["current", "workspace check"]) {
    const home = workHome();
    // A time that can be put back exactly.
    utimesSync(home.path(".codex/auth.json"), 1e9, 1e9);
    await keep(home, command);
    const before = ask(home, command);
    change(home);
    const after = ask(home, command);
    expect(after).not.toEqual(before);
    forget(home);
    expect(after).toEqual(ask(home, command));
  }
});

test("a link that is pointed elsewhere is noticed", async () => {
  const home = workHome();
  home.aisw("context create other --claude home");
  home.mkdir("a");
  home.mkdir("b");
  symlinkSync(home.path("a"), home.path("link"));
  home.editJson(".aisw/workspaces.json", (rules) =>
    rules.path_rules.push({ path: home.path("link"), context: "other" }),
  );
  await keep(home, "workspace check", { cwd: "b" });
  home.delete("link");
  symlinkSync(home.path("b"), home.path("link"));
  expect(ask(home, "workspace check", { cwd: "b" }).status).toBe(1);
});

test("a new terminal gets the home of the profile that is isolated now", async () => {
  const home = workHome();
  await keep(home, "shell-hook bash");
  home.aisw("use codex home --state-mode isolated --emit-env");
  expect(ask(home, "shell-hook bash").stdout).toContain(home.path(".aisw/profiles/codex/home"));
});

test("an answer holds no secret, and one that is damaged or open to others is not used", async () => {
  const home = withKeys(workHome(), codex, "ci");
  const env = { CODEX_API_KEY: "key-codex-ci" };
  await keep(home, "current codex", { env });
  const [[path, text]] = Object.entries(home.files(ANSWERS));
  expect([text.includes("key-codex-ci"), statSync(home.path(path)).mode & 0o777]).toEqual([false, 0o600]);
  for (const damaged of [text.replace("\0ci\n", "\0xx\n"), text.slice(0, text.indexOf("\0variable")), ""]) {
    expect(damaged).not.toBe(text);
    home.write(path, damaged);
    expect(ask(home, "current codex", { env }).stdout).toBe("ci\n");
  }
  const written = () => statSync(home.path(path)).mtimeMs;
  const rewrites = async () => {
    const before = written();
    await sleep(20);
    ask(home, "current codex", { env });
    return written() !== before;
  };
  expect(await rewrites()).toBe(false);
  chmodSync(home.path(path), 0o666);
  expect([await rewrites(), home.mode(path)]).toEqual([true, 0o600]);
});

test.skipIf(!isBinary)("a release that is installed beside the old one answers for itself", async () => {
  const home = workHome();
  await keep(home, "shell-hook bash");
  const old = home.files(ANSWERS);
  copyFileSync(PROGRAM, home.path("newer-aisw"));
  await sleep(200);
  expect(home.run(home.path("newer-aisw"), "shell-hook bash", { cwd: "repo" }).status).toBe(0);
  expect(home.files(ANSWERS)).not.toEqual(old);
});

test("nothing is kept without a store, or of a command that warned or failed", async () => {
  const empty = sandbox();
  empty.aisw("current");
  expect(readdirSync(empty.dir)).not.toContain(".aisw");
  const home = workHome();
  home.aisw("use claude home");
  await sleep(200);
  for (const command of ["workspace check", "workspace check --prompt"])
    expect(ask(home, command).stderr).toContain("instead of 'work'");
  expect(home.exists(ANSWERS)).toBe(false);
});

describe.skipIf(noFaults).each(["current", "workspace check", "shell-hook bash"])("`%s`", (command) => {
  // The kernel is the judge: this fails if an adapter reads a file behind the transcript's back.
  test("looks again at every path that it once looked at, and opens no login", async () => {
    const home = workHome([...AGENTS, opencode, copilot]);
    home.env.GEMINI_FORCE_FILE_STORAGE = "true";
    await keep(home, command);
    const trace = () => traced(home, ["-e", "trace=%file"], command, { cwd: "repo" }).trace;
    const paths = (text) =>
      new Set(
        [...text.matchAll(/"([^"]+)"/g)]
          .map(([, path]) => path)
          .filter((path) => path.startsWith(home.base) && !path.includes("/.aisw/cache")),
      );
    const again = trace();
    forget(home);
    const unseen = [...paths(trace())].filter((path) => !paths(again).has(path));
    expect(unseen).toEqual([]);
    expect(again).not.toMatch(/^openat.*\.json"/m);
  });
});
