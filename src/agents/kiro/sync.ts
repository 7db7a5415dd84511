import { BRACES, writeReference } from "../../formats/references.ts";
import type { Client } from "../client.ts";
import { markdownCommands } from "../shared/commands.ts";
import { folderFrom, locations, ruleFile, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { ruleFormatWithModes } from "../shared/rule-files.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { kiroPolicy } from "./permissions.ts";

const format: McpFormat = {
  id: "kiro",
  types: { stdio: undefined, http: undefined, sse: undefined },
  syntax: {
    ...BRACES,
    write: (reference) => (reference.fallback === undefined ? writeReference(reference) : undefined),
  },
  keys: { excludeTools: "disabledTools" },
  toggle: "disabled",
};

const subagents = markdownSubagents("kiro", {
  tools: { read: ["Read"], write: ["Edit", "Write"], shell: ["Bash"], web: ["WebFetch", "WebSearch"] },
});

export const kiroClient: Client = {
  id: "kiro",
  title: "Kiro",
  programs: ["kiro", "kiro-cli"],
  directory: (host, env) => folderFrom(host, env.KIRO_HOME, ".kiro"),
  policy: kiroPolicy,
  unread: (_plan, place) => extras({ hook: countFiles(scoped(place, "hooks", ".kiro/hooks")) }),
  projectTraces: [".kiro"],
  servers: (place) =>
    serversIn(scoped(place, "settings/mcp.json", ".kiro/settings/mcp.json"), "mcpServers", format, {
      comments: true,
    }),
  instructions: (place) =>
    ruleFile(
      place,
      scoped(place, "steering/aisw.md", ".kiro/steering/aisw.md"),
      "---\ninclusion: always\n---\n",
    ),
  skills: (place) => locations(scoped(place, "skills", ".kiro/skills")),
  commands: {
    format: markdownCommands("kiro", { isBare: true }),
    folders: (place) => locations(scoped(place, "prompts", ".kiro/prompts")),
  },
  rules: {
    format: ruleFormatWithModes(
      "inclusion",
      { always: "always", paths: "fileMatch", model: "auto", manual: "manual" },
      { key: "fileMatchPattern", write: (paths) => (paths.length === 1 ? paths[0] : paths) },
    ),
    folders: (place) => locations(scoped(place, "steering", ".kiro/steering")),
  },
  subagents: { format: subagents, folders: (place) => locations(scoped(place, "agents", ".kiro/agents")) },
};
