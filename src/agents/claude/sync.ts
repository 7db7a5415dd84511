import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { BRACES } from "../../formats/references.ts";
import { tryRead } from "../../system/errors.ts";
import type { Client, ServerList, Servers, Unread } from "../client.ts";
import type { Place } from "../scope.ts";
import { claudeCommands } from "../shared/commands.ts";
import { common, firstFile, listIn, locations, scoped } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { claudeRules } from "../shared/rule-files.ts";
import { claudeSubagents } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { managedLayers } from "./overrides.ts";
import { configDirectory, statePath } from "./paths.ts";
import { claudePolicy } from "./permissions.ts";
import { pluginServers } from "./plugins.ts";
import { settingsFile } from "./safeguards.ts";

const format: McpFormat = {
  id: "claude",
  types: { stdio: "stdio", http: "http", sse: "sse", ws: "ws" },
  syntax: BRACES,
  keys: { timeout: "timeout" },
  oauth: {
    clientId: "clientId",
    callbackPort: "callbackPort",
    authServerMetadataUrl: "authServerMetadataUrl",
  },
  ignored: { disabled: undefined, enabled: undefined },
};

/** Copilot and VS Code read this file too, and Copilot also expands a bare `$NAME`. */
export function projectServers({ project }: Place): ServerList {
  const syntax = { ...BRACES, alters: /\$[A-Za-z_]/ };
  return { file: { path: join(project, ".mcp.json") }, path: ["mcpServers"], format: { ...format, syntax } };
}

function servers(place: Place): Servers {
  const { host, env, scope, directory, project } = place;
  if (scope === "project")
    return { lists: [projectServers(place)], proviso: "asks before it starts a project's servers" };
  const path = statePath(
    host,
    directory === configDirectory(host, env) ? env : { CLAUDE_CONFIG_DIR: directory },
  );
  const parent =
    scope === "user" ? [] : ["projects", host.platform === "win32" ? project.replaceAll("\\", "/") : project];
  return {
    lists: [
      {
        file: { path },
        path: [...parent, "mcpServers"],
        format,
        lock: { path: `${path}.lock`, staleMs: 10_000 },
      },
    ],
    plugins: scope === "user" ? (plan) => pluginServers(plan, directory) : undefined,
  };
}

function unread(plan: Plan, place: Place): Unread[] {
  const folder = (name: string): string | undefined => scoped(place, name, `.claude/${name}`);
  const { enabledPlugins, statusLine, env, sandbox } =
    tryRead(() => plan.readSettings(settingsFile(place))).value ?? {};
  return extras({
    plugin: Object.values(enabledPlugins ?? {}).filter(Boolean).length,
    "output style": countFiles(folder("output-styles")),
    "environment variable": Object.keys(env ?? {}).length,
    "sandbox setting": Object.keys(sandbox ?? {}).length,
    "status line": Number(statusLine !== undefined),
  });
}

export const claudeClient: Client = {
  id: "claude",
  title: "Claude Code",
  programs: ["claude"],
  directory: configDirectory,
  traces: (host, env) => [statePath(host, env)],
  policy: claudePolicy,
  unread,
  projectTraces: [".claude", ".mcp.json"],
  readsLooseYaml: true,
  servers,
  instructions(place) {
    if (place.scope === "user") return { writes: [join(place.directory, "CLAUDE.md")], imports: true };
    const found = firstFile(common(place, "CLAUDE.md", ".claude/CLAUDE.md"));
    if (place.scope === "local")
      return {
        writes: common(place, "CLAUDE.local.md"),
        imports: true,
        displaces: found ? [] : common(place, "AGENTS.md"),
      };
    const own = found ?? join(place.project, "CLAUDE.md");
    return {
      writes: [...common(place, "AGENTS.md"), own],
      through: own,
      aside: join(place.project, ".claude", "CLAUDE.md"),
      imports: true,
    };
  },
  skills: (place) => locations(scoped(place, "skills", ".claude/skills")),
  commands: {
    format: claudeCommands,
    folders: (place) => locations(scoped(place, "commands", ".claude/commands")),
  },
  rules: { format: claudeRules, folders: (place) => locations(scoped(place, "rules", ".claude/rules")) },
  hooks: {
    list: settingsFile,
    isLikeClaude: true,
    obstacle(plan, place) {
      const managed = managedLayers(plan).map(({ settings }) => settings);
      if (managed.some(({ allowManagedHooksOnly }) => allowManagedHooksOnly))
        return "it runs only your company's hooks, by allowManagedHooksOnly";
      const isOff =
        managed.some(({ disableAllHooks }) => disableAllHooks) ||
        listIn(plan, settingsFile(place), "disableAllHooks")[0];
      return isOff ? "its hooks are turned off, by disableAllHooks" : undefined;
    },
  },
  subagents: {
    format: claudeSubagents,
    folders: (place) => locations(scoped(place, "agents", ".claude/agents")),
  },
};
