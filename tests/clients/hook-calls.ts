// Each client's calls that run a command, read or write, by the call of Claude Code's that they amount to.
// A call is made from the absolute path of its file, which is in `project/files`.

import { basename, dirname } from "node:path";
import { withOpenCode2 } from "./clients.ts";

export const SERVER = "my_db-x";
const relative = (path) => `files/${basename(path)}`;
const inHome = (path) => `~/project/${relative(path)}`;
const touch = (path) => `touch ${path}`;
const added = (path) => `*** Begin Patch\n*** Add File: ${relative(path)}\n+new\n*** End Patch\n`;
const changed = (path) =>
  `*** Begin Patch\n*** Update File: ${relative(path)}\n@@\n-old\n+new\n*** End Patch\n`;
const change = { old_string: "old", new_string: "new" };
const notebook = (notebook_path) => ({ notebook_path, cell_id: "a", new_source: "new" });
const task = { description: "go", prompt: "go" };

const codex = {
  id: "codex",
  flags: ["-s", "danger-full-access", "-c", `mcp_servers.${SERVER}.default_tools_approval_mode="approve"`],
  Bash: [(path) => ["exec_command", { cmd: touch(path), login: false }]],
  names: { exec_command: "Bash" },
  named: ["write_stdin"],
  others:
    /^(list_mcp_resource.*|read_mcp_resource|request_user_input|list_agent_models|(close|resume|spawn|wait)_agent|send_input|\w+_goal|(web|tool)_search)$/,
};

const opencode = {
  id: "opencode",
  flags: [],
  others: /^(skill|task|subagent|todowrite|webfetch|websearch|question|execute)$/,
};

/**
 * `others` are the tools that run no command and open no file by themselves. `named` are those that a hook
 * cannot see, which aisw must say. `names` has the tools that a hook knows under another name.
 */
export const CALLS = {
  claude: {
    id: "claude",
    flags: ["--allowedTools", `Bash,Write,Edit,Read,Grep,NotebookEdit,mcp__${SERVER}`],
    Bash: [(path) => ["Bash", { command: touch(path) }]],
    Write: [(file_path) => ["Write", { file_path, content: "new" }]],
    Edit: [(file_path) => ["Edit", { file_path, ...change }]],
    Read: [(file_path) => ["Read", { file_path }]],
    Grep: [
      (path) => [
        "Grep",
        { pattern: "old", path: dirname(path), glob: basename(path), output_mode: "content" },
      ],
    ],
    NotebookEdit: [(path) => ["NotebookEdit", notebook(path)]],
    mcp: [(file) => [`mcp__${SERVER}__drop-table`, { file }]],
    delegate: [["Agent", { ...task, subagent_type: "general-purpose", run_in_background: false }]],
  },
  codex: {
    ...codex,
    mcp: [(file) => ["mcp__my_db_x::drop_table", { file }]],
    delegate: [
      ["multi_agent_v1::spawn_agent", { message: "go" }],
      ([spawned]) => [
        "multi_agent_v1::wait_agent",
        { targets: [/agent_id[\\":]+([\w-]+)/.exec(spawned)[1]], timeout_ms: 60_000 },
      ],
    ],
  },
  "codex with patches": {
    ...codex,
    model: "gpt-5.5",
    Bash: [],
    Write: [
      (path) => ["apply_patch", added(path)],
      (path) => [
        "exec_command",
        { cmd: `cd files && apply_patch <<'X'\n${added(path).replace("files/", "")}X`, login: false },
      ],
    ],
    Edit: [(path) => ["apply_patch", changed(path)]],
  },
  gemini: {
    id: "gemini",
    flags: ["--yolo"],
    // From the 30th call on, it would ask a model whether it is in a loop.
    setUp: (home) =>
      home.write(
        ".gemini/settings.json",
        home.read(".gemini/settings.json").replace("{", '{ "model": { "disableLoopDetection": true },'),
      ),
    Bash: [(path) => ["run_shell_command", { command: touch(path) }]],
    Write: [relative, (path) => `@${relative(path)}`].map((spell) => (path) => [
      "write_file",
      { file_path: spell(path), content: "new" },
    ]),
    Edit: [relative, basename, (path) => `@${relative(path)}`].map((spell) => (path) => [
      "replace",
      { file_path: spell(path), instruction: "x", ...change },
    ]),
    Read: [relative, (path) => relative(path).replace("files", "file%73")].map((spell) => (path) => [
      "read_file",
      { file_path: spell(path) },
    ]),
    Grep: [(path) => ["grep_search", { pattern: "old", dir_path: "files", include_pattern: basename(path) }]],
    mcp: [(file) => [`mcp_${SERVER}_drop-table`, { file }]],
    delegate: [["invoke_agent", { agent_name: "generalist", prompt: "go" }]],
    others:
      /^(update_topic|web_fetch|list_background_processes|read_background_output|google_web_search|write_todos|enter_plan_mode|invoke_agent|activate_skill)$/,
  },
  opencode: {
    ...opencode,
    Bash: [(path) => ["bash", { command: touch(path) }]],
    Write: [(path) => ["write", { filePath: relative(path), content: "new" }]],
    Edit: [(filePath) => ["edit", { filePath, oldString: "old", newString: "new" }]],
    Read: [(path) => ["read", { filePath: `files/../${relative(path)}` }]],
    Grep: [(path) => ["grep", { pattern: "old", path: "files", include: basename(path) }]],
    mcp: [(file) => [`${SERVER}_drop-table`, { file }]],
    delegate: [["task", { ...task, subagent_type: "general" }]],
  },
  "opencode 2": {
    ...opencode,
    setUp: withOpenCode2,
    Bash: [(path) => ["shell", { command: touch(path) }]],
    Write: [relative, inHome].map((spell) => (path) => ["write", { path: spell(path), content: "new" }]),
    Edit: [(path) => ["edit", { path: inHome(path), oldString: "old", newString: "new" }]],
    Read: [relative, inHome].map((spell) => (path) => ["read", { path: spell(path) }]),
    Grep: [(path) => ["grep", { pattern: "old", path: "files", include: basename(path) }]],
    mcp: [
      (file) => [
        "execute",
        { code: `return await tools["${SERVER}"]["drop-table"](${JSON.stringify({ file })})` },
      ],
    ],
    delegate: [["subagent", { ...task, agent: "general" }]],
  },
  copilot: {
    id: "copilot",
    flags: [],
    Bash: [(path) => ["bash", { command: touch(path), description: "go" }]],
    Write: [(path) => ["create", { path, file_text: "new" }]],
    Edit: [(path) => ["edit", { path: relative(path), old_str: "old", new_str: "new" }]],
    Read: [(path) => ["view", { path: relative(path) }]],
    Grep: [
      (path) => ["grep", { pattern: "old", paths: ["files"], glob: basename(path), output_mode: "content" }],
    ],
    mcp: [(file) => [`${SERVER}-drop-table`, { file }]],
    delegate: [["task", { ...task, agent_type: "general-purpose", name: "go", mode: "sync" }]],
    names: { bash: "Bash", view: "Read", create: "Write", edit: "Edit", grep: "Grep", glob: "Glob" },
    others:
      /^((read|stop|list)_bash|fetch_copilot_cli_documentation|skill|(session_store_)?sql|(read|write)_agent|list_agents|task)$/,
  },
  qwen: {
    id: "qwen",
    flags: [],
    Bash: [
      (path) => ["run_shell_command", { command: touch(path) }],
      (path) => ["tool_call", { name: "monitor", arguments: { command: touch(path), description: "go" } }],
    ],
    Write: [(file_path) => ["write_file", { file_path, content: "new" }]],
    Edit: [(file_path) => ["edit", { file_path, ...change }]],
    Read: [(file_path) => ["read_file", { file_path }]],
    Grep: [(path) => ["grep_search", { pattern: "old", path: dirname(path), glob: basename(path) }]],
    NotebookEdit: [(path) => ["notebook_edit", notebook(path)]],
    mcp: [(file) => ["tool_call", { name: `mcp__${SERVER}__drop-table`, arguments: { file } }]],
    delegate: [["agent", { ...task, subagent_type: "general-purpose", run_in_background: false }]],
    others:
      /^(agent|\w+_goal|list_agents|skill|tool_(call|search)|cron_\w+|(enter|exit)_worktree|loop_wakeup|read_mcp_resource|record_artifact|report_findings|send_message|task_stop|web_fetch)$/,
  },
};

// In a project, Copilot also runs Claude Code's settings by itself.
CALLS["copilot in a project"] = {
  ...CALLS.copilot,
  scope: "project",
  Bash: [],
  mcp: [],
  Grep: [],
  delegate: undefined,
};
