import { join } from "node:path";
import type { Client } from "../client.ts";
import { markdownCommands } from "../shared/commands.ts";
import { common, locations, ruleFile, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { commaList, ruleFormatWithModes } from "../shared/rule-files.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { antigravityPolicy, configDirectory } from "./permissions.ts";

const format: McpFormat = {
  id: "antigravity",
  types: { stdio: undefined, http: undefined, sse: undefined },
  keys: { url: "serverUrl", excludeTools: "disabledTools" },
};

export const antigravityClient: Client = {
  id: "antigravity",
  title: "Antigravity",
  programs: ["agy", "antigravity"],
  directory: configDirectory,
  traces: (host) => ["antigravity", "antigravity-cli"].map((name) => join(host.home, ".gemini", name)),
  policy: antigravityPolicy,
  projectTraces: [".agents/mcp_config.json"],
  servers: (place) =>
    serversIn(scoped(place, "mcp_config.json", ".agents/mcp_config.json"), "mcpServers", format, {
      comments: true,
    }),
  instructions(place) {
    if (place.scope === "user") return { writes: common(place, ".gemini/GEMINI.md") };
    const found = ruleFile(
      place,
      scoped(place, undefined, ".agents/rules/aisw.md"),
      "---\ntrigger: always_on\n---\n",
    );
    return found && { ...found, alsoReads: common(place, "GEMINI.md") };
  },
  skills: (place) => locations(scoped(place, "skills", ".agents/skills")),
  commands: {
    format: markdownCommands("antigravity"),
    folders: (place) => locations(scoped(place, undefined, ".agents/workflows")),
  },
  rules: {
    format: ruleFormatWithModes(
      "trigger",
      { always: "always_on", paths: "glob", model: "model_decision", manual: "manual" },
      { key: "globs", write: commaList },
    ),
    folders: (place) => locations(scoped(place, undefined, ".agents/rules")),
  },
  subagents: {
    format: markdownSubagents("antigravity"),
    folders: (place) => locations(scoped(place, "agents", ".agents/agents")),
  },
};
