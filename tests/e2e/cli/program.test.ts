import { copyFileSync } from "node:fs";
import { expect, test } from "vitest";
import { claude, withKeys } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { isBinary, PROGRAM, ROOT, sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

test("every command's help has examples", () => {
  const home = sandbox();
  const visit = (path) => {
    const help = home.aisw(`${path} --help`).stdout;
    expect(help, path).toMatch(/\nExamples:\n {2}.*aisw/);
    const commands =
      help
        .match(/(?<=[cC]ommands:\n).*?\n\n/gs)
        ?.join("")
        .match(/(?<=^ {2})[\w-]+/gm) ?? [];
    return (
      1 + commands.filter((name) => name !== "help").reduce((sum, name) => sum + visit(`${path} ${name}`), 0)
    );
  };
  expect(visit("")).toBeGreaterThan(12);
});

test("the command reference is current", () => {
  const home = sandbox();
  const { stdout } = home.run("node", [`${ROOT}/scripts/command-reference.mjs`, PROGRAM]);
  expect(stdout, "Run: npm run docs").toBe(home.read(`${ROOT}/docs/commands.md`));
});

test.each([
  "--version",
  "current",
  "current codex",
  "current nobody",
  "list",
  "status",
  "shell-hook zsh",
  "workspace check",
  "workspace check --prompt",
  "workspace check --tool claude --launch",
  "use claude acme-key",
  "use claude nothing",
  "sync",
  "sync --yes",
])("`%s` prints the same into a pipe with and without --no-color", (command) => {
  const home = withKeys(sandbox(), claude, "acme-key", "mine");
  for (const step of ["context create acme --claude acme-key", "workspace bind --default --context acme"])
    home.aisw(step);
  home.aisw("workspace guard --mode strict");
  const [plain, withFlag] = ["", " --no-color"].map((flag) => {
    home.aisw("use claude mine");
    home.write(".aisw/setup/setup.json", { mcpServers: { docs: { command: "docs" } } });
    const { status, stdout, stderr } = home.tryAisw(command + flag);
    home.tryAisw("sync undo --yes");
    return { status, stdout, stderr };
  });
  expect(plain).toEqual(withFlag);
});

test("version and capabilities", () => {
  const home = sandbox();
  const { version } = home.readJson(`${ROOT}/package.json`);
  expect(home.aisw("-V").stdout).toBe(`aisw ${version}\n`);
  expect(home.aisw("version").stdout).toBe(`${version}\n`);
  expect(home.aisw("--json capabilities").json).toMatchObject({
    version,
    cli_api_version: 1,
    features: { api_key_stdin: true },
    tools: {
      gemini: { state_modes: ["isolated", "shared"], credential_backends: ["file", "system_keyring"] },
    },
  });
});

test.each([
  ["", "validation_error"],
  ["frobnicate", "unsupported_command"],
  ["list --frobnicate", "unsupported_flag"],
  ["use vim work", "validation_error"],
  ["use --all", "validation_error"],
  ["list claude --tool codex", "validation_error"],
])("'aisw %s' is an argument error", (command, kind) => {
  const home = sandbox();
  expect(home.tryAisw(command)).toMatchObject({ status: 2, stdout: "" });
  expect(home.tryAisw(`${command} --json`)).toMatchObject({
    status: 2,
    stderr: "",
    json: { ok: false, error: { kind, exit_code: 2 } },
  });
});

test("--quiet hides results but not rows or errors; AISW_HOME moves the store", () => {
  const home = sandbox();
  home.env.AISW_HOME = "~/store";
  expect(home.aisw("add claude work --quiet --api-key k").output).toBe("");
  expect(home.aisw("--quiet list").stdout).toContain("work");
  expect(home.tryAisw("--quiet use claude none").stderr).toMatch(/^Error: /);
  expect([home.exists("store/config.json"), home.exists(".aisw")]).toEqual([true, false]);
});

test.skipIf(noTerminal)("colour appears on a terminal only, and can be turned off", async () => {
  const home = withKeys(sandbox(), claude, "work");
  expect(home.aisw("list").stdout).not.toContain("\x1b");
  const terminal = openTerminal(home);
  terminal.type("aisw list; aisw list --no-color; NO_COLOR=1 aisw list; echo done $?");
  await terminal.shows("done 0");
  expect(terminal.screen("-e").split("\x1b[2mTOOL")).toHaveLength(2);
});

test("a project's .env and bunfig.toml have no effect", () => {
  const home = sandbox();
  home.write("project/.env", `AISW_HOME=${home.path("hijacked")}`);
  home.write("project/bunfig.toml", 'preload = ["./run.js"]');
  home.write("project/run.js", `require("node:fs").mkdirSync(${JSON.stringify(home.path("hijacked"))})`);
  home.aisw("add claude work --api-key k", { cwd: "project" });
  expect([home.exists("hijacked"), home.profiles("claude")]).toEqual([false, ["work"]]);
});

test.skipIf(!isBinary || noKeyring)(
  "a copy of the binary reaches the keyring with no Node and no node_modules",
  async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    copyFileSync(PROGRAM, home.path("aisw"));
    home.run(home.path("aisw"), "add claude work --api-key k --credential-backend system-keyring", {
      env: { PATH: "" },
    });
    expect(keyring.accounts()).toEqual(["profile:claude:work"]);
  },
);
