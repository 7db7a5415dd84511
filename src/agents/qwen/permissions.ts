import { join } from "node:path";
import { pathPattern, projectPattern, withContents } from "../../formats/rule-patterns.ts";
import type { Decision, Rule } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Place } from "../scope.ts";
import { listIn } from "../shared/folders.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { type ListedRule, stringLists } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { hookSafeguards, type ToolNames } from "../shared/permissions/safeguards.ts";
import { MODEL, settingsIn } from "./settings.ts";

// The rules look like Claude Code's. But `Read` also covers searching, a command without a `*` may
// have more arguments, and a host includes its subdomains.

const NAMES = {
  read: "ReadFile",
  write: "Edit",
  bash: "Bash",
  glob: "Glob",
  grep: "Grep",
  webfetch: "WebFetch",
};
const OTHER_NAMES = { Read: "read", Shell: "bash", run_shell_command: "bash", read_file: "read" };
const PREFIXES = { project: "/", home: "~/", root: "//" };

const TOOLS: ToolNames = {
  read: ["read_file", "Read"],
  write: ["edit", "write_file", "Edit", "Write"],
  bash: ["run_shell_command", "Bash"],
  glob: ["glob", "Glob"],
  grep: ["grep_search", "Grep"],
  webfetch: ["web_fetch", "WebFetch"],
  mcp: (server, tool) => `mcp__${server}__${tool}`,
};

export function settingsFile({ scope, directory, project }: Place): SettingsFile {
  return settingsIn(scope === "user" ? directory : join(project, ".qwen"));
}

function spell({ tool, pattern }: Rule, decision: Decision, { broader }: Context): string[] | string {
  const isAllow = decision === "allow";
  if (tool === "mcp")
    return pattern?.includes("__")
      ? "cannot name a server with __ in it"
      : [`mcp__${pattern?.replace(":", "__")}`];
  if (pattern === undefined) return [NAMES[tool]];
  if (tool === "bash" && pattern.includes(":*")) return "reads ':*' as ' *'; leave out the colon";
  if (tool === "webfetch" || (tool === "bash" && !pattern.includes("*"))) {
    const more = tool === "bash" ? "further arguments" : "its subdomains";
    if (isAllow) return `would also allow ${more}`;
    broader(`also with ${more}`);
  }
  // It takes the quotes out of a command before it compares that.
  if (tool === "bash" && !isAllow)
    return [...new Set([pattern, pattern.replace(/["']/g, "")])].map((each) => `Bash(${each})`);
  if (tool === "bash" || tool === "webfetch") return [`${NAMES[tool]}(${pattern})`];
  if (/[[\]{}()?!\\]/.test(pattern))
    return "gives brackets and some other signs in a path a meaning of their own";
  const { base, glob } = pathPattern(pattern);
  const name = tool === "read" && !isAllow ? "Read" : NAMES[tool];
  return (isAllow ? [glob] : withContents(glob)).map((each) => `${name}(${PREFIXES[base]}${each})`);
}

function decode({ text }: ListedRule): string[] {
  const mcp = /^mcp__(.+?)(?:__(.+))?$/.exec(text);
  if (mcp) return [`mcp:${mcp[1]}:${mcp[2] ?? "*"}`];
  const [, name, content] = /^(\w+)(?:\((.+)\))?$/.exec(text) ?? [];
  const tool =
    Object.entries(NAMES).find(([, each]) => each === name)?.[0] ??
    Object.entries(OTHER_NAMES).find(([each]) => each === name)?.[1];
  if (!tool) return [];
  if (content === undefined) return name === "Read" ? ["read", "glob", "grep"] : [tool];
  if (tool === "bash")
    return [`bash:${content.includes("*") ? content.replace(/:\*$/, " *") : `${content} *`}`];
  if (tool === "webfetch") return [`webfetch:${content.replace(/^domain:/, "")}`];
  if (/^(\/|~)\//.test(content)) return [`${tool}:${content.replace(/^\//, "")}`];
  return [`${tool}:${projectPattern(content.replace(/^\.?\//, ""))}`];
}

export const qwenPolicy = definePolicy<ListedRule>({
  title: "Qwen Code",
  scopes: ["user", "project"],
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
  safeguards: (plan, place) =>
    hookSafeguards(listIn(plan, settingsFile(place), "hooks")[0], ["PreToolUse"], TOOLS),
  model: (_plan, place) => (place.scope === "local" ? undefined : { file: settingsFile(place), path: MODEL }),
  relocate: (path) => ({ directory: path, variables: { QWEN_HOME: path } }),
});
