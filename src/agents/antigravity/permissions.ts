import { join } from "node:path";
import { commandWords, pathPattern } from "../../formats/rule-patterns.ts";
import { type Decision, formatRule, type Rule, type Tool } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Host } from "../../system/host.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { type ListedRule, stringLists } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";

const ACTIONS = { read: "read_file", write: "write_file", bash: "command", webfetch: "read_url", mcp: "mcp" };

// Some releases read each word of a command as a regular expression.
const PLAIN_WORDS = /^[\w ./=:@,-]+$/;

/** The CLI's folder is beside the one that it shares with the IDE. */
function settingsFile({ host, directory }: Place): SettingsFile {
  const isUsual = directory === configDirectory(host);
  return { path: join(directory, isUsual ? "../antigravity-cli" : "", "settings.json") };
}

function spell(
  rule: Rule,
  decision: Decision,
  { all, place, broader }: Context,
): string | { reason: string } {
  const { tool, pattern } = rule;
  const isAllow = decision === "allow";
  const allows = (...texts: string[]): boolean => all.allow.some((each) => texts.includes(formatRule(each)));
  if (tool === "write" && isAllow && !allows("read", formatRule({ tool: "read", pattern })))
    return { reason: "lets what may be written be read too, so allow that as well" };
  if (pattern === undefined) return "*";
  if (tool === "mcp") return pattern.includes(":") ? pattern.replace(":", "/") : `${pattern}/*`;
  if (tool === "webfetch") {
    const host = pattern.replace("*.", "");
    if (!isAllow) broader(`to ${host} and all its subdomains`);
    const both = allows(`webfetch:${host}`) && allows(`webfetch:*.${host}`);
    return !isAllow || both ? host : { reason: `allows ${host} and *.${host} only together` };
  }
  if (tool === "bash") {
    const { words, open } = commandWords(pattern) ?? {};
    if (!words || !PLAIN_WORDS.test(words.join(" "))) return { reason: "matches plain leading words only" };
    if (!open && isAllow) return { reason: "would allow it with any further arguments" };
    if (!open) broader("with any further arguments");
    return words.join(" ");
  }
  const { base, glob } = pathPattern(pattern);
  const path = glob.replace(/\/\*\*$/, "");
  if (path.includes("*")) return { reason: "takes one file or folder, such as ./.env or src/**" };
  return { project: "", root: "/", home: `${place.host.home}/` }[base] + glob.replace(/\*\*$/, "");
}

function decode({ text }: ListedRule, _all: ListedRule[], { host }: Place): string[] {
  const [, action, target = ""] = /^(\w+)\((.+)\)$/.exec(text) ?? [];
  const tool = Object.entries(ACTIONS).find(([, each]) => each === action)?.[0];
  if (!tool) return [];
  if (target === "*") return [tool];
  if (tool === "mcp") return [`mcp:${target.replace("/", ":")}`];
  if (tool === "webfetch") return [`webfetch:${target}`, `webfetch:*.${target}`];
  if (tool === "bash") return PLAIN_WORDS.test(target) && !/^regex:/.test(target) ? [`bash:${target} *`] : [];
  if (target.includes("*")) return [];
  if (target.startsWith(`${host.home}/`)) return [`${tool}:~${target.slice(host.home.length)}`];
  return [`${tool}:${target.includes("/") ? "" : "./"}${target}`];
}

export const antigravityPolicy = definePolicy<ListedRule>({
  title: "Antigravity",
  scopes: ["user"],
  ...stringLists(settingsFile, {
    allow: ["permissions", "allow"],
    ask: ["permissions", "ask"],
    deny: ["permissions", "deny"],
  }),
  encode(rule, decision, context) {
    if (rule.tool === "glob" || rule.tool === "grep") return `has no rule for ${rule.tool}`;
    const target = spell(rule, decision, context);
    return typeof target === "string"
      ? [{ decision, text: `${ACTIONS[rule.tool]}(${target})` }]
      : target.reason;
  },
  decode,
  reach: ({ text }) =>
    Object.entries(ACTIONS).flatMap(([tool, action]) =>
      text.startsWith(action) ? { tool: tool as Tool } : [],
    ),
  model: (_plan, place) =>
    place.scope === "user" ? { file: settingsFile(place), path: ["model"] } : undefined,
});

export function configDirectory(host: Host): string {
  return join(host.home, ".gemini", "config");
}
