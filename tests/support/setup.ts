import { parse } from "smol-toml";
import { sandbox } from "./sandbox.ts";

/** Where each client has its folder and its user-level servers on Linux, and under which key. */
export const FILES = {
  claude: [".claude", ".claude.json", "mcpServers"],
  codex: [".codex", ".codex/config.toml", "mcp_servers"],
  gemini: [".gemini", ".gemini/settings.json", "mcpServers"],
  opencode: [".config/opencode", ".config/opencode/opencode.json", "mcp"],
  copilot: [".copilot", ".copilot/mcp-config.json", "mcpServers"],
  antigravity: [".gemini/config", ".gemini/config/mcp_config.json", "mcpServers"],
  cursor: [".cursor", ".cursor/mcp.json", "mcpServers"],
  kiro: [".kiro", ".kiro/settings/mcp.json", "mcpServers"],
  cline: [".cline", ".cline/data/settings/cline_mcp_settings.json", "mcpServers"],
  zed: [".config/zed", ".config/zed/settings.json", "context_servers"],
  vscode: [".config/Code/User", ".config/Code/User/mcp.json", "servers"],
  pi: [".pi/agent", ".pi/agent/mcp.json", "mcpServers"],
  qwen: [".qwen", ".qwen/settings.json", "mcpServers"],
};

export const skillText = (name, body = "Do it.") =>
  `---\nname: ${name}\ndescription: The ${name} skill\n---\n${body}\n`;

/** Adds to a sandbox what tests of the set-up need. */
export function withSetup(home) {
  home.mkdir("project/.git");
  return Object.assign(home, {
    master: (setup, root = ".") => home.write(`${root}/.aisw/setup/setup.json`, { version: 1, ...setup }),
    inMaster: (name, content, mode) => home.write(`.aisw/setup/${name}`, content, mode),
    vault: (text, preset = "default") => home.write(`.aisw/envs/${preset}.env`, text),
    sync: (flags = "", options = {}) => home.aisw(`sync --yes ${flags}`, options),
    inProject: (command, options = {}) =>
      home.aisw(`${command} --scope project`, { cwd: "project", ...options }),
    servers(id) {
      const [, file, key] = FILES[id];
      return (file.endsWith(".toml") ? parse(home.read(file) ?? "") : home.readJson(file))[key] ?? {};
    },
    /** Every file but aisw's own. */
    clientFiles: () =>
      Object.fromEntries(Object.entries(home.files()).filter(([name]) => !name.startsWith(".aisw/"))),
  });
}

/** A sandbox in which these clients look installed. */
export function homeWith(...ids) {
  const home = withSetup(sandbox());
  for (const id of ids) home.mkdir(FILES[id][0]);
  return home;
}
