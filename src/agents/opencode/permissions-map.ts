import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, sameValue, tryJson, valueAt } from "../../formats/json/json.ts";
import { insertMember } from "../../formats/json/list.ts";
import { wildcardsOverlap } from "../../formats/rule-patterns.ts";
import { DECISIONS, type Decision, isStricter } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Place } from "../scope.ts";
import { xdgConfig } from "../shared/folders.ts";
import { prune, wrongShape } from "../shared/permissions/files.ts";
import { among } from "../shared/permissions/reading.ts";

// OpenCode's `permission` is an ordered map in which the last match wins, merged from several files.

export type MapRule = { decision: Decision; tool: string; pattern: string };

/** A rule with the key that it is under, which is `tool` or its second name. */
export interface KeyedRule {
  rule: MapRule;
  key: string;
}

const ROOT = "permission";
const NAMES = ["opencode.json", "opencode.jsonc"];

function filesIn(directory: string, names = NAMES): SettingsFile[] {
  return names.map((name) => ({ path: join(directory, name), comments: true, trailingCommas: true }));
}

function globalFiles({ host, env }: Place): SettingsFile[] {
  return filesIn(join(xdgConfig(host, env), "opencode"), ["config.json", ...NAMES]);
}

/** The scope's files, weakest first. */
export function scopeFiles(place: Place): SettingsFile[] {
  const { scope, directory, project } = place;
  if (scope !== "user") return [...filesIn(project), ...filesIn(join(project, ".opencode"))];
  const usual = globalFiles(place);
  return usual[0]?.path === join(directory, "config.json") ? usual : filesIn(directory);
}

/** The strongest that exists. */
export function mainFile(plan: Plan, place: Place): SettingsFile {
  const existing = scopeFiles(place).findLast(({ path }) => plan.read(path) !== undefined);
  const path = join(place.scope === "user" ? place.directory : place.project, "opencode.json");
  return existing ?? { path, comments: true, trailingCommas: true };
}

/** A key keeps its place when a later file gives it another value. */
function merge(base: unknown, over: unknown): unknown {
  if (!isObject(base) || !isObject(over)) return over ?? base;
  const keys = Object.keys({ ...base, ...over });
  return Object.fromEntries(keys.map((key) => [key, merge(valueAt(base, key), valueAt(over, key))]));
}

function asMap(value: unknown): JsonObject {
  return typeof value === "string" ? { "*": value } : isObject(value) ? value : {};
}

/** The configuration as OpenCode would assemble it, apart from other projects' files. */
export function mergedConfig(plan: Plan, place: Place): unknown {
  const { host, env } = place;
  const named = (path: string | undefined, names?: string[]): SettingsFile[] =>
    path ? filesIn(resolve(host.cwd, path), names) : [];
  const files = [
    ...globalFiles(place),
    ...named(env.OPENCODE_CONFIG, [""]),
    ...scopeFiles(place),
    ...named(env.OPENCODE_CONFIG_DIR),
  ];
  const layers = [
    ...[...new Map(files.map((file) => [file.path, file])).values()].map((file) => plan.readSettings(file)),
    tryJson(env.OPENCODE_CONFIG_CONTENT),
    { [ROOT]: tryJson(env.OPENCODE_PERMISSION) },
  ];
  return layers
    .filter(isObject)
    .map((layer) => ({ ...layer, [ROOT]: asMap(layer[ROOT]) }))
    .reduce<unknown>(merge, {});
}

/**
 * Keys are wildcards too, so `bas?` is a second name for `bash`. It takes a rule whose own place
 * is taken, or comes too early.
 */
function secondName(tool: string): string {
  return tool.endsWith("*") ? `${tool}*` : `${tool.slice(0, -1)}?`;
}

const FIRST_NAMES = new Map(
  ["read", "edit", "bash", "glob", "grep", "webfetch"].map((tool) => [secondName(tool), tool]),
);

export function keyedRulesOf(permission: unknown): KeyedRule[] {
  return Object.entries(asMap(permission)).flatMap(([key, value]) =>
    Object.entries(asMap(value)).flatMap(([pattern, action]) => {
      const decision = DECISIONS.find((each) => each === action);
      const tool = FIRST_NAMES.get(key) ?? key.replace(/(?<=_.*\*)\*$/, "");
      return decision ? [{ rule: { decision, tool, pattern }, key }] : [];
    }),
  );
}

export function mayMeet(a: MapRule, b: MapRule): boolean {
  const loose = (text: string): string => text.replaceAll("?", "*");
  return (
    wildcardsOverlap(loose(a.tool), loose(b.tool)) && wildcardsOverlap(loose(a.pattern), loose(b.pattern))
  );
}

/** The later, weaker rule that overrides `rule` for some call; or `rule` itself if it is absent. */
export function overriderOf(entries: KeyedRule[], rule: MapRule): MapRule | undefined {
  const index = entries.findLastIndex((entry) => sameValue(entry.rule, rule));
  if (index < 0) return rule;
  const later = entries.slice(index + 1).map((entry) => entry.rule);
  return later.find((other) => isStricter(rule.decision, other.decision) && mayMeet(rule, other));
}

export function mergedRules(plan: Plan, place: Place): KeyedRule[] {
  return keyedRulesOf(valueAt(mergedConfig(plan, place), ROOT));
}

export function show({ tool, pattern }: MapRule): string {
  return `${tool} "${pattern}"`;
}

export function limits(plan: Plan, place: Place): (allow: MapRule) => MapRule[] {
  const rules = mergedRules(plan, place).map(({ rule }) => rule);
  return (allow) =>
    rules
      .slice(rules.findLastIndex((rule) => sameValue(rule, allow)) + 1)
      .filter((rule) => rule.decision !== "allow" && mayMeet(rule, allow));
}

export function outranks(plan: Plan, place: Place): (rule: MapRule) => string | undefined {
  const entries = mergedRules(plan, place);
  return (rule) => {
    const later = overriderOf(entries, rule);
    // It is absent where a later file gives its key another action.
    const isWeaker = ({ rule: other }: KeyedRule): boolean =>
      isStricter(rule.decision, other.decision) && mayMeet(rule, other);
    const winner = later === rule ? entries.findLast(isWeaker)?.rule : later;
    return winner && `lets ${winner.decision} ${show(winner)} win`;
  };
}

/** The map at `path`; a plain action is rewritten as the map that it stands for. */
function openMap(plan: Plan, file: SettingsFile, path: string[]): JsonObject {
  const value = valueAt(plan.readSettings(file), ...path);
  if (typeof value === "string") plan.editSettings(file, [[path, asMap(value)]]);
  else if (value !== undefined && !isObject(value))
    throw wrongShape(file.path, path, "an action or an object");
  return asMap(value);
}

/** Puts `rule` under `key`: after the rules that it must beat, and before those that must beat it. */
function insert(plan: Plan, file: SettingsFile, key: string, rule: MapRule): boolean {
  const { decision, pattern } = rule;
  const tools = openMap(plan, file, [ROOT]);
  // A catch-all ask is how one says "ask about the rest".
  const mustWin = ({ rule: other }: KeyedRule): boolean =>
    isStricter(other.decision, decision) &&
    mayMeet(other, rule) &&
    !(other.decision === "ask" && other.pattern === "*");
  const put = (path: string[], member: [string, unknown], next: string | undefined): boolean => {
    plan.write(file.path, insertMember(plan.read(file.path) ?? "", path, member, next));
    return true;
  };
  if (!Object.hasOwn(tools, key))
    return put(
      [ROOT],
      [key, pattern === "*" ? decision : { [pattern]: decision }],
      keyedRulesOf(tools).find(mustWin)?.key,
    );
  if (Object.hasOwn(asMap(tools[key]), pattern)) return false;
  const entries = keyedRulesOf({ [key]: openMap(plan, file, [ROOT, key]) });
  // A weak catch-all goes first, so that no rule of the user's is overridden.
  const next = pattern === "*" && decision === "allow" ? entries[0] : entries.find(mustWin);
  return put([ROOT, key], [pattern, decision], next?.rule.pattern);
}

/** Returns false if the rule has no place in which it would count. */
export function addRule(plan: Plan, place: Place, rule: MapRule): boolean {
  const file = mainFile(plan, place);
  const before = plan.read(file.path);
  const second = secondName(rule.tool);
  const hasSecond =
    rule.decision !== "allow" && keyedRulesOf({ [second]: "deny" })[0]?.rule.tool === rule.tool;
  return [rule.tool, ...(hasSecond ? [second] : [])].some((key) => {
    if (insert(plan, file, key, rule) && !overriderOf(mergedRules(plan, place), rule)) return true;
    plan.write(file.path, before);
    return false;
  });
}

export function removeRules(plan: Plan, file: SettingsFile, rules: MapRule[]): void {
  const at = (...path: string[]): unknown => valueAt(plan.readSettings(file), ...path);
  for (const { key, rule } of keyedRulesOf(at(ROOT)).filter((entry) => among(rules, entry.rule))) {
    const full = [ROOT, key, rule.pattern];
    const path = full.slice(0, full.findIndex((_, index) => !isObject(at(...full.slice(0, index + 1)))) + 1);
    plan.editSettings(file, [[path, undefined]]);
    prune(plan, file, path);
    for (const parent of [[ROOT, key], [ROOT]]) {
      const action = at(...parent, "*");
      if (typeof action === "string" && sameValue(at(...parent), { "*": action }))
        plan.editSettings(file, [[parent, action]]);
    }
  }
}
