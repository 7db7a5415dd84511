import { join } from "node:path";
import type { Edit } from "../../formats/json/json.ts";
import { type JsonObject, sameValue, valueAt } from "../../formats/json/json.ts";
import { commandWords, pathPattern, projectPattern, withContents } from "../../formats/rule-patterns.ts";
import type { Decision, Rule } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Place } from "../scope.ts";
import { folderFrom, listIn } from "../shared/folders.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { type ListedRule, stringLists, writeOrDelete } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among } from "../shared/permissions/reading.ts";
import { HOOKED } from "../shared/permissions/safeguards.ts";

// Only Cursor's CLI reads these files.

function settingsFile({ host, env, scope, directory, project }: Place): SettingsFile {
  if (scope !== "user") return { path: join(project, ".cursor", "cli.json") };
  const xdg = host.platform === "linux" && env.XDG_CONFIG_HOME && join(env.XDG_CONFIG_HOME, "cursor");
  const moved = env.CURSOR_CONFIG_DIR || xdg;
  return { path: join(moved ? folderFrom(host, moved) : directory, "cli-config.json") };
}

function spellCommand(pattern: string, decision: Decision, { broader }: Context): string[] | string {
  const { words = [], open } = commandWords(pattern) ?? {};
  const [program, ...rest] = words;
  if (!program || program.includes(":") || /[?[\]{}]/.test(pattern)) return "matches plain words only";
  const exact = `Shell(${program}:${rest.join(" ")}`;
  if (rest.length > 0) return open ? [`${exact})`, `${exact} *)`] : [`${exact})`];
  if (!open && decision === "allow") return "would allow it with any arguments";
  if (!open) broader("with any arguments");
  return [`Shell(${program})`];
}

function spell({ tool, pattern }: Rule, decision: Decision, context: Context): string[] | string {
  if (decision === "ask") return "has no list of things to ask about";
  if (tool === "glob" || tool === "grep") return `has no rule for ${tool}`;
  if (tool === "webfetch") return [`WebFetch(${pattern ?? "*"})`];
  if (tool === "mcp") return [`Mcp(${pattern?.includes(":") ? pattern : `${pattern}:*`})`];
  if (tool === "bash") return pattern ? spellCommand(pattern, decision, context) : ["Shell(*)"];
  const name = tool === "read" ? "Read" : "Write";
  if (pattern === undefined) return [`${name}(**)`, `${name}(/**)`];
  const { base, glob } = pathPattern(pattern);
  if (base === "home" && context.place.scope !== "user")
    return "needs this machine's home folder spelled out";
  const start = { project: "", root: "/", home: `${context.place.host.home}/` }[base];
  return (decision === "deny" ? withContents(glob) : [glob]).map((each) => `${name}(${start}${each})`);
}

function decode({ decision, text }: ListedRule, all: ListedRule[], { host }: Place): string[] {
  const [, name = "", content = ""] = /^(\w+)\((.+)\)$/.exec(text) ?? [];
  const has = (other: string): boolean => among(all, { decision, text: other });
  if (name === "WebFetch" || name === "Mcp") return [`${name}:${content}`];
  if (name === "Shell") {
    if (/^\*+$/.test(content)) return ["bash"];
    return [`bash:${/^[^\s:]+$/.test(content) ? `${content} *` : content.replace(/^([^\s:]+):/, "$1 ")}`];
  }
  if (name !== "Read" && name !== "Write") return [];
  if (content === "**" && has(`${name}(/**)`)) return [name];
  if (content.startsWith(`${host.home}/`)) return [`${name}:~${content.slice(host.home.length)}`];
  return [`${name}:${/^[/~]/.test(content) ? content : projectPattern(content)}`];
}

const TOOLS = { Shell: "bash", Read: "read", Write: "write", WebFetch: "webfetch", Mcp: "mcp" } as const;
const HOOK_EVENTS: Record<string, string> = {
  bash: "beforeShellExecution",
  mcp: "beforeMCPExecution",
  read: "beforeReadFile",
};
const LISTS = { allow: ["permissions", "allow"], deny: ["permissions", "deny"] };
const lists = stringLists(settingsFile, LISTS, { keepEmpty: true });

/** Cursor requires these keys. */
function skeleton({ scope }: Place): JsonObject {
  return { ...(scope === "user" && { version: 1 }), permissions: { allow: [], deny: [] } };
}

export const cursorPolicy = definePolicy<ListedRule>({
  title: "Cursor",
  scopes: ["user", "project"],
  ...lists,
  encode(rule, decision, context) {
    const texts = spell(rule, decision, context);
    return typeof texts === "string" ? texts : texts.map((text) => ({ decision, text }));
  },
  decode,
  reach: ({ text }) =>
    Object.entries(TOOLS).flatMap(([name, tool]) => (text.startsWith(name) ? { tool } : [])),
  safeguards(plan, { directory, project, scope }) {
    const folders = [directory, ...(scope === "user" ? [] : [join(project, ".cursor")])];
    const has = (event: string): boolean =>
      folders.some((folder) => listIn(plan, { path: join(folder, "hooks.json") }, "hooks", event).length > 0);
    return [{ covers: ({ tool }) => has("preToolUse") || has(HOOK_EVENTS[tool] ?? ""), reason: HOOKED }];
  },
  update(plan, place, add, remove): void {
    const file = settingsFile(place);
    const missing = [["version"], ...Object.values(LISTS)]
      .filter((path) => add.length > 0 && valueAt(plan.readSettings(file), ...path) === undefined)
      .map((path): Edit => [path, valueAt(skeleton(place), ...path)]);
    plan.editSettings(file, missing);
    lists.update(plan, place, add, remove);
    const isEmpty = sameValue(plan.readSettings(file), skeleton(place));
    writeOrDelete(plan, file.path, plan.read(file.path) ?? "", isEmpty);
  },
  relocate: (path) => ({ directory: path, variables: { CURSOR_CONFIG_DIR: path } }),
});
