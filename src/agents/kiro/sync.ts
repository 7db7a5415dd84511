import { BRACES, writeReference } from "../../formats/references.ts";
import type { Client } from "../client.ts";
import { folderFrom, locations, ruleFile, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { countFiles, extras, otherRules } from "../shared/unread.ts";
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
  unread: (_plan, place) => [
    ...otherRules(scoped(place, "steering", ".kiro/steering")),
    ...extras({
      prompt: countFiles(scoped(place, "prompts", ".kiro/prompts")),
      hook: countFiles(scoped(place, "hooks", ".kiro/hooks")),
    }),
  ],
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
  subagents: { format: subagents, folders: (place) => locations(scoped(place, "agents", ".kiro/agents")) },
};
