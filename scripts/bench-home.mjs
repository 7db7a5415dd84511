// The homes that the benchmark runs in.
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { madeUpHome } from "./made-up-home.mjs";

const TOOLS = ["claude", "codex", "gemini"];
const PROJECT_BYTES = 1150;

/** The files of five clients before their first sync. Claude's is the sixth. */
const CLIENT_FILES = {
  ".codex/config.toml": 'model = "made-up"\n\n[mcp_servers.docs]\ncommand = "docs"\n',
  ".gemini/settings.json": { ui: { theme: "Default" } },
  ".config/opencode/opencode.json": { theme: "system" },
  ".copilot/mcp-config.json": { mcpServers: {} },
  ".cursor/mcp.json": { mcpServers: {} },
};

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

function project(index) {
  const allowedTools = times(30, (tool) => `Bash(make ${String(index * 30 + tool).padStart(8, "0")}:*)`);
  return [`/src/project-${index}`, { hasTrustDialogAccepted: true, allowedTools }];
}

/** One in four is remote. Each edition differs from the one before in every server. */
function server(index, edition) {
  return index % 4 === 3
    ? { url: `https://mcp.example.com/v${edition}/${index}`, headers: { "X-Team": "acme" } }
    : { command: "npx", args: ["-y", `server-${index}@${edition}`], env: { LOG_LEVEL: "info" } };
}

/** A Codex conversation of about 1 MB, with the limits after each turn. */
function conversation(user) {
  const line = (type, payload) => `${JSON.stringify({ timestamp: new Date(), type, payload })}\n`;
  const window = { used_percent: 12, window_minutes: 300, resets_at: Math.round(Date.now() / 1000) + 9000 };
  const turn = (index) =>
    line("event_msg", { type: "task_started", turn_id: `turn-${index}` }) +
    line("response_item", { type: "message", content: "text ".repeat(4000) }) +
    line("event_msg", { type: "token_count", rate_limits: { primary: window } });
  const meta = { creator_user_id: user, creator_account_id: "acme", model_provider: "openai" };
  return line("session_meta", meta) + times(50, turn).join("");
}

/**
 * Three agents with the profiles `a`, `b` and `key`, and more until there are `profiles`. Commands run
 * in a repository that is bound to the context of the `a` profiles. `note` goes into `~/.claude.json`.
 */
export function benchHome(program, options = {}) {
  // In strict mode, `workspace check` fails unless it finds the right accounts.
  const { profiles = 9, servers = 20, skills = 0, stateKB = 60, logs = 0, guard = "strict" } = options;
  const home = madeUpHome();
  const cwd = join(home.directory, "project");

  /** Returns what it printed, and how long it took. */
  function execute([file, ...args]) {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(file, args, { env: home.env, cwd, maxBuffer: Infinity });
    const milliseconds = performance.now() - start;
    if (status !== 0) throw new Error(`${args.join(" ")}: ${stderr}`);
    return { milliseconds, stdout: String(stdout), stderr: String(stderr) };
  }
  const aisw = (command) => execute([program, ...command.split(" ")]);

  /** As a running Claude would. A switch removes them. */
  function addCaches() {
    const caches = { modelAccessCache: [], clientDataCache: {}, metricsStatusCache: {} };
    home.write(".claude.json", { ...home.readJson(".claude.json"), ...caches });
  }

  function commentServers() {
    const text = readFileSync(join(home.directory, ".codex/config.toml"), "utf8");
    home.write(".codex/config.toml", text.replace(/^(?:command|url) = "[^"]*"$/gm, "$& # mine"));
  }

  function writeServers(edition) {
    const mcpServers = times(servers, (index) => [`server-${index}`, server(index, edition)]);
    home.write(".aisw/setup/setup.json", { version: 1, mcpServers: Object.fromEntries(mcpServers) });
  }

  /** As an allow list that has grown by itself: commands, hosts and MCP tools, and one deny in fifty. */
  function writeRules(count) {
    const rule = (index) =>
      [
        `Bash(tool-${index} run:*)`,
        `Bash(make target-${index})`,
        `Bash(npm run job-${index}:*)`,
        `WebFetch(domain:host-${index}.example.com)`,
        `mcp__server${index % 7}__tool${index}`,
      ][index % 5];
    const deny = times(count / 50, (index) => `Bash(danger-${index}:*)`);
    home.write(".claude/settings.json", { permissions: { allow: times(count - deny.length, rule), deny } });
  }

  function writeClients() {
    const count = Math.ceil((stateKB * 1024) / PROJECT_BYTES);
    const projects = Object.fromEntries(times(count, project));
    home.write(".claude.json", {
      note: options.note,
      projects,
      oauthAccount: home.readJson(".claude.json").oauthAccount,
    });
    for (const [name, content] of Object.entries(CLIENT_FILES)) home.write(name, content);
  }

  home.write("project/.git/config", '[remote "origin"]\n\turl = git@example.com:acme/app.git\n');
  for (const name of ["b", "a"]) {
    home.logInToClaude(name, "acme", "max");
    home.logInToCodex(name, "acme", "plus");
    for (const tool of ["claude", "codex"]) aisw(`add ${tool} ${name} --from-live`);
    aisw(`add gemini ${name} --api-key made-up-${name} --set-active`);
  }
  for (const tool of TOOLS) aisw(`add ${tool} key --api-key made-up`);
  for (let index = 9; index < profiles; index++)
    aisw(`add ${TOOLS[index % 3]} key-${index} --api-key made-up-${index}`);
  aisw("context create acme --claude a --codex a --gemini a");
  aisw("workspace bind --context acme");
  aisw(`workspace guard --mode ${guard}`);
  writeClients();
  writeServers(0);
  aisw("context use acme");
  for (let index = 0; index < skills; index++) {
    const text = `---\nname: skill-${index}\ndescription: Made up\n---\n${"Do this, then that.\n".repeat(100)}`;
    home.write(`.aisw/setup/skills/skill-${index}/SKILL.md`, text);
  }
  for (let index = 0; index < logs; index++)
    home.write(`.codex/sessions/rollout-${index}.jsonl`, conversation("ab"[index % 2]));

  const remove = (name) => rmSync(join(home.directory, name), { recursive: true, force: true });
  return {
    ...home,
    execute,
    aisw,
    addCaches,
    commentServers,
    writeServers,
    writeRules,
    remove,
    /** As if there had never been a sync. */
    unsync() {
      remove(".aisw/sync");
      for (const client of [".claude", ".codex", ".gemini", ".copilot"]) remove(`${client}/skills`);
      writeClients();
    },
  };
}
