import { join } from "node:path";
import type { Node, YAMLSeq } from "yaml";
import type { Plan } from "../../apply/plan.ts";
import { isObject, sameValue, valueAt } from "../../formats/json/json.ts";
import { looseRule, pathPattern, projectPattern, withContents } from "../../formats/rule-patterns.ts";
import { DECISIONS, type Decision, type Rule, type Tool } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { syntaxError } from "../../formats/syntax-error.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { appendBlock, writeOrDelete, wrongShape } from "../shared/permissions/files.ts";
import { among } from "../shared/permissions/reading.ts";

type KiroRule = { decision: Decision; capability: string; match?: string[]; exclude?: unknown };

const CAPABILITIES = { read: "fs_read", write: "fs_write", bash: "shell", webfetch: "web_fetch", mcp: "mcp" };

function rulesFile({ directory }: Place): string {
  return join(directory, "settings", "permissions.yaml");
}

function settingsFile({ directory }: Place): SettingsFile {
  return { path: join(directory, "settings", "cli.json") };
}

function load(text: string, path: string): { values: unknown[]; list?: YAMLSeq<Node>; isBlank: boolean } {
  const { isSeq, parseDocument }: typeof import("yaml") = require("yaml");
  const document = parseDocument(text);
  const [error] = document.errors;
  const { line = 1, col = 1 } = error?.linePos?.[0] ?? {};
  if (error) throw syntaxError(path, "YAML", line, col, error.code.toLowerCase().replaceAll("_", " "));
  let root: unknown;
  try {
    root = document.toJS() ?? {};
  } catch {
    throw syntaxError(path, "YAML", 1, 1, "an alias cannot be resolved");
  }
  const values = valueAt(root, "rules") ?? [];
  if (!isObject(root) || !Array.isArray(values)) throw wrongShape(path, ["rules"], "a list");
  const list = document.get("rules");
  return { values, list: isSeq<Node>(list) ? list : undefined, isBlank: !document.has("rules") };
}

function entryOf(value: unknown): KiroRule | undefined {
  if (!isObject(value) || typeof value.capability !== "string") return undefined;
  const decision = DECISIONS.find((each) => each === value.effect);
  const match = value.match === undefined ? undefined : [value.match].flat().map(String);
  return decision && { decision, capability: value.capability, match, exclude: value.exclude };
}

function entries(plan: Plan, place: Place): KiroRule[] {
  const path = rulesFile(place);
  return load(plan.read(path) ?? "", path).values.flatMap((value) => entryOf(value) ?? []);
}

/** Where the lines of a block list's item start and end. */
function linesOf(text: string, { range }: Node): [number, number] {
  const [start = 0, end = 0] = range ?? [];
  const lineEnd = text.indexOf("\n", text.slice(0, end).trimEnd().length);
  return [text.lastIndexOf("\n", text.lastIndexOf("-", start)) + 1, lineEnd < 0 ? text.length : lineEnd + 1];
}

function linesFor({ decision, capability, match, exclude }: KiroRule): string[] {
  const fields = Object.entries({ match, exclude }).filter(([, value]) => value !== undefined);
  return [
    `- capability: ${capability}`,
    ...fields.map(([name, value]) => `  ${name}: ${JSON.stringify(value)}`),
    `  effect: ${decision}`,
  ];
}

function withRules(text: string, path: string, rules: KiroRule[]): string {
  const { list, isBlank } = load(text, path);
  const lines = rules.flatMap(linesFor);
  const block = (indent: string): string => lines.map((line) => `${indent}${line}\n`).join("");
  const last = list?.items.at(-1);
  if (isBlank) return appendBlock(text, `rules:\n${block("  ")}`);
  if (!last)
    return text.replace(/^rules:[ \t]*(?:\[\])?(.*)\r?\n?/m, (_, rest) => `rules:${rest}\n${block("  ")}`);
  const [start, end] = linesOf(text, last);
  return appendBlock(text.slice(0, end), block(/^ */.exec(text.slice(start))?.[0] ?? "")) + text.slice(end);
}

function update(plan: Plan, place: Place, add: KiroRule[], remove: KiroRule[]): void {
  const path = rulesFile(place);
  const before = plan.read(path) ?? "";
  const { values, list } = load(before, path);
  const wanted = [...entries(plan, place).filter((entry) => !among(remove, entry)), ...add];
  const text = tryRead(() => {
    const doomed = list?.items.filter((_, index) => among(remove, entryOf(values[index]))) ?? [];
    const shorter = doomed
      .map((item) => linesOf(before, item))
      .reduceRight((rest, [start, end]) => rest.slice(0, start) + rest.slice(end), before);
    const edited = add.length > 0 ? withRules(shorter, path, add) : shorter;
    const result = load(edited, path).values;
    if (
      !sameValue(
        result.flatMap((value) => entryOf(value) ?? []),
        wanted,
      )
    )
      return undefined;
    return result.length > 0 ? edited : edited.replace(/^rules:(?! *\[)/m, "rules: []");
  }).value;
  if (text === undefined) {
    throw new AiswError("corrupt_file", `Cannot edit the rules in ${path} without rewriting the file.`, {
      hint: "Nothing was changed. Start each rule on a line of its own, with '- ', then try again.",
    });
  }
  writeOrDelete(plan, path, text, text.trim() === "rules: []");
}

function matchesOf({ tool, pattern = "" }: Rule, decision: Decision, { host }: Place): string[] {
  if (tool === "mcp") return [pattern.includes(":") ? pattern.replace(":", "/") : `${pattern}/*`];
  if (tool === "bash" || tool === "webfetch") return [...new Set([pattern, pattern.replace(/ \*$/, "")])];
  const { base, glob } = pathPattern(pattern);
  const start = { project: "", root: "/", home: `${host.home}/` }[base];
  return (decision === "allow" ? [glob] : withContents(glob)).map((each) => start + each);
}

function decode({ capability, match, exclude }: KiroRule, _all: KiroRule[], { host }: Place): string[] {
  const tool = Object.entries(CAPABILITIES).find(([, each]) => each === capability)?.[0];
  if (!tool || exclude !== undefined) return [];
  if (!match) return [tool];
  if (match.some((each) => /[?[\]{}\\]/.test(each))) return [];
  const implied = (each: string): boolean =>
    match.includes(`${each} *`) || (each.endsWith("/**") && match.includes(each.slice(0, -3)));
  return match
    .filter((each) => !implied(each))
    .map((each) => {
      if (tool === "mcp") return `mcp:${each.replace("/", ":")}`;
      if (each.startsWith(`${host.home}/`) && tool !== "bash")
        return `${tool}:~${each.slice(host.home.length)}`;
      return `${tool}:${capability.startsWith("fs_") && !/^[/~]/.test(each) ? projectPattern(each) : each}`;
    });
}

export const kiroPolicy = definePolicy<KiroRule>({
  title: "Kiro",
  // A workspace's rules are in a folder named after a hash that Kiro does not document.
  scopes: ["user"],
  encode(rule, decision, { place }) {
    if (rule.tool === "glob" || rule.tool === "grep") return `has no rule for ${rule.tool}`;
    const capability = CAPABILITIES[rule.tool];
    if (rule.pattern === undefined) return [{ decision, capability }];
    if (/[?[\]{}\\]/.test(rule.pattern)) return "may read ?, [], {} and \\ as wildcards";
    return [{ decision, capability, match: matchesOf(rule, decision, place) }];
  },
  decode,
  reach({ capability, match }) {
    const tool = Object.entries(CAPABILITIES).find(([, each]) => each === capability)?.[0] as
      | Tool
      | undefined;
    // Another name may be a group of capabilities.
    if (!tool) return Object.keys(CAPABILITIES).map((each) => ({ tool: each as Tool }));
    return tool === "bash" && match ? match.map((each) => looseRule(tool, each)) : [{ tool }];
  },
  show: ({ capability, match = [] }) => [capability, ...match].join(" "),
  entries,
  obstacles(plan, place) {
    const [own, other] = [rulesFile(place), rulesFile(place).replace(/yaml$/, "json")];
    const wouldHide = !exists(own) && plan.read(other) !== undefined;
    return () =>
      wouldHide
        ? `may stop reading ${other} once there is a permissions.yaml; move your rules to that file`
        : undefined;
  },
  update,
  settings: (_plan, place) => settingsFile(place),
  model: (_plan, place) =>
    place.scope === "user" ? { file: settingsFile(place), path: ["chat.defaultModel"] } : undefined,
  relocate: (path) => ({ directory: path, variables: { KIRO_HOME: path } }),
});
