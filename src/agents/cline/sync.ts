import { join, resolve } from "node:path";
import { isObject } from "../../formats/json/json.ts";
import { exists } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Client, ServerList, Servers } from "../client.ts";
import type { Place } from "../scope.ts";
import { markdownCommands } from "../shared/commands.ts";
import {
  applicationData,
  common,
  firstFile,
  folderFrom,
  locations,
  ruleFile,
  scoped,
} from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { claudeRules } from "../shared/rule-files.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { otherRules } from "../shared/unread.ts";

const FILE = "cline_mcp_settings.json";

const format: McpFormat = {
  id: "cline",
  types: { stdio: undefined, http: "streamableHttp", sse: "sse" },
  untyped: "sse",
  keys: { cwd: "cwd", timeout: "timeout" },
  timeoutInSeconds: true,
  toggle: "disabled",
  state: ["oauth"],
  // `cline mcp add` nests these keys.
  fromEntry: ({ transport, transportType, ...entry }) => ({
    type: transportType,
    ...entry,
    ...(isObject(transport) && transport),
  }),
};

function directory(host: Host, env: Env): string {
  return folderFrom(host, env.CLINE_DIR, ".cline");
}

function extensionFolder(host: Host, env: Env): string {
  return join(applicationData(host, env), "Code", "User", "globalStorage", "saoudrizwan.claude-dev");
}

function servers({ host, env, scope, directory: folder }: Place): Servers | undefined {
  if (scope !== "user") return undefined;
  const listAt = (path: string): ServerList => ({ file: { path }, path: ["mcpServers"], format });
  if (folder !== directory(host, env)) return { lists: [listAt(join(folder, "data", "settings", FILE))] };
  const data = env.CLINE_DATA_DIR || join(folder, "data");
  const own = resolve(host.cwd, env.CLINE_MCP_SETTINGS_PATH || join(data, "settings", FILE));
  const extension = join(extensionFolder(host, env), "settings", FILE);
  if (!exists(extension)) return { lists: [listAt(own)] };
  return { lists: [listAt(own)], twin: listAt(extension) };
}

/** `.clinerules` can also be one file. */
function olderRules(place: Place): string | undefined {
  const path = scoped(place, undefined, ".clinerules");
  return path && !firstFile([path]) ? path : undefined;
}

export const clineClient: Client = {
  id: "cline",
  title: "Cline",
  programs: ["cline"],
  directory,
  traces: (host, env) => [extensionFolder(host, env)],
  unread: (_plan, place) =>
    otherRules(olderRules(place) ? undefined : scoped(place, undefined, ".clinerules")),
  projectTraces: [".cline"],
  servers,
  instructions: (place) => ruleFile(place, scoped(place, "rules/aisw.md", ".cline/rules/aisw.md"), ""),
  skills(place) {
    const others = place.scope === "project" ? [".agents/skills", ".claude/skills"] : [".agents/skills"];
    return locations(scoped(place, "skills", ".cline/skills"), [], common(place, ...others));
  },
  commands: {
    format: markdownCommands("cline", { isBare: true }),
    folders: (place) => locations(olderRules(place) && scoped(place, undefined, ".clinerules/workflows")),
  },
  rules: {
    format: { ...claudeRules, nests: false },
    folders: (place) => locations(scoped(place, "rules", ".cline/rules"), [olderRules(place) ?? []].flat()),
  },
  subagents: {
    format: markdownSubagents("cline", { endings: [".yaml", ".yml"] }),
    folders: (place) => locations(scoped(place, "agents", ".cline/agents")),
  },
};
