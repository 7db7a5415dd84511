import { textAt } from "../../formats/json/json.ts";
import type { Client } from "../client.ts";
import { braces, fromBraces } from "../shared/brace-commands.ts";
import { markdownCommands } from "../shared/commands.ts";
import { common, listIn, locations, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { countHooks } from "../shared/permissions/safeguards.ts";
import { claudeRules } from "../shared/rule-files.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { qwenPolicy, settingsFile } from "./permissions.ts";
import { directory } from "./settings.ts";

const format: McpFormat = {
  id: "qwen",
  types: { stdio: undefined, http: "http", sse: "sse" },
  syntax: {
    pattern: /\$\{?(?<name>[A-Za-z_]\w*)(?:(?<=\{\w+)\}|(?<=\$\w+))/g,
    write: ({ name, fallback }) => (fallback === undefined ? `\${${name}}` : undefined),
    alters: /\$/,
  },
  keys: { cwd: "cwd", timeout: "timeout", includeTools: "includeTools", excludeTools: "excludeTools" },
  oauth: Object.fromEntries(
    ["enabled", "clientId", "clientSecret", "scopes", "authorizationUrl", "tokenUrl", "redirectUri"].map(
      (key) => [key, key],
    ),
  ),
  // The name of the address says which transport it is for.
  toEntry: ({ type, url, ...entry }) =>
    url ? { [type === "http" ? "httpUrl" : "url"]: url, ...entry } : entry,
  fromEntry({ httpUrl, ...entry }) {
    if (httpUrl) return { ...entry, type: "http", url: httpUrl };
    return entry.url ? { ...entry, type: textAt(entry, "type") ?? "sse" } : entry;
  },
};

const subagents = markdownSubagents("qwen", {
  tools: {
    read_file: ["Read"],
    grep_search: ["Grep"],
    glob: ["Glob"],
    list_directory: ["Glob"],
    edit: ["Edit"],
    write_file: ["Write"],
    run_shell_command: ["Bash"],
    web_fetch: ["WebFetch"],
  },
  mcpTool: { write: (server, tool) => `mcp__${server}__${tool}`, pattern: /^mcp__(.+?)__(.+)$/ },
});

export const qwenClient: Client = {
  id: "qwen",
  title: "Qwen Code",
  programs: ["qwen"],
  directory,
  policy: qwenPolicy,
  projectTraces: [".qwen"],
  isLateAddition: true,
  unread: (plan, place) =>
    extras({
      hook: place.scope === "local" ? 0 : countHooks(listIn(plan, settingsFile(place), "hooks")[0]),
      extension: countFiles(scoped(place, "extensions", undefined), 0),
    }),
  servers(place) {
    const found = serversIn(scoped(place, "settings.json", ".qwen/settings.json"), "mcpServers", format, {
      comments: true,
    });
    return found && place.scope === "project"
      ? { ...found, proviso: "it starts a project's servers once you approve them, with `qwen mcp approve`" }
      : found;
  },
  instructions(place) {
    const [own, shared] = ["QWEN.md", "AGENTS.md"].map((name) => scoped(place, name, name));
    if (!own || !shared) return undefined;
    return place.scope === "user"
      ? { writes: [own, shared], importsWithin: place.directory }
      : { writes: [shared, own], importsWithin: place.project };
  },
  skills: (place) => locations(scoped(place, "skills", ".qwen/skills"), common(place, ".agents/skills")),
  commands: {
    format: { ...markdownCommands("qwen", { spelling: braces, fromOwn: fromBraces }), nests: true },
    folders: (place) => locations(scoped(place, "commands", ".qwen/commands")),
  },
  rules: { format: claudeRules, folders: (place) => locations(scoped(place, "rules", ".qwen/rules")) },
  hooks: {
    list: (place) => (place.scope === "local" ? undefined : settingsFile(place)),
    // It takes a small number for seconds, and any from 1000 up for milliseconds.
    unit: "milliseconds",
    withoutAisw: { block: " || exit 2" },
    exception: (plan, place) =>
      listIn(plan, settingsFile({ ...place, scope: "user" }), "security", "folderTrust", "enabled")[0] ===
      true
        ? "it may run no hook in a folder that you have not trusted"
        : undefined,
    obstacle: (plan, place) =>
      listIn(plan, settingsFile(place), "disableAllHooks")[0]
        ? "its hooks are turned off, by disableAllHooks"
        : undefined,
  },
  subagents: { format: subagents, folders: (place) => locations(scoped(place, "agents", ".qwen/agents")) },
};
