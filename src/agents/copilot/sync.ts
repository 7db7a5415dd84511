import { join } from "node:path";
import { writeReference } from "../../formats/references.ts";
import { exists, listDirectory } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { projectServers } from "../claude/sync.ts";
import type { Client, Locations, ServerList, Servers } from "../client.ts";
import type { Place } from "../scope.ts";
import { common, firstFile, JSONC, listIn, locations, scoped } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { githubRules } from "../shared/rule-files.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { hooks } from "./hooks.ts";
import { directory } from "./live.ts";
import { copilotPolicy } from "./permissions.ts";

const format: McpFormat = {
  id: "copilot",
  types: { stdio: "local", http: "http", sse: "sse" },
  untyped: "http",
  syntax: {
    // An unset `$name` stays as it is, so only what looks like a variable is taken for one.
    pattern:
      /\$\{?(?<name>(?<=\{)[A-Za-z_]\w*|(?<=\$)[A-Z_][A-Z\d_]*\b)(?:(?<=\{\w+)(?::-(?<fallback>[^{}]*))?\}|(?<=\$\w+))/g,
    write: writeReference,
    alters: /\$[A-Za-z_]/,
  },
  keys: { cwd: "cwd", timeout: "timeout", includeTools: "tools" },
  toggle: "disabled",
  ignored: { tools: ["*"] },
  // A value that equals the name of a set variable is replaced by that variable's value.
  mangles: (_name, value, env) => typeof env[value] === "string",
  toEntry: (entry) => ({ ...entry, tools: entry.tools ?? ["*"] }),
};

function listAt(path: string): ServerList {
  return { file: { path, ...JSONC }, path: ["mcpServers"], format };
}

export function userServers(folder: string): ServerList {
  return listAt(join(folder, "mcp-config.json"));
}

function servers(place: Place): Servers | undefined {
  const settings = { path: join(place.directory, "settings.json"), ...JSONC };
  if (place.scope === "local") return undefined;
  if (place.scope === "user")
    return {
      lists: [userServers(place.directory)],
      turnedOff: (plan) => listIn(plan, settings, "disabledMcpServers"),
    };
  const shared = projectServers(place);
  const fallback = !firstFile([shared.file.path]) && firstFile(common(place, ".github/mcp.json"));
  return {
    lists: [
      fallback ? listAt(fallback) : { ...shared, format: { ...shared.format, mangles: format.mangles } },
    ],
    proviso: "reads a project's servers once you trust the folder",
  };
}

/** VS Code's agents have the same format. */
export const githubSubagents = markdownSubagents("copilot", {
  endings: [".agent.md", ".md"],
  namedByFile: true,
  tools: {
    read: ["Read"],
    search: ["Grep", "Glob"],
    grep: ["Grep"],
    glob: ["Glob"],
    edit: ["Edit", "Write"],
    execute: ["Bash"],
    web: ["WebFetch", "WebSearch"],
    agent: ["Agent"],
    todo: ["TodoWrite"],
  },
  mcpTool: { write: (server, tool) => `${server}/${tool}`, pattern: /^([^/]+)\/(.+)$/ },
});

export function githubInstructions(place: Place, ...alsoReads: string[]): Locations {
  return {
    writes: common(place, "AGENTS.md", ".github/copilot-instructions.md"),
    alsoReads: common(place, "CLAUDE.md", ...alsoReads),
  };
}

export function githubRuleFolders(place: Place, own: string): Locations | undefined {
  return locations(
    scoped(place, own, ".github/instructions"),
    [],
    place.scope === "project" ? common(place, ".claude/rules") : [],
  );
}

/** VS Code has a use for these folders too, so they alone are no sign of the CLI. */
export function hasCopilotCli(host: Host, folder: string): boolean {
  const names = listDirectory(folder);
  const isShared = names.length > 0 && names.every((name) => name === "instructions" || name === "agents");
  return (exists(folder) && !isShared) || findProgram(host, "copilot") !== undefined;
}

export const copilotClient: Client = {
  id: "copilot",
  title: "Copilot CLI",
  programs: ["copilot"],
  directory,
  isInstalled: hasCopilotCli,
  policy: copilotPolicy,
  unread: (_plan, place) => extras({ "hook file": countFiles(scoped(place, "hooks", ".github/hooks")) }),
  projectTraces: [".github/mcp.json"],
  servers,
  instructions: (place) =>
    place.scope === "project"
      ? { ...githubInstructions(place, "GEMINI.md"), imports: true }
      : locations(scoped(place, "copilot-instructions.md", undefined)),
  skillDescriptionLimit: 1024,
  skills(place) {
    const usual = place.env.COPILOT_HOME ? [] : [".agents/skills"];
    const others = place.scope === "project" ? [".agents/skills", ".claude/skills"] : usual;
    return locations(scoped(place, "skills", ".github/skills"), [], common(place, ...others));
  },
  skillSpelling: { all: "$ARGUMENTS", position: (index) => `$${index}` },
  borrowedCommands: (place) => scoped(place, undefined, ".claude/commands"),
  rules: { format: githubRules, folders: (place) => githubRuleFolders(place, "instructions") },
  hooks,
  subagents: {
    format: githubSubagents,
    folders: (place) =>
      locations(
        scoped(place, "agents", ".github/agents"),
        [],
        place.scope === "project" ? common(place, ".claude/agents") : [],
      ),
  },
};
