import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject } from "../../formats/json/json.ts";
import type { Client, ServerList, Servers, Unread } from "../client.ts";
import type { Place } from "../scope.ts";
import { common, firstFile, JSONC, listIn, locations, scoped, xdgConfig } from "../shared/folders.ts";
import { compact, type McpFormat } from "../shared/mcp.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { commands } from "./commands.ts";
import { hooks } from "./hooks.ts";
import { opencodePolicy } from "./permissions.ts";
import { subagents } from "./subagents.ts";
import { hasVersion2 } from "./version.ts";

function toEntry({ type, command, args = [], oauth, ...entry }: JsonObject): JsonObject {
  const scope =
    isObject(oauth) && Array.isArray(oauth.scope) ? { ...oauth, scope: oauth.scope.join(" ") } : oauth;
  return compact({ type, command: command && [command, args].flat(), ...entry, oauth: scope });
}

function fromEntry({ command, oauth, ...entry }: JsonObject): JsonObject {
  const [program, ...args] = Array.isArray(command) ? command : [];
  const scope =
    isObject(oauth) && typeof oauth.scope === "string" ? { ...oauth, scope: oauth.scope.split(" ") } : oauth;
  return { ...entry, command: program, args, oauth: scope };
}

const format: McpFormat = {
  id: "opencode",
  types: { stdio: "local", http: "remote", sse: "remote" },
  syntax: {
    pattern: /\{env:(?<name>[A-Za-z_]\w*)\}/g,
    write: ({ name, fallback }) => (fallback === undefined ? `{env:${name}}` : undefined),
    alters: /\{(env|file):/,
  },
  keys: { env: "environment", cwd: "cwd", timeout: "timeout" },
  toggle: "enabled",
  oauth: { clientId: "clientId", clientSecret: "clientSecret", scopes: "scope" },
  refuses: (name) => (name === "servers" ? "it reserves that name" : undefined),
  unreadable: (entry) =>
    JSON.stringify(entry).includes("{file:") ? "no other client has {file:…}; use {env:…} there" : undefined,
  toEntry,
  fromEntry,
};

/** Its configuration files that exist, the strongest first; or else the one to create. */
function configFiles(place: Place): string[] {
  const names = ["opencode.jsonc", "opencode.json"];
  const candidates =
    place.scope === "user"
      ? [...names, ...(hasVersion2(place.host) ? [] : ["config.json"])].map((name) =>
          join(place.directory, name),
        )
      : common(place, ...names.map((name) => `.opencode/${name}`), ...names);
  const found = candidates.filter((path) => firstFile([path]));
  return found.length > 0 ? found : [scoped(place, "opencode.json", "opencode.json") ?? []].flat();
}

function servers(place: Place): Servers | undefined {
  const [first, ...rest] = (place.scope === "local" ? [] : configFiles(place)).flatMap(
    (path): ServerList[] => [
      { file: { path, ...JSONC }, path: ["mcp"], format },
      // Version 2's layout.
      { file: { path, ...JSONC }, path: ["mcp", "servers"], format: { ...format, toggle: "disabled" } },
    ],
  );
  return first && { lists: [first, ...rest] };
}

function unread(plan: Plan, place: Place): Unread[] {
  const keys: Unread[] = [
    ["instructions", "instructions"],
    ["subagents", "agent"],
    ["commands", "command"],
    // Version 2's own spellings.
    ["subagents", "agents"],
    ["commands", "commands"],
    ["other", "permissions"],
  ];
  const files = place.scope === "local" ? [] : configFiles(place);
  const count = (name: string): number =>
    [name, `${name}s`].reduce((sum, each) => sum + countFiles(scoped(place, each, `.opencode/${each}`)), 0);
  const declared = (key: string): unknown[] => files.flatMap((path) => listIn(plan, { path, ...JSONC }, key));
  const others = extras({
    plugin: count("plugin") + declared("plugin").length,
    "custom tool": count("tool"),
  });
  const settings = files.flatMap((path) =>
    keys
      .filter(([, key]) => listIn(plan, { path, ...JSONC }, key).length > 0)
      .map(([kind, key]): Unread => [kind, `"${key}" in ${path}`]),
  );
  return [...settings, ...others];
}

export const opencodeClient: Client = {
  id: "opencode",
  title: "OpenCode",
  programs: ["opencode"],
  directory: (host, env) => join(xdgConfig(host, env), "opencode"),
  policy: opencodePolicy,
  unread,
  projectTraces: ["opencode.json", "opencode.jsonc", ".opencode"],
  offersEverySkill: true,
  servers,
  instructions(place) {
    const own = scoped(place, "AGENTS.md", "AGENTS.md");
    if (!own) return undefined;
    if (hasVersion2(place.host)) return { writes: [own] };
    const fallback = common(place, place.scope === "user" ? ".claude/CLAUDE.md" : "CLAUDE.md");
    return {
      writes: [own],
      alsoReads: firstFile([own]) ? [] : fallback,
      firstOf: [own, ...fallback],
      mayHide: true,
    };
  },
  skills: (place) =>
    locations(
      scoped(place, "skills", ".opencode/skills"),
      [],
      common(place, ".claude/skills", ".agents/skills"),
    ),
  commands: {
    format: commands,
    folders: (place) =>
      locations(scoped(place, "commands", ".opencode/commands"), [
        scoped(place, "command", ".opencode/command") ?? "",
      ]),
  },
  hooks,
  subagents: {
    format: subagents,
    folders: (place) =>
      locations(scoped(place, "agents", ".opencode/agents"), [
        scoped(place, "agent", ".opencode/agent") ?? "",
      ]),
  },
};
