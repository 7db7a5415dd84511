import { join } from "node:path";
import type { Syntax } from "../../formats/references.ts";
import { exists } from "../../system/files/files.ts";
import { projectServers } from "../claude/sync.ts";
import type { Client } from "../client.ts";
import { directory as copilotDirectory } from "../copilot/live.ts";
import { githubInstructions, githubSubagents, userServers } from "../copilot/sync.ts";
import type { Place } from "../scope.ts";
import {
  applicationData,
  common,
  JSONC,
  locations,
  otherRules,
  ruleFile,
  scoped,
  serversIn,
} from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";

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

/** Copilot CLI's folder, which VS Code reads too; but creating it would make that client look installed. */
function inCopilotFolder({ host, env }: Place, name: string): string | undefined {
  const folder = copilotDirectory(host, env);
  return exists(folder) ? join(folder, name) : undefined;
}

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
  unread: (_plan, place) => otherRules(scoped(place, undefined, ".github/instructions")),
  projectTraces: [".vscode/mcp.json"],
  servers(place) {
    const own = serversIn(scoped(place, "mcp.json", ".vscode/mcp.json"), "servers", format, JSONC);
    const shared =
      place.scope === "user" ? userServers(copilotDirectory(place.host, place.env)) : projectServers(place);
    return own && { ...own, alsoReads: [shared] };
  },
  instructions: (place) =>
    place.scope === "project"
      ? githubInstructions(place)
      : ruleFile(
          place,
          scoped(place, "prompts/aisw.instructions.md", undefined),
          '---\napplyTo: "**"\n---\n',
        ),
  skills(place) {
    const others = common(place, ".agents/skills", ".claude/skills");
    if (place.scope !== "user") return locations(scoped(place, undefined, ".github/skills"), [], others);
    return locations(inCopilotFolder(place, "skills") ?? others[0], [], others);
  },
  subagents: {
    format: githubSubagents,
    folders(place) {
      const copilot = place.scope === "user" ? inCopilotFolder(place, "agents") : undefined;
      return locations(
        scoped(place, "prompts", ".github/agents"),
        [],
        [copilot ?? [], common(place, ".claude/agents")].flat(),
      );
    },
  },
};
