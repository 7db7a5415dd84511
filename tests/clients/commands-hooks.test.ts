// The real clients run synced commands and hooks, load rule files, and reach a remote server through aisw.
import { describe, expect, test } from "vitest";
import { startRemoteServer } from "../support/remote-server.ts";
import { openTerminal } from "../support/terminal.ts";
import { checks, recordChecks } from "./checked.ts";
import { trustInCodex } from "./codex-trust.ts";
import { count, homeFor, longest, REAL } from "./sync-homes.ts";

/** For each client: its calls to run a command and to write a file, the flags that allow both, and how a command is started. */
const CLIENTS = {
  claude: {
    shell: (command) => ["Bash", { command }],
    write: (file_path) => ["Write", { file_path, content: "text" }],
    flags: ["--allowedTools", "Bash,Write"],
    start: () => ["-p", "/git:greet one two"],
  },
  codex: {
    shell: (cmd) => ["exec_command", { cmd, login: false }],
    flags: ["-s", "danger-full-access"],
    start: (url) => [...REAL.codex.prompt(url).slice(0, -1), "$git-greet one two"],
  },
  gemini: {
    shell: (command) => ["run_shell_command", { command }],
    write: (file_path) => ["write_file", { file_path, content: "text" }],
    flags: ["--yolo"],
    start: () => ["-m", "gemini-2.5-flash", "-p", "/git:greet one two"],
  },
  opencode: {
    shell: (command) => ["bash", { command, description: "go" }],
    write: (filePath) => ["write", { filePath, content: "text" }],
    flags: [],
    start: () => ["run", "-m", "mock/m", "--command", "git/greet", "one", "two"],
  },
  copilot: {
    shell: (command) => ["bash", { command, description: "go" }],
    write: (path) => ["create", { path, file_text: "text" }],
    flags: [],
  },
  qwen: {
    shell: (command) => ["run_shell_command", { command }],
    write: (file_path) => ["write_file", { file_path, content: "text" }],
    flags: [],
    start: () => ["-p", "/git:greet one two"],
  },
  pi: { flags: [], start: () => [...REAL.pi.prompt().slice(0, -1), "/git-greet one two"] },
};

const GUARD = `#!/usr/bin/env node
const input = JSON.parse(require("fs").readFileSync(0, "utf8"));
require("fs").appendFileSync(process.env.HOME + "/seen", JSON.stringify({ ...input, project: process.env.CLAUDE_PROJECT_DIR }) + "\\n");
const { hook_event_name: hookEventName, tool_input = {} } = input;
const say = (fields) => console.log(JSON.stringify({ hookSpecificOutput: { hookEventName, ...fields } }));
if (hookEventName === "Stop") process.exit(0);
if (hookEventName !== "PreToolUse") say({ additionalContext: "CONTEXT-" + hookEventName });
else if (/silent/.test(tool_input.command)) process.exit(2);
else if (/broken/.test(tool_input.command)) process.exit(1);
else if (/denied/.test(tool_input.command ?? tool_input.file_path)) say({ permissionDecision: "deny", permissionDecisionReason: "GUARD-REASON" });
`;

describe.each(Object.keys(CLIENTS))("%s", (id) => {
  const client = CLIENTS[id];

  test("a synced command's text reaches the model with its argument", async () => {
    const home = await homeFor(id);
    home.write(
      "greet.md",
      "---\ndescription: Greets\nmodel: sonnet\n---\nCOMMAND-MARKER for [$ARGUMENTS], first [$0].\n",
    );
    home.aisw("command add git/greet greet.md");
    home.sync();
    expect(longest(await home.prompt())).not.toMatch(
      id === "claude" || id === "qwen" ? /COMMAND-MARKER/ : /COMMAND-MARKER|git.greet/,
    );
    home.mock.requests.length = 0;
    const sent = () =>
      home.mock.requests.map(({ body }) => body).find((body) => body.includes("COMMAND-MARKER")) ?? "";
    if (client.start) await home.ask(client.start(home.mock.url));
    else {
      const terminal = openTerminal(home);
      terminal.type("cd project; copilot");
      await terminal.shows(/commands/);
      await new Promise((resolve) => setTimeout(resolve, 1500));
      terminal.press("-l", "/git-greet one two");
      await terminal.shows("/git-greet one two");
      terminal.press("Enter");
      await expect.poll(sent, { timeout: 20_000 }).not.toBe("");
      terminal.press("C-c", "C-c");
    }
    checks(id, "commands");
    const expected = {
      codex: /\$git-greet one two/,
      gemini: /for \[one two\], first \[<argument 1>\]/,
      qwen: /for \[one two\], first \[<argument 1>\]/,
      opencode: /for \[one two\], first \[one two\]/,
    };
    expect(sent()).toMatch(expected[id] ?? /COMMAND-MARKER for \[one two\], first \[one\]/);
  });

  test.each(["user", "project"])(
    "in %s scope, each rule file arrives once, with its scope",
    async (scope) => {
      const home = await homeFor(id);
      const root = scope === "user" ? "" : "project/";
      home.write(`${root}.claude/rules/always.md`, "Say ALWAYS-MARKER.\n");
      home.write(
        `${root}.claude/rules/web/css.md`,
        "---\npaths: src/**/*.{css,scss}\n---\nSay SCOPED-MARKER.\n",
      );
      home.write(scope === "user" ? ".claude/CLAUDE.md" : "project/CLAUDE.md", "Say MAIN-MARKER.\n");
      home.mkdir(".claude");
      home.aisw(`sync --from claude --yes --scope ${scope} --target claude,${id}`, { cwd: "project" });
      const body = longest(await home.prompt());
      checks(id, "rules");
      const hasScopes = ["claude", "copilot", "qwen"].includes(id);
      expect(["MAIN", "ALWAYS", "SCOPED"].map((word) => count(body, `${word}-MARKER`))).toEqual([
        1,
        1,
        hasScopes ? 0 : 1,
      ]);
      if (id !== "claude" && id !== "qwen") expect(body).toContain("src/**/*.");
      home.aisw(`sync --check --scope ${scope} --target claude,${id}`, { cwd: "project" });
    },
  );

  // pi has no hooks.
  const withHooks = client.shell ? test : () => {};

  withHooks(
    "one guard script blocks the same calls, sees each once, and hears the other events",
    async () => {
      const home = await homeFor(id);
      home.write("my guard.js", GUARD, 0o755);
      const hooks = (matcher) => [
        { matcher, hooks: [{ type: "command", command: '"$HOME/my guard.js"', timeout: 20 }] },
      ];
      const events = {
        PreToolUse: hooks("Bash|Write"),
        PostToolUse: hooks("Bash"),
        UserPromptSubmit: hooks(),
        SessionStart: hooks("startup"),
        Stop: hooks(),
      };
      home.write(".claude/settings.json", { hooks: events });
      home.sync("--from claude --only hooks");
      if (id === "codex") {
        expect(home.aisw("sync status").stderr).toContain("not yet trusted");
        await trustInCodex(home);
        expect(home.aisw("sync status").stderr).not.toContain("not yet trusted");
      }
      const files = ["denied", "silent", "broken", "fine"];
      const writes = client.write ? [client.write(home.path("project/denied.txt"))] : [];
      const bodies = await home.prompt(client.flags, [
        ...files.map((file) => client.shell(`touch ${file}`)),
        ...writes,
      ]);
      expect(
        [...files, "denied.txt"].filter((file) => home.exists(`project/${file}`)),
        home.mock.results.join("\n"),
      ).toEqual(["broken", "fine"]);
      expect(home.mock.results[0]).toContain("GUARD-REASON");
      const seen = home
        .read("seen")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      const before = seen.filter(({ hook_event_name }) => hook_event_name === "PreToolUse");
      expect(before.map(({ tool_name }) => tool_name)).toEqual([
        ...files.map(() => "Bash"),
        ...writes.map(() => "Write"),
      ]);
      expect(before[0].project).toBe(home.path("project"));
      expect(new Set(seen.map(({ hook_event_name }) => hook_event_name))).toEqual(
        new Set(Object.keys(events)),
      );
      for (const event of ["PostToolUse", "UserPromptSubmit", "SessionStart"])
        expect(longest(bodies).includes(`CONTEXT-${event}`), event).toBe(true);

      home.aisw("uninstall --yes");
      await home.prompt(client.flags, [client.shell("touch denied")]);
      expect(home.exists("project/denied")).toBe(id !== "claude");
    },
  );

  withHooks("a hook can stop a prompt, and keep the agent from ending its turn", async () => {
    const home = await homeFor(id);
    home.aisw([
      "hook",
      "add",
      "again",
      "--event",
      "Stop",
      "[ -e ~/once ] || { touch ~/once; echo STOP-REASON >&2; exit 2; }",
    ]);
    home.aisw(["hook", "add", "gate", "--event", "UserPromptSubmit", "[ ! -e ~/closed ] || exit 2"]);
    home.sync("--only hooks");
    if (id === "codex") await trustInCodex(home);
    const bodies = await home.prompt();
    // A headless OpenCode has ended by then.
    if (id !== "opencode") expect(bodies.join()).toContain("STOP-REASON");
    home.write("closed", "");
    home.mock.requests.length = 0;
    await home.ask(REAL[id].prompt(home.mock.url));
    expect(
      home.mock.requests.filter(({ url }) => /messages|responses|GenerateContent|completions/.test(url))
        .length,
    ).toBe(0);
  });

  test.each(["mcp", "sse"])(
    "a remote server at /%s lists its tool, with the token in no file of the client's",
    async (path) => {
      const home = await homeFor(id);
      const remote = await startRemoteServer("ghp_madeUp0123456789abcdef");
      home.aisw([
        "mcp",
        "add",
        "remote",
        `${remote.url}/${path}`,
        "--header",
        "Authorization: Bearer ghp_madeUp0123456789abcdef",
      ]);
      home.sync();
      const bodies = await home.prompt(client.flags);
      expect(remote.requests.map(({ body }) => body).join()).toContain("tools/list");
      expect(id === "pi" ? (await home.ask("mcp list")).stdout : bodies.join()).toContain("remote_marker");
      expect(home.filesContaining("ghp_madeUp").filter((file) => !file.startsWith(".aisw"))).toEqual([]);
    },
  );
});

test.each(Object.keys(CLIENTS))("%s gives the launcher its proxy and certificates", async (id) => {
  const home = await homeFor(id);
  // The mock is the proxy, and answers for this host with a certificate of its own.
  home.aisw([
    "mcp",
    "add",
    "remote",
    "https://claude.ai/made-up/mcp",
    "--header",
    "Authorization: Bearer ghp_madeUp0123456789abcdef",
  ]);
  home.sync();
  await home.prompt(CLIENTS[id].flags);
  expect(home.mock.requests.map(({ url }) => url)).toContain("/made-up/mcp");
});

recordChecks("commands-hooks");
