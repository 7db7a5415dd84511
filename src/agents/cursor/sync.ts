import { join } from "node:path";
import { exists } from "../../system/files/files.ts";
import type { Client } from "../client.ts";
import { markdownCommands } from "../shared/commands.ts";
import { common, locations, ruleFile, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { extras, otherRules } from "../shared/unread.ts";
import { EDITOR_SYNTAX } from "../vscode/sync.ts";
import { cursorPolicy } from "./permissions.ts";
import { rules } from "./rules.ts";

const format: McpFormat = {
  id: "cursor",
  types: { stdio: "stdio", http: undefined, sse: undefined },
  syntax: EDITOR_SYNTAX,
  knowsFolders: true,
};

const RULE_HEADER = "---\ndescription: Instructions for every agent\nalwaysApply: true\n---\n";

export const cursorClient: Client = {
  id: "cursor",
  title: "Cursor",
  programs: ["cursor", "cursor-agent"],
  directory: (host) => join(host.home, ".cursor"),
  policy: cursorPolicy,
  unread: (_plan, place) => [
    ...otherRules(scoped(place, undefined, ".cursorrules")),
    ...extras({
      "hook file": Number(exists(scoped(place, "hooks.json", ".cursor/hooks.json") ?? "")),
    }),
  ],
  projectTraces: [".cursor"],
  servers: (place) =>
    serversIn(scoped(place, "mcp.json", ".cursor/mcp.json"), "mcpServers", format, { comments: true }),
  // Its rules for the user are in its settings window, with no file.
  instructions: (place) => ruleFile(place, scoped(place, undefined, ".cursor/rules/aisw.mdc"), RULE_HEADER),
  skills: (place) =>
    locations(
      scoped(place, "skills", ".cursor/skills"),
      [],
      common(place, ".agents/skills", ".claude/skills", ".codex/skills"),
    ),
  commands: {
    format: markdownCommands("cursor", { isBare: true }),
    folders: (place) => locations(scoped(place, "commands", ".cursor/commands")),
  },
  rules: { format: rules, folders: (place) => locations(scoped(place, undefined, ".cursor/rules")) },
  subagents: {
    format: markdownSubagents("cursor", { readOnlyKey: "readonly" }),
    folders: (place) => locations(scoped(place, "agents", ".cursor/agents")),
  },
};
