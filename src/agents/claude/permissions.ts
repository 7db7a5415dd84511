import { looseRule } from "../../formats/rule-patterns.ts";
import type { Decision, Rule, Tool } from "../../formats/rules.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { type ListedRule, stringLists } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among } from "../shared/permissions/reading.ts";
import { managedLayers } from "./overrides.ts";
import { wrongValue } from "./permissions-checks.ts";
import { safeguards, settingsFile } from "./safeguards.ts";

const NAMES = { read: "Read", write: "Edit", bash: "Bash", glob: "Glob", grep: "Grep", webfetch: "WebFetch" };
const OTHER_WRITERS = ["Write", "NotebookEdit"];

// Claude drops the ./ and then finds the name at any depth.
const LONE_NAME = /^\.\/([^/]+)$/;

function spell({ tool, pattern }: Rule, decision: Decision, { place, broader }: Context): string[] | string {
  if (tool === "mcp") {
    const names = (pattern ?? "").split(":").map((name) => name.replaceAll(".", "_"));
    return names[0]?.includes("__") ? "cannot name a server with __ in it" : [["mcp", ...names].join("__")];
  }
  if (pattern === undefined) return [NAMES[tool], ...(tool === "write" ? OTHER_WRITERS : [])];
  if (tool === "webfetch") return [`WebFetch(domain:${pattern})`];
  if (tool === "bash" && pattern.includes(":*")) return "reads ':*' as ' *'; leave out the colon";
  if (pattern.includes("\\")) return "gives a backslash a meaning of its own";
  if (tool !== "bash" && LONE_NAME.test(pattern) && pattern !== "./**") {
    if (place.scope !== "user") return [`${NAMES[tool]}(${pattern.slice(1).replace(/[()]/g, "\\$&")})`];
    if (decision === "allow") return "would allow that name at any depth";
    broader("to that name at any depth");
  }
  // One slash would start at the settings file. Write(path) never matches; Edit(path) covers every writer.
  const content = tool !== "bash" && pattern.startsWith("/") ? `/${pattern}` : pattern;
  return [`${NAMES[tool]}(${content.replace(/[()]/g, "\\$&")})`];
}

function decodePath(content: string, { scope }: Place): string | undefined {
  if (content.startsWith("//")) return content.slice(1);
  if (content.startsWith("/")) return scope === "user" ? undefined : `.${content}`;
  // Alone, `*` would be every file in aisw's language, not just the project's.
  return content.replace(LONE_NAME, "$1").replace(/^\*$/, "**");
}

function decode({ decision, text }: ListedRule, all: ListedRule[], place: Place): string[] {
  const mcp = /^mcp__(.+?)(?:__(.+))?$/.exec(text);
  if (mcp) return [`mcp:${mcp[1]}:${mcp[2] ?? "*"}`];
  // Without a path, each of these names only its own tool.
  const writers = ["Edit", "Write"];
  if (writers.includes(text))
    return writers.every((each) => among(all, { decision, text: each })) ? ["write"] : [];
  const [, name, escaped] = /^(\w+)(?:\((.+)\))?$/.exec(text) ?? [];
  const tool = Object.entries(NAMES).find(([, each]) => each === name)?.[0];
  const content = escaped?.replace(/\\([()])/g, "$1");
  if (!tool || content?.includes("\\")) return [];
  if (content === undefined) return [tool];
  if (tool === "bash") return [`bash:${content.replace(/:\*$/, " *")}`];
  if (tool === "webfetch") return content.startsWith("domain:") ? [content.replace("domain", tool)] : [];
  const path = decodePath(content, place);
  return path === undefined ? [] : [`${tool}:${path}`];
}

function reach({ text }: ListedRule): Rule[] {
  const [, name = "", content] = /^([^(]*)(?:\((.+)\)$)?/s.exec(text) ?? [];
  if (name.startsWith("mcp__")) return [{ tool: "mcp" }];
  const tools = Object.entries(NAMES).flatMap(([tool, each]) =>
    each === name || name.includes("*") || (tool === "write" && OTHER_WRITERS.includes(name))
      ? (tool as Tool)
      : [],
  );
  const patterns: Partial<Record<Tool, string>> = {
    bash: content?.replaceAll(":*", "*"),
    webfetch: undefined,
  };
  return tools.map((tool) => looseRule(tool, tool in patterns ? patterns[tool] : content));
}

export const claudePolicy = definePolicy<ListedRule>({
  title: "Claude Code",
  scopes: ["user", "project", "local"],
  ...stringLists(settingsFile, {
    allow: ["permissions", "allow"],
    ask: ["permissions", "ask"],
    deny: ["permissions", "deny"],
  }),
  encode(rule, decision, context) {
    const texts = spell(rule, decision, context);
    return typeof texts === "string" ? texts : texts.map((text) => ({ decision, text }));
  },
  decode,
  reach,
  safeguards,
  ignores(plan, place) {
    const rule = managedLayers(plan).find(({ settings }) => "allowManagedPermissionRulesOnly" in settings);
    if (rule?.settings.allowManagedPermissionRulesOnly === true)
      return `obeys only the rules in ${rule.file}`;
    const own = settingsFile(place);
    const fault = wrongValue(plan.readSettings(own));
    return fault && `ignores all of ${own.path} while ${fault}`;
  },
  model: (_plan, place) => ({ file: settingsFile(place), path: ["model"] }),
  relocate: (path) => ({ directory: path, variables: { CLAUDE_CONFIG_DIR: path } }),
});
