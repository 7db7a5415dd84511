import { join } from "node:path";
import { isObject, type JsonObject } from "../../formats/json/json.ts";
import type { Client } from "../client.ts";
import {
  applicationData,
  common,
  firstFile,
  JSONC,
  locations,
  scoped,
  serversIn,
  xdgConfig,
} from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { zedPolicy } from "./permissions.ts";

const PROJECT_FILES = [
  ".rules",
  ".cursorrules",
  ".windsurfrules",
  ".clinerules",
  ".github/copilot-instructions.md",
  "AGENT.md",
  "AGENTS.md",
  "CLAUDE.md",
  "GEMINI.md",
];

/** Older versions nest the command. */
function fromEntry({ command, ...entry }: JsonObject): JsonObject {
  return isObject(command)
    ? { ...entry, command: command.path, args: command.args, env: command.env }
    : { ...entry, command };
}

const format: McpFormat = {
  id: "zed",
  types: { stdio: undefined, http: undefined },
  toggle: "enabled",
  ignored: { source: undefined },
  // Zed requires the key.
  toEntry: (entry) => (entry.command ? { ...entry, args: entry.args ?? [] } : entry),
  fromEntry,
};

export const zedClient: Client = {
  id: "zed",
  title: "Zed",
  programs: ["zeditor"],
  directory(host, env) {
    if (host.platform === "win32") return join(applicationData(host, env), "Zed");
    return join(xdgConfig(host, host.platform === "darwin" ? {} : env), "zed");
  },
  policy: zedPolicy,
  projectTraces: [".zed"],
  servers: (place) =>
    serversIn(scoped(place, "settings.json", ".zed/settings.json"), "context_servers", format, JSONC),
  instructions(place) {
    if (place.scope !== "project") return locations(scoped(place, "AGENTS.md", undefined));
    const firstOf = common(place, ...PROJECT_FILES);
    const usual = join(place.project, "AGENTS.md");
    const read = firstFile(firstOf) ?? usual;
    const isOutranked = firstOf.indexOf(read) > firstOf.indexOf(usual);
    return { writes: isOutranked ? [usual, read] : [read], firstOf };
  },
  skills: (place) => (place.scope === "local" ? undefined : { writes: common(place, ".agents/skills") }),
};
