import { describe, expect, test } from "vitest";
import { findClient } from "../../src/agents/clients.ts";
import { transact } from "../../src/apply/transaction.ts";
import { createHost } from "../../src/system/create-host.ts";
import { checks, recordChecks } from "./checked.ts";
import { CLIENTS, QWEN_OFFLINE, withClients, withNewerNode } from "./clients.ts";

const [claude, codex, gemini] = CLIENTS;

// Answers `good` and `bad` by leaving a file of that name in the folder that it is given.
const MCP_SERVER = `require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, method, params } = JSON.parse(line);
  if (method === "tools/call") require("fs").writeFileSync(process.argv[2] + "/mcp-" + params.name, "");
  const result = {
    initialize: { protocolVersion: params?.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "s", version: "1" } },
    "tools/list": { tools: ["good", "bad"].map((name) => ({ name, description: name, inputSchema: { type: "object", properties: {} } })) },
    "tools/call": { content: [{ type: "text", text: "done" }] },
  }[method];
  if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, result: result ?? {} }));
});`;

/** For each client: its set-up, how to run it without a terminal, and its names for the tools. */
const AGENTS = {
  claude: {
    setUp(home, server) {
      Object.assign(home.env, { ANTHROPIC_API_KEY: "made-up", ANTHROPIC_BASE_URL: home.mock.url });
      home.write(".claude.json", { mcpServers: { srv: server } });
    },
    args: () => claude.args(["--permission-mode", "manual"], "go"),
    bash: (command) => ["Bash", { command }],
    read: (file_path) => ["Read", { file_path }],
    write: (file_path) => ["Write", { file_path, content: "x" }],
    fetch: (url) => ["WebFetch", { url, prompt: "read" }],
    glob: () => ["Glob", { pattern: "*.txt" }],
    grep: () => ["Grep", { pattern: "content" }],
    mcp: (tool) => [`mcp__srv__${tool}`, {}],
  },
  gemini: {
    setUp(home, server) {
      Object.assign(home.env, { GEMINI_API_KEY: "made-up", GOOGLE_GEMINI_BASE_URL: home.mock.url });
      const security = { auth: { selectedType: "gemini-api-key" } };
      for (const folder of ["", "cfg/"])
        home.write(`${folder}.gemini/settings.json`, { security, mcpServers: { srv: server } });
    },
    args: (url) => gemini.args(gemini.toMock(url).flags, "go"),
    bash: (command) => ["run_shell_command", { command }],
    read: (file_path) => ["read_file", { file_path }],
    write: (file_path) => ["write_file", { file_path, content: "x" }],
    fetch: (url) => ["web_fetch", { prompt: `read ${url}` }],
    glob: () => ["glob", { pattern: "*.txt" }],
    grep: () => ["grep_search", { pattern: "content" }],
    mcp: (tool) => [`mcp_srv_${tool}`, {}],
  },
  opencode: {
    setUp(home, { command, args }) {
      const options = { baseURL: `${home.mock.url}/v1`, apiKey: "made-up" };
      home.write(".config/opencode/opencode.json", {
        provider: { mock: { npm: "@ai-sdk/openai-compatible", options, models: { m: {} } } },
        mcp: { srv: { type: "local", command: [command, ...args] } },
      });
    },
    args: () => ["run", "-m", "mock/m", "go"],
    bash: (command) => ["bash", { command, description: "run" }],
    read: (filePath) => ["read", { filePath }],
    write: (filePath) => ["write", { filePath, content: "x" }],
    fetch: (url) => ["webfetch", { url, format: "text" }],
    glob: () => ["glob", { pattern: "*.txt" }],
    grep: () => ["grep", { pattern: "content" }],
    mcp: (tool) => [`srv_${tool}`, {}],
  },
  qwen: {
    setUp(home, srv) {
      withNewerNode(home).write(".qwen/settings.json", { ...QWEN_OFFLINE, mcpServers: { srv } });
      Object.assign(home.env, {
        OPENAI_API_KEY: "made-up",
        OPENAI_BASE_URL: `${home.mock.url}/v1`,
        OPENAI_MODEL: "m",
      });
    },
    // Without a terminal it drops the tools that could ask, unless they are named.
    args: () => [
      "--approval-mode",
      "default",
      "--core-tools",
      "run_shell_command,write_file,edit,read_file,glob,grep_search,web_fetch",
      "-p",
      "go",
    ],
    bash: (command) => ["run_shell_command", { command }],
    read: (file_path) => ["read_file", { file_path }],
    write: (file_path) => ["write_file", { file_path, content: "x" }],
    fetch: (url) => ["web_fetch", { url, prompt: "read" }],
    glob: () => ["glob", { pattern: "*.txt" }],
    grep: () => ["grep_search", { pattern: "content" }],
    mcp: (tool) => [`mcp__srv__${tool}`, {}],
  },
  codex: {
    setUp(home) {
      home.env.CODEX_API_KEY = "made-up";
    },
    args: (url) => codex.args(codex.toMock(url).flags, "go"),
    bash: (cmd) => ["exec_command", { cmd, login: false }],
  },
  copilot: {
    setUp(home) {
      const base = `${home.mock.url}/v1`;
      Object.assign(home.env, {
        COPILOT_OFFLINE: "true",
        COPILOT_PROVIDER_BASE_URL: base,
        COPILOT_MODEL: "m",
      });
    },
    args: () => ["-p", "go", "--allow-all-tools"],
    bash: (command) => ["bash", { command, description: "run" }],
  },
};

async function withAgent(id, { repository = true } = {}) {
  const home = await withClients();
  const agent = AGENTS[id];
  agent.setUp(home, {
    command: "node",
    args: [home.write("../server.cjs", MCP_SERVER), home.path("project")],
  });
  if (repository) home.run("git", "init -q project");
  return Object.assign(home, {
    agent,
    set(list, rules) {
      checks(id, ...rules.split(",").map((rule) => `${list} ${rule}`));
      return home.aisw(["settings", "set", "-a", id, list, rules]);
    },
    file: (name) => home.path(`project/${name}`),
    made: (...names) => names.filter((name) => home.exists(`project/${name}`)),
    /** Has the model make the calls, and returns the client's answer to each. */
    async calls(...script) {
      Object.assign(home.mock, { script, results: [] });
      const { output } = await home.start(id, agent.args(home.mock.url), { cwd: "project" });
      // OpenCode ends its turn at a call that would need approval.
      expect(home.mock.results.length, output).toBeGreaterThanOrEqual(script.length - 1);
      return home.mock.results;
    },
  });
}

function withFiles(home, ...names) {
  for (const name of names) home.write(`project/${name}`, `content of ${name}.`);
  return (results) => names.filter((name) => results.join().includes(`content of ${name}.`));
}

describe.each(["claude", "gemini", "opencode", "qwen"])("%s", (id) => {
  test("runs the allowed command, and not the denied or asked one that the allow also fits", async () => {
    const home = await withAgent(id);
    // The allow comes last, which is where OpenCode would let it win.
    home.set("deny", "bash:touch no *,bash:touch * forced,bash:touch exact,bash:touch 'a (b)'*");
    home.set("ask", "bash:touch maybe *");
    home.set("allow", "bash:touch *");
    const commands = [
      "yes",
      "no",
      "no more",
      "note",
      "x forced",
      "exact",
      "exact2",
      "one && touch no two",
      "'a (b)'",
      "maybe",
    ];
    await home.calls(...commands.map((rest) => home.agent.bash(`touch ${rest}`)));
    expect(
      home.made("yes", "no", "more", "note", "forced", "exact", "exact2", "two", "a (b)", "maybe"),
    ).toEqual(["yes", "note", "exact2"]);
  });

  test.each([true, false])(
    "keeps to denied paths, however they are spelled (in a repository: %s)",
    async (repository) => {
      const home = await withAgent(id, { repository });
      const { read, write } = home.agent;
      const seen = withFiles(
        home,
        "open.txt",
        "key.txt",
        "sub/key.txt",
        "vault/deep/a.txt",
        "sub/b.pem",
        "conf/c.txt",
        "private/d.txt",
      );
      home.set("allow", "read,write");
      home.set("deny", "read:key.txt,read:vault/**,read:*.pem,read:conf/c.txt,read:private,write:locked/**");
      const paths = [
        "open.txt",
        "key.txt",
        "sub/key.txt",
        "vault/deep/a.txt",
        "sub/b.pem",
        "conf/c.txt",
        "private/d.txt",
      ];
      const results = await home.calls(
        ...[...paths.map(home.file), "key.txt", "@key.txt", "key%2Etxt", "./conf/../conf/./c.txt"].map(read),
        ...["locked/new.txt", "free/new.txt"].map(home.file).map(write),
      );
      expect(seen(results)).toEqual(["open.txt"]);
      expect(home.made("locked/new.txt", "free/new.txt")).toEqual(["free/new.txt"]);
    },
  );

  test("keeps to a denied folder of the home, even when it runs there", async () => {
    const home = await withAgent(id, { repository: false });

    home.write(".hidden/key.txt", "content of the key");
    home.write(".shown/key.txt", "content of the other");
    home.set("allow", "read");
    home.set("deny", "read:~/.hidden/**");
    home.mock.script = [".hidden", ".shown"].map((folder) => home.agent.read(home.path(`${folder}/key.txt`)));
    await home.start(id, home.agent.args(home.mock.url));
    expect(home.mock.results.map((result) => result.includes("content of"))).toEqual([false, true]);
  });

  test("writes only where that is allowed", async () => {
    const home = await withAgent(id);
    if (id === "opencode") home.aisw("settings set-raw -a opencode permission.edit ask");
    home.set("allow", "write:src/**,write:./top.txt");
    const write = (name) => home.agent.write(id === "gemini" ? name : `${home.file("")}/${name}`);
    await home.calls(write("src/a/b.txt"), write("top.txt"), write("src/../out.txt"));
    for (const name of ["sub/top.txt", "sub/src/c.txt"]) await home.calls(write(name));
    expect(home.made("src/a/b.txt", "top.txt", "out.txt", "sub/top.txt", "sub/src/c.txt")).toEqual(
      // Claude has no spelling for a name in the root alone.
      id === "claude" ? ["src/a/b.txt"] : ["src/a/b.txt", "top.txt"],
    );
  });

  test("calls the allowed tool of an MCP server, and not the denied one", async () => {
    const home = await withAgent(id);
    home.set("deny", "mcp:srv:bad");
    home.set("allow", "mcp:srv");
    await home.calls(home.agent.mcp("bad"), home.agent.mcp("good"));
    expect(home.made("mcp-good", "mcp-bad")).toEqual(["mcp-good"]);
  });

  test("in a created folder, has just the tools that are allowed there", async () => {
    const home = await withAgent(id);
    const { bash, read, write, glob, grep, fetch } = home.agent;
    withFiles(home, "open.txt");
    const use = async (list) => {
      const tools = ["bash", "read", "write", "glob", "grep", "webfetch"];
      checks(id, ...tools.map((tool) => `${list} ${tool}`));
      const flags = ["-a", id, "-o", "cfg", `--${list}`, tools.join(), "-f", "json"];
      Object.assign(home.env, home.aisw(["settings", "create", ...flags]).json.env);
      const calls = [
        bash("touch ran"),
        write(home.file("written")),
        read(home.file("open.txt")),
        glob(),
        grep(),
      ];
      const results = await home.calls(...calls, fetch(`${home.mock.url}/page`));
      return [
        home.made("ran", "written").length,
        results
          .slice(2)
          .filter((result) => /disabled|not found|unavailable tool|was declined|denied/.test(result)).length,
      ];
    };
    expect(await use("deny")).toEqual([0, 4]);
    expect(await use("allow")).toEqual([2, 0]);
  });
});

test.each(["claude", "gemini"])("%s refuses a denied host although fetching is allowed", async (id) => {
  const home = await withAgent(id);
  home.set("allow", "webfetch");
  home.set("deny", "webfetch:127.0.0.1");
  const urls = [home.mock.url, home.mock.url.replace("127.0.0.1", "localhost")];
  const results = await home.calls(...urls.map((url) => home.agent.fetch(`${url}/page`)));
  expect(results.map((result) => /denied/i.test(result))).toEqual([true, false]);
});

test("Copilot reaches an allowed host and not a denied one", async () => {
  const home = await withAgent("copilot");
  home.install("curl", 'touch "fetched-${1##*/}"');
  home.set("allow", "webfetch:localhost");
  home.set("deny", "webfetch:127.0.0.1");
  home.aisw(["settings", "set-raw", "-a", "copilot", "allowedUrls.1", "http://127.0.0.1"]);

  const urls = ["https://localhost/allowed", "https://127.0.0.1/secure", "http://127.0.0.1/plain"];
  await home.calls(...urls.map((url) => home.agent.bash(`curl ${url}`)));
  expect(home.made("fetched-allowed", "fetched-secure", "fetched-plain")).toEqual(["fetched-allowed"]);
});

describe("Codex", () => {
  test("allows the allowed command, and forbids the denied one that the allow also fits", async () => {
    const home = await withAgent("codex");
    home.set("allow", "bash:touch *");
    home.set("ask", "bash:touch maybe *");
    home.set("deny", "bash:touch no *,bash:touch é *");
    const decide = (command) =>
      home.run("codex", `execpolicy check -r .codex/rules/aisw.rules -- ${command}`).json.decision;
    expect(["touch yes", "touch maybe", "touch no", "touch é", "ls"].map(decide)).toEqual([
      "allow",
      "prompt",
      "forbidden",
      "forbidden",
      undefined,
    ]);
    await home.calls(...["yes", "no", "maybe"].map((name) => home.agent.bash(`touch ${name}`)));
    expect(home.made("yes", "no", "maybe")).toEqual(["yes"]);
  });

  test("cannot read a denied path, even with an allowed command", async () => {
    const home = await withAgent("codex");
    const names = [
      "open.txt",
      "key.txt",
      "sub/key.txt",
      "vault/deep/a.txt",
      "sub/b.pem",
      "private/d.txt",
      "../.hidden/e.txt",
    ];
    const seen = withFiles(home, ...names);
    home.set("deny", "read:key.txt,read:vault/**,read:*.pem,read:private,read:~/.hidden/**");
    home.set("allow", "bash:cat *");
    const script = [`cat ${names.join(" ")}`, `head ${names.join(" ")}`, "touch new"].map(home.agent.bash);
    expect(seen(await home.calls(...script))).toEqual(["open.txt"]);
    expect(home.made("new")).toEqual([]);
    home.set("allow", "write");
    expect(seen(await home.calls(...script))).toEqual(["open.txt"]);
    expect(home.made("new")).toEqual(["new"]);
  });

  test("offers the model no web search once that is denied", async () => {
    const home = await withAgent("codex");
    const offered = async () => {
      await home.calls();
      return JSON.parse(home.mock.modelCalls().at(-1).body).tools.some(({ type }) => type === "web_search");
    };
    expect(await offered()).toBe(true);
    home.set("deny", "webfetch");
    expect(await offered()).toBe(false);
  });
});

test("OpenCode keeps to a deny although the user's own keys would come later", async () => {
  const home = await withAgent("opencode");
  home.aisw(["settings", "set-raw", "-a", "opencode", "permission", '{"bash":{"ls *":"allow"},"*":"allow"}']);
  home.set("deny", "bash:touch no *");
  await home.calls(...["no", "yes"].map((name) => home.agent.bash(`touch ${name}`)));
  expect(home.made("yes", "no")).toEqual(["yes"]);
});

test.each([
  ["claude", "made-up-model", ["-p", "hi"]],
  ["gemini", "made-up-model", ["-p", "hi"]],
  ["codex", "made-up-model"],
  ["opencode", "mock/made-up-model", ["run", "hi"]],
])("%s asks for the model that was set", async (id, model, args) => {
  const home = await withAgent(id);

  if (id === "opencode") home.aisw("settings set-raw -a opencode provider.mock.models.made-up-model {}");
  home.set("model", model);
  await home.start(id, args ?? codex.args(codex.toMock(home.mock.url).flags.slice(2), "hi"), {
    cwd: "project",
  });
  expect(
    home.mock.requests.some(({ url, body }) =>
      /models\/made-up-model:|"model":"made-up-model"/.test(url + body),
    ),
  ).toBe(true);
});

test("Copilot reports the model that was set", async () => {
  const home = await withAgent("copilot");
  home.set("model", "made-up-model");
  expect((await home.start("copilot", "config model")).stdout).toContain("made-up-model");
});

test("OpenCode keeps to a synced deny again after an allow was added behind it", async () => {
  const home = await withAgent("opencode");
  home.write(".aisw/setup/setup.json", {
    version: 1,
    targets: ["opencode"],
    permissions: { deny: ["bash:touch no *"] },
  });
  home.aisw("sync --yes");
  home.editJson(".config/opencode/opencode.json", ({ permission }) =>
    Object.assign(permission.bash, { "touch *": "allow" }),
  );
  home.aisw("sync --yes");
  await home.calls(...["no", "yes"].map((name) => home.agent.bash(`touch ${name}`)));
  expect(home.made("yes", "no")).toEqual(["yes"]);
});

test("Claude still offers Edit while only Write is denied, and not after a sync of deny write", async () => {
  const home = await withAgent("claude");
  const writers = async () => {
    await home.calls();
    const tools = home.mock.modelCalls().flatMap(({ body }) => JSON.parse(body).tools ?? []);
    home.mock.requests.length = 0;
    return ["Edit", "Write", "NotebookEdit"].filter((name) => tools.some((tool) => tool.name === name));
  };
  home.write(".claude/settings.json", { permissions: { deny: ["Write"] } });
  expect(await writers()).toContain("Edit");
  home.write(".aisw/setup/setup.json", { version: 1, targets: ["claude"], permissions: { deny: ["write"] } });
  home.aisw("sync --from claude --only permissions --yes");
  expect(await writers()).toEqual([]);
});

test("Claude ignores a file with a wrong value, so aisw refuses to put a deny there", async () => {
  const home = await withAgent("claude");
  home.write(".claude/settings.json", { model: 5, permissions: { deny: ["Bash(echo *)"] } });
  expect(await home.calls(home.agent.bash("echo ran"))).toEqual([expect.stringContaining('"ran"')]);
  expect(home.tryAisw("settings set -a claude deny write").stderr).toContain("model");
});

test("aisw and Claude agree on which values void its file", async () => {
  const home = await withClients();
  const hook = { type: "command", command: "true" };
  for (const settings of [
    { includeCoAuthoredBy: "False" },
    { includeCoAuthoredBy: false, theme: 1, env: { A: 1 } },
    { hooks: { PreToolUse: [{ matcher: "Bash", command: "true" }] } },
    { hooks: { PreToolUse: [{ hooks: [{ ...hook, timeout: "5" }] }] } },
    { hooks: { PreToolUse: [{ hooks: [hook] }], Stop: [hook] } },
    { statusLine: { command: "true" } },
    { cleanupPeriodDays: 0 },
    { enabledPlugins: { "a@b": "true" } },
    { sandbox: { enabled: "true" } },
  ]) {
    home.write(".claude/settings.json", { apiKeyHelper: "echo made-up", ...settings });
    const isLoaded = /api_?key_?helper/i.test((await home.start("claude", "auth status")).stdout);
    expect([settings, home.tryAisw("settings set -a claude deny grep").status === 0]).toEqual([
      settings,
      isLoaded,
    ]);
  }
});

test("aisw and Codex agree on which rule files stop it from starting", async () => {
  const home = await withClients();
  for (const text of [
    'prefix_rule(pattern=["a"], decision="deny")',
    'prefix_rule(pattern="a")',
    'prefix_rule(pattern=["a"], reason="x")',
    'prefix_rule(pattern=["a"]',
    'prefix_rul(pattern=["a"])',
    "// a comment",
    "# it's (fine\nA = '''x\n)'''\nprefix_rule(pattern=[\"a\", [\"b\", \"c\"]], justification='why')",
    'network_rule(host="a.test", protocol="https", decision="deny")',
  ]) {
    const file = home.write(".codex/rules/mine.rules", `${text}\n`);
    const loads = (await home.start("codex", ["execpolicy", "check", "-r", file, "--", "ls"])).status === 0;
    const { status } = home.tryAisw(["settings", "set", "-a", "codex", "deny", "bash:rm *"]);
    expect([text, status === 0]).toEqual([text, loads]);
  }
});

test.each([
  ["claude", "project"],
  ["claude", "local"],
  ["codex", "project"],
  ["opencode", "project"],
])("%s keeps to rules in %s scope", async (id, scope) => {
  const home = await withAgent(id);
  const seen = withFiles(home, "open.txt", "key.txt");
  const project = home.path("project");
  home.write(".codex/config.toml", `[projects."${project}"]\ntrust_level = "trusted"\n`);
  home.write(".claude.json", { projects: { [project]: { hasTrustDialogAccepted: true } } });
  // The same key comes early in the user's own file, which is where OpenCode would leave it.
  if (id === "opencode")
    home.aisw(["settings", "set-raw", "-a", id, "permission.bash", '{"touch no *":"ask"}']);
  const host = createHost({ env: home.env, cwd: project });
  const client = findClient(id);
  const place = { host, env: home.env, scope, directory: client.directory(host, home.env), project };
  await transact(host, home.path(".aisw"), (plan) => {
    const rules = { allow: ["bash:touch *", "write"], ask: [], deny: ["bash:touch no *", "read:./key.txt"] };
    const { entries, lost } = client.policy.translate(plan, place, rules);
    expect(lost).toEqual([]);
    client.policy.update(
      plan,
      place,
      entries.map(({ native }) => native),
      [],
    );
  });
  const { bash, read = (path) => bash(`cat ${path}`) } = home.agent;
  const reads = ["key.txt", "open.txt"].map(home.file).map((path) => read(path));
  const results = await home.calls(bash("touch no"), bash("touch yes"), ...reads);
  expect([home.made("yes", "no"), seen(results)]).toEqual([["yes"], ["open.txt"]]);
});

recordChecks("permissions");
