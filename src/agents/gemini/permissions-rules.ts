import { commandWords, escapeRegex, overlap, pathPattern } from "../../formats/rule-patterns.ts";
import type { Decision, Rule, Tool } from "../../formats/rules.ts";
import { NO_ENDING, pathEnding } from "../shared/permissions/dialect.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among, tryRule } from "../shared/permissions/reading.ts";

/** A `[[rule]]` without its priority, which is a matter of the rules around it. */
export type GeminiRule = {
  decision: Decision;
  toolName: string[];
  mcpName?: string;
  commandPrefix?: string[];
  commandRegex?: string;
  argsPattern?: string;
  /** Further keys that narrow it, such as `modes`. */
  conditions?: Record<string, unknown>;
};

const SHELL = "run_shell_command";
export const TOOLS: Record<Exclude<Tool, "mcp">, string[]> = {
  read: ["read_file", "read_many_files"],
  write: ["write_file", "replace"],
  bash: [SHELL],
  glob: ["glob"],
  grep: ["grep_search"],
  webfetch: ["web_fetch"],
};
/** The names without which an entry is not about the whole of aisw's tool. */
const ESSENTIAL: Record<string, string[]> = { read: ["read_file"], write: TOOLS.write };

// Patterns run on a call's arguments as JSON, with a NUL around each pair. Gemini drops a pattern
// in which a repeated group follows any group with a quantifier, hence `(|x)` for `(x)?`.
const ANY = "[^\\x00]*";
const END = '"\\x00';
const SLASH = "[/\\\\]";
const FOLDERS = `(|${ANY}${SLASH})`;
const NAME = "[^/\\x00]*";
const FILE = '\\x00"file_path":"';
const CONTENTS = `(|${SLASH}${ANY})`;
const WITHOUT_DOT_DOT = "([^.%\\\\\\x00]|\\.[^.%\\\\\\x00])*";
// Gemini decodes a path after the check, so one with %2E or a NUL in it could be any file.
const OR_ENCODED = `|${FILE}${ANY}(%[0-9a-fA-F][0-9a-fA-F]|\\\\u0000)`;
const [HOST, SUBDOMAIN, HOST_END] = ["(?i)[^a-z0-9.-]", "[a-z0-9.-]+", "\\.?[^a-z0-9.-]"];
const MAX_LENGTH = 1500;

function literal(text: string): string {
  return escapeRegex(JSON.stringify(text).slice(1, -1));
}

function commandFields(pattern: string): Partial<GeminiRule> {
  const { words, open } = commandWords(pattern) ?? {};
  if (words && open) return { commandPrefix: [words.join(" ")] };
  const command = pattern.replace(/ \*$/, "");
  const rest = command === pattern ? "" : `(| ${ANY})`;
  return { commandRegex: command.split("*").map(literal).join(ANY) + rest + END };
}

function pathRegex(pattern: string, decision: Decision, context?: Context): string | { reason: string } {
  const { base, glob } = pathPattern(pattern);
  if (decision === "allow") {
    const path = glob.replace(/(?<=^|\/)\*\*$/, "");
    if (base !== "project" || path.includes("*") || path === "")
      return { reason: "can allow only one file or folder of the project, such as src/**" };
    return `${FILE}(|\\./)${literal(path)}${path === glob ? "" : WITHOUT_DOT_DOT}${END}`;
  }
  const ending = pathEnding(pattern);
  if (ending === undefined) return { reason: NO_ENDING };
  if (!glob.startsWith("**")) context?.broader("to such paths at any depth");
  // The path is as the model spelled it, so `a/b` must also catch `@a/./b` and `a/x/../b`.
  const parts = ending
    .split("/")
    .map((part) => (part === "**" ? ANY : part.split("*").map(literal).join(NAME)));
  const body = parts
    .filter((part, index) => part !== ANY || index === parts.length - 1)
    .join(SLASH + FOLDERS);
  return `${FILE}${base === "home" ? "(|@|~/)" : "(|@)"}${FOLDERS}${body}${CONTENTS}${END}${OR_ENCODED}`;
}

export function encode(
  { tool, pattern }: Rule,
  decision: Decision,
  context?: Context,
): GeminiRule[] | string {
  if (tool === "mcp") {
    const [mcpName = "", name = "*"] = (pattern ?? "").split(":");
    if (mcpName.includes("_")) return "misreads a server's name with _ in it";
    return [{ decision, toolName: [name], mcpName }];
  }
  const rule: GeminiRule = { decision, toolName: TOOLS[tool] };
  // Without a pattern, Gemini runs the commands that it takes to be harmless instead of asking.
  if (tool === "bash" && (pattern || decision === "ask")) Object.assign(rule, commandFields(pattern ?? "*"));
  else if (pattern && tool === "webfetch") {
    if (decision === "allow")
      return "fetches several addresses in one call, so a host cannot be allowed alone";
    rule.argsPattern = HOST + pattern.split("*").map(escapeRegex).join(SUBDOMAIN) + HOST_END;
  } else if (pattern) {
    const regex = pathRegex(pattern, decision, context);
    if (typeof regex !== "string") return regex.reason;
    Object.assign(rule, { toolName: tool === "read" ? ["read_file"] : rule.toolName, argsPattern: regex });
  }
  const regex = rule.argsPattern ?? rule.commandRegex ?? "";
  return regex.length > MAX_LENGTH ? "ignores a pattern of that length" : [rule];
}

/** A guess, which counts only if it encodes to the same regular expression. */
function patternOf(regex: string): string {
  const pieces = [
    [HOST_END, ""],
    [HOST, ""],
    [SUBDOMAIN, "*"],
    [OR_ENCODED, ""],
    [`${FILE}(|@|~/)${FOLDERS}`, "~/"],
    [`${FILE}(|@)${FOLDERS}`, ""],
    [`${FILE}(|\\./)`, "./"],
    [`${SLASH}${FOLDERS}${ANY}${CONTENTS}`, "/**"],
    [CONTENTS, ""],
    [SLASH + FOLDERS, "/"],
    [WITHOUT_DOT_DOT, "**"],
    [`(| ${ANY})`, " *"],
    [ANY, "*"],
    [NAME, "*"],
    [END, ""],
  ] as const;
  const text = pieces.reduce((rest, [spelled, piece]) => rest.replaceAll(spelled, piece), regex);
  return text.replace(/\\(.)/g, "$1").replace(/\\(["\\])/g, "$1");
}

function toolsOf({ toolName }: GeminiRule): string[] {
  const named = Object.entries(TOOLS).filter(([, names]) => names.some((name) => toolName.includes(name)));
  return toolName.includes("*") ? Object.keys(TOOLS) : named.map(([tool]) => tool);
}

export function decode(entry: GeminiRule, all: GeminiRule[] = []): string[] {
  const { decision, toolName, mcpName, commandPrefix, conditions } = entry;
  const regex = entry.commandRegex ?? entry.argsPattern;
  if (conditions) return [];
  if (mcpName !== undefined) return regex ? [] : toolName.map((name) => `mcp:${mcpName}:${name}`);
  if (commandPrefix)
    return commandPrefix.filter((each) => !each.includes("*")).map((each) => `bash:${each} *`);
  if (regex === undefined) {
    const isNamed = (name: string): boolean =>
      toolName.includes(name) || toolName.includes("*") || among(all, { decision, toolName: [name] });
    return toolsOf(entry).filter((tool) => (ESSENTIAL[tool] ?? []).every(isNamed));
  }
  return toolsOf(entry)
    .map((tool) => `${tool}:${patternOf(regex)}`)
    .filter((text) => {
      const rule = tryRule(text);
      const own = rule && encode(rule, decision);
      return Array.isArray(own) && among(own, entry);
    });
}

export function isPartial(entry: GeminiRule, all: GeminiRule[]): boolean {
  const { toolName, mcpName, commandPrefix = [] } = entry;
  if (mcpName !== undefined) return false;
  const said = decode(entry, all).flatMap((text) => TOOLS[text.split(":")[0] as keyof typeof TOOLS] ?? []);
  return toolName.some((name) => !said.includes(name)) || commandPrefix.some((each) => each.includes("*"));
}

/** The text that every command that fits the expression starts with. */
function commandStart(regex: string): string {
  let outer = regex.replace(/\\.|\[\^?\]?(\\.|[^\]\\])*\]/g, "");
  while (/\([^()]*\)/.test(outer)) outer = outer.replace(/\([^()]*\)/g, "");
  return outer.includes("|") ? "" : (/^[\w -]*(?![?*{])/.exec(regex)?.[0] ?? "");
}

/** All that it could cover. */
export function reach(entry: GeminiRule): Rule[] {
  const { toolName, mcpName, commandRegex } = entry;
  const known = decode({ ...entry, conditions: undefined }).map(tryRule);
  const rules = known.filter((rule) => rule !== undefined);
  if (mcpName !== undefined)
    return rules.length > 0 && rules.length === known.length ? rules : [{ tool: "mcp" }];
  const isKnown = (tool: string): boolean =>
    !known.includes(undefined) && rules.some((rule) => rule.tool === tool);
  const start = commandRegex && commandStart(commandRegex);
  const others = toolsOf(entry)
    .filter((tool) => !isKnown(tool))
    .map(
      (tool): Rule => (tool === "bash" && start ? { tool, pattern: `${start}*` } : { tool: tool as Tool }),
    );
  const anyServer = toolName.some((name) => /^(\*$|mcp_)/.test(name));
  return [...rules, ...others, ...(anyServer ? [{ tool: "mcp" } as const] : [])];
}

/** Whether one call could match both. In doubt, it could. */
export function mayMeet(a: GeminiRule, b: GeminiRule): boolean {
  const others = reach(b);
  return reach(a).some((one) => others.some((other) => overlap(one, other)));
}
