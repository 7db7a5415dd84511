import { join } from "node:path";
import type { Syntax } from "../../formats/references.ts";
import { exists } from "../../system/files/files.ts";
import { projectServers } from "../claude/sync.ts";
import type { Client } from "../client.ts";
import { directory as copilotDirectory } from "../copilot/live.ts";
import {
  githubInstructions,
  githubRuleFolders,
  githubSubagents,
  hasCopilotCli,
  userServers,
} from "../copilot/sync.ts";
import type { Place } from "../scope.ts";
import { markdownCommands } from "../shared/commands.ts";
import { applicationData, common, JSONC, locations, ruleFile, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { githubRules } from "../shared/rule-files.ts";
import { countFiles, extras } from "../shared/unread.ts";

/** Editors derived from VS Code share it. What VS Code would ask for as `${input:name}` becomes a variable. */
export const EDITOR_SYNTAX: Syntax = {
  pattern: /\$\{(?:env:|input:|(?=workspaceFolder\}|userHome\}))(?<name>[A-Za-z_]\w*)\}/g,
  write({ name, fallback }) {
    if (fallback !== undefined) return undefined;
    return name === "workspaceFolder" || name === "userHome" ? `\${${name}}` : `\${env:${name}}`;
  },
  alters: /\$\{/,
};

const format: McpFormat = {
  id: "vscode",
  types: { stdio: "stdio", http: "http", sse: "sse" },
  syntax: EDITOR_SYNTAX,
  knowsFolders: true,
  keys: { cwd: "cwd" },
  fromEntry: (entry) =>
    JSON.parse(
      JSON.stringify(entry).replace(
        /\$\{input:([\w.-]+)\}/g,
        (_, id: string) => `\${input:${id.toUpperCase().replace(/\W|^(?=\d)/g, "_")}}`,
      ),
    ),
};

/** In Copilot CLI's folder, which VS Code reads too: `shared` if the CLI is installed, and else `alone`. */
function inCopilotFolder({ host, env, scope }: Place, name: string): { shared?: string; alone?: string } {
  const folder = copilotDirectory(host, env);
  return scope === "user" ? { [hasCopilotCli(host, folder) ? "shared" : "alone"]: join(folder, name) } : {};
}

const ALWAYS = '---\napplyTo: "**"\n---\n';

export const vscodeClient: Client = {
  id: "vscode",
  title: "VS Code",
  programs: ["code"],
  directory(host, env) {
    const [stable = "", insiders = ""] = ["Code", "Code - Insiders"].map((name) =>
      join(applicationData(host, env), name, "User"),
    );
    return !exists(stable) && exists(insiders) ? insiders : stable;
  },
  unread: (_plan, place) => extras({ "hook file": countFiles(scoped(place, undefined, ".github/hooks")) }),
  projectTraces: [".vscode/mcp.json"],
  servers(place) {
    const own = serversIn(scoped(place, "mcp.json", ".vscode/mcp.json"), "servers", format, JSONC);
    const shared =
      place.scope === "user" ? userServers(copilotDirectory(place.host, place.env)) : projectServers(place);
    return own && { ...own, alsoReads: [shared] };
  },
  instructions(place) {
    if (place.scope === "project") return githubInstructions(place);
    const own = ruleFile(place, scoped(place, "prompts/aisw.instructions.md", undefined), ALWAYS);
    // Its Copilot harness does not read the profile's folder.
    const twin = inCopilotFolder(place, "instructions/aisw.instructions.md").alone;
    return own && twin ? { ...own, twin, headers: { ...own.headers, [twin]: ALWAYS } } : own;
  },
  skills(place) {
    const others = common(place, ".agents/skills", ".claude/skills");
    if (place.scope !== "user") return locations(scoped(place, undefined, ".github/skills"), [], others);
    return locations(inCopilotFolder(place, "skills").shared ?? others[0], [], others);
  },
  commands: {
    format: { ...markdownCommands("vscode"), ending: ".prompt.md" },
    folders: (place) => locations(scoped(place, "prompts", ".github/prompts")),
  },
  rules: {
    format: githubRules,
    folders(place) {
      const { shared = [], alone } = inCopilotFolder(place, "instructions");
      const found = githubRuleFolders(place, "prompts");
      return found && { ...found, alsoReads: [found.alsoReads ?? [], shared].flat(), twin: alone };
    },
  },
  subagents: {
    format: githubSubagents,
    folders(place) {
      const { shared = [], alone } = inCopilotFolder(place, "agents");
      const found = locations(
        scoped(place, "prompts", ".github/agents"),
        [],
        [shared, common(place, ".claude/agents")].flat(),
      );
      return found && { ...found, twin: alone };
    },
  },
};
