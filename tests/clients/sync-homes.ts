import { join } from "node:path";
import { expect } from "vitest";
import { ROOT } from "../support/sandbox.ts";
import { withSetup } from "../support/setup.ts";
import { CLIENTS, QWEN_OFFLINE, withClients, withNewerNode } from "./clients.ts";

const [claude, codex, gemini] = CLIENTS;
const SERVER = join(ROOT, "tests/support/mcp-server.cjs");

/** For each client: how to point it at the mock, send a prompt and list its servers, and the call that starts a subagent. */
export const REAL = {
  claude: {
    setUp(home) {
      Object.assign(home.env, { ANTHROPIC_API_KEY: "made-up", ANTHROPIC_BASE_URL: home.mock.url });
      home.write(".claude.json", { projects: { [home.path("project")]: { hasTrustDialogAccepted: true } } });
    },
    prompt: () => claude.args([], "hi"),
    list: "mcp list",
    delegate: (name) => [
      "Agent",
      { subagent_type: name, description: "go", prompt: "go", run_in_background: false },
    ],
  },
  codex: {
    setUp(home) {
      home.env.CODEX_API_KEY = "made-up";
      home.write(".codex/config.toml", `[projects."${home.path("project")}"]\ntrust_level = "trusted"\n`);
    },
    prompt: (url) => codex.args(codex.toMock(url).flags, "hi"),
    list: "mcp list --json",
  },
  gemini: {
    setUp(home) {
      Object.assign(home.env, { GEMINI_API_KEY: "made-up", GOOGLE_GEMINI_BASE_URL: home.mock.url });
      home.write(
        ".gemini/settings.json",
        '{\n  // mine\n  "security": { "auth": { "selectedType": "gemini-api-key" } }\n}\n',
      );
    },
    prompt: (url) => gemini.args(gemini.toMock(url).flags, "hi"),
    list: "mcp list",
    delegate: (name) => ["invoke_agent", { agent_name: name, prompt: "go" }],
  },
  opencode: {
    setUp(home) {
      const options = { baseURL: `${home.mock.url}/v1`, apiKey: "made-up" };
      const provider = { mock: { npm: "@ai-sdk/openai-compatible", options, models: { m: {} } } };
      home.write(
        ".config/opencode/opencode.jsonc",
        `{\n  // mine\n  "provider": ${JSON.stringify(provider)},\n}\n`,
      );
    },
    prompt: () => ["run", "-m", "mock/m", "hi"],
    list: "mcp list",
    delegate: (name) => ["task", { subagent_type: name, description: "go", prompt: "go" }],
  },
  copilot: {
    setUp(home) {
      Object.assign(home.env, {
        COPILOT_OFFLINE: "true",
        COPILOT_PROVIDER_BASE_URL: `${home.mock.url}/v1`,
        COPILOT_MODEL: "m",
      });
      home.write(".copilot/config.json", { trustedFolders: [home.path("project")] });
    },
    prompt: () => ["-p", "hi", "--allow-all-tools"],
    list: "mcp list --json",
    as: (name) => ["--agent", name],
  },
  cline: {
    setUp: (home) =>
      home.start("cline", [
        "auth",
        "-p",
        "openai-compatible",
        "-k",
        "made-up",
        "-m",
        "m",
        "-b",
        `${home.mock.url}/v1`,
      ]),
    prompt: () => ["--act", "--auto-approve", "true", "--retries", "1", "say hi"],
    list: "config mcp",
  },
  pi: {
    setUp(home) {
      withNewerNode(home).write(".pi/agent/models.json", {
        providers: { anthropic: { baseUrl: home.mock.url, apiKey: "made-up" } },
      });
      home.write(".pi/agent/trust.json", { [home.path("project")]: true });
    },
    prompt: () => ["--provider", "anthropic", "--model", "claude-sonnet-4-5", "-p", "hi"],
    // A prompt does not wait for its servers.
    last: "mcp list",
    list: "mcp list",
  },
  qwen: {
    setUp(home) {
      withNewerNode(home).write(".qwen/settings.json", QWEN_OFFLINE);
      Object.assign(home.env, {
        OPENAI_API_KEY: "made-up",
        OPENAI_BASE_URL: `${home.mock.url}/v1`,
        OPENAI_MODEL: "m",
      });
    },
    prompt: () => ["--approval-mode", "yolo", "-p", "hi"],
    list: "mcp list",
    first: "mcp approve --all",
    delegate: (name) => [
      "agent",
      { subagent_type: name, description: "go", prompt: "go", run_in_background: false },
    ],
  },
};
export const IDS = Object.keys(REAL);

export async function homeFor(id) {
  const home = withSetup(await withClients());
  home.run("git", "init -q project");
  await REAL[id].setUp(home);
  const started = (name) => home.path(`../${name}.json`);
  return Object.assign(home, {
    server: (name, ...args) => ({ command: "node", args: [SERVER, started(name), ...args] }),
    started: (name) => home.readJson(started(name)),
    ask: (args) => home.start(id, args, { cwd: "project" }),
    /** The bodies of the model calls of one prompt. */
    async prompt(extra = [], script = []) {
      Object.assign(home.mock, { script, results: [] });
      home.mock.requests.length = 0;
      if (REAL[id].first) await home.ask(REAL[id].first);
      const { output } = await home.ask([...REAL[id].prompt(home.mock.url), ...extra]);
      const bodies = home.mock.requests
        .filter(({ url }) => /messages|responses|GenerateContent|completions/.test(url))
        .map(({ body }) => body);
      expect(bodies, output).not.toEqual([]);
      if (REAL[id].last) await home.ask(REAL[id].last);
      return bodies;
    },
  });
}

export const longest = (bodies) => bodies.toSorted((a, b) => b.length - a.length)[0];
export const count = (text, word) => text.split(word).length - 1;
