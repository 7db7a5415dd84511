import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, sameValue, tryJson, valueAt } from "../../formats/json/json.ts";
import { insertMembers } from "../../formats/json/list.ts";
import { wildcardsOverlap } from "../../formats/rule-patterns.ts";
import { DECISIONS, type Decision, isStricter } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { groupBy, memoized } from "../../system/collections.ts";
import type { Place } from "../scope.ts";
import { xdgConfig } from "../shared/folders.ts";
import { prune, wrongShape } from "../shared/permissions/files.ts";
import { among, keyOf } from "../shared/permissions/reading.ts";
import { hasVersion2 } from "./version.ts";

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
  return filesIn(
    join(xdgConfig(host, env), "opencode"),
    hasVersion2(host) ? NAMES : ["config.json", ...NAMES],
  );
}

/** The scope's files, weakest first. */
export function scopeFiles(place: Place): SettingsFile[] {
  const { scope, directory, project } = place;
  if (scope !== "user") return [...filesIn(project), ...filesIn(join(project, ".opencode"))];
  const usual = globalFiles(place);
  return usual.at(-1)?.path === join(directory, "opencode.jsonc") ? usual : filesIn(directory);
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

/** What OpenCode reads, weakest first, apart from other projects' files. */
function layersOf(plan: Plan, place: Place): JsonObject[] {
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
    !hasVersion2(host) && { [ROOT]: tryJson(env.OPENCODE_PERMISSION) },
  ];
  return layers.filter(isObject);
}

export function mergedConfig(plan: Plan, place: Place): unknown {
  return layersOf(plan, place)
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

/** Version 2's name for `bash`, which `bas?` does not fit. A rule under one of the two is put under both. */
const SHELL = "shell";

const FIRST_NAMES = new Map([
  ...["read", "edit", "bash", "glob", "grep", "webfetch"].map((tool): [string, string] => [
    secondName(tool),
    tool,
  ]),
  [SHELL, "bash"],
]);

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
  const loose = (text: string): string => (text.includes("?") ? text.replaceAll("?", "*") : text);
  return (
    wildcardsOverlap(loose(a.tool), loose(b.tool)) && wildcardsOverlap(loose(a.pattern), loose(b.pattern))
  );
}

const positionsIn = memoized(
  (entries: KeyedRule[]) => new Map(entries.map(({ rule }, index) => [keyOf(rule), index])),
  new WeakMap(),
);

/** The later, weaker rule that overrides `rule` for some call; or `rule` itself if it is absent. */
export function overriderOf(entries: KeyedRule[], rule: MapRule): MapRule | undefined {
  const index = positionsIn(entries).get(keyOf(rule));
  if (index === undefined) return rule;
  const later = rule.decision === "allow" ? [] : entries.slice(index + 1);
  return later.find(({ rule: other }) => isStricter(rule.decision, other.decision) && mayMeet(rule, other))
    ?.rule;
}

export function mergedRules(plan: Plan, place: Place): KeyedRule[] {
  if (!hasVersion2(place.host))
    return keyedRulesOf(valueAt(mergedConfig(plan, place), ROOT)).filter(({ key }) => key !== SHELL);
  // Version 2 puts each file's rules after the last one's, and also has a list for them.
  const listed = (entry: unknown): KeyedRule[] =>
    isObject(entry)
      ? keyedRulesOf({ [String(entry.action)]: { [String(entry.resource)]: entry.effect } })
      : [];
  return layersOf(plan, place)
    .flatMap((layer) => [...keyedRulesOf(layer[ROOT]), ...[layer.permissions].flat().flatMap(listed)])
    .filter(({ key }) => key !== secondName("bash"))
    .map(({ rule, key }) => ({
      key,
      rule: /^(write|(apply_)?patch)$/.test(key) ? { ...rule, tool: "edit" } : rule,
    }));
}

export function show({ tool, pattern }: MapRule): string {
  return `${tool} "${pattern}"`;
}

export function limits(plan: Plan, place: Place): (allow: MapRule) => MapRule[] {
  const entries = mergedRules(plan, place);
  const stricter = [...entries.entries()].filter(([, { rule }]) => rule.decision !== "allow");
  return (allow) => {
    const own = positionsIn(entries).get(keyOf(allow)) ?? -1;
    return stricter.flatMap(([index, { rule }]) => (index > own && mayMeet(rule, allow) ? rule : []));
  };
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

/** Puts rules of one decision under their keys: after the rules that they must beat, and before those that must beat them. */
function insert(plan: Plan, file: SettingsFile, rules: KeyedRule[]): void {
  const decision = rules[0]?.rule.decision ?? "deny";
  const tools = openMap(plan, file, [ROOT]);
  // A catch-all ask is how one says "ask about the rest".
  const stricter = keyedRulesOf(tools).filter(
    ({ rule }) => isStricter(rule.decision, decision) && !(rule.decision === "ask" && rule.pattern === "*"),
  );
  // A weak catch-all goes first, so that no rule of the user's is overridden.
  const isFirst = ({ rule }: KeyedRule): boolean => rule.pattern === "*" && decision === "allow";
  const members: { path: string[]; member: [string, unknown]; next: string | undefined }[] = [];
  for (const [key, group] of groupBy(rules, (each) => each.key)) {
    if (!Object.hasOwn(tools, key)) {
      const patterns = [...group.filter(isFirst), ...group].map(({ rule }) => rule.pattern);
      const value = patterns.every((pattern) => pattern === "*")
        ? decision
        : Object.fromEntries(patterns.map((pattern) => [pattern, decision]));
      const next = stricter.find((other) => group.some(({ rule }) => mayMeet(other.rule, rule)));
      members.push({ path: [ROOT], member: [key, value], next: next?.key });
      continue;
    }
    const absent = group.filter(({ rule }) => !Object.hasOwn(asMap(tools[key]), rule.pattern));
    const [top] = absent.length > 0 ? Object.keys(openMap(plan, file, [ROOT, key])) : [];
    const winners = stricter.filter((other) => other.key === key);
    for (const each of absent) {
      const next = isFirst(each)
        ? top
        : winners.find((other) => mayMeet(other.rule, each.rule))?.rule.pattern;
      members.push({ path: [ROOT, key], member: [each.rule.pattern, decision], next });
    }
  }
  for (const batch of groupBy(members, ({ path, next }) => JSON.stringify([path, next])).values()) {
    const { path = [], next } = batch[0] ?? {};
    plan.write(
      file.path,
      insertMembers(
        plan.read(file.path) ?? "",
        path,
        batch.map(({ member }) => member),
        next,
      ),
    );
  }
}

/** Adds those that count under the key that `keyFor` gives, and returns the others. */
function addUnder(plan: Plan, place: Place, rules: MapRule[], keyFor: (tool: string) => string): MapRule[] {
  if (rules.length === 0) return [];
  const file = mainFile(plan, place);
  const before = plan.read(file.path);
  insert(
    plan,
    file,
    rules.flatMap((rule) =>
      [keyFor(rule.tool), ...(keyFor(rule.tool) === secondName("bash") ? [SHELL] : [])].map((key) => ({
        rule,
        key,
      })),
    ),
  );
  const merged = mergedRules(plan, place);
  const failed = rules.filter((rule) => overriderOf(merged, rule));
  if (failed.length === 0) return [];
  plan.write(file.path, before);
  return [
    ...failed,
    ...addUnder(
      plan,
      place,
      rules.filter((rule) => !among(failed, rule)),
      keyFor,
    ),
  ];
}

/** Returns the rules that have no place in which they would count. */
export function addRules(plan: Plan, place: Place, rules: MapRule[]): MapRule[] {
  const hasSecond = ({ decision, tool }: MapRule): boolean =>
    decision !== "allow" && keyedRulesOf({ [secondName(tool)]: "deny" })[0]?.rule.tool === tool;
  return DECISIONS.flatMap((decision) => {
    const left = addUnder(
      plan,
      place,
      rules.filter((rule) => rule.decision === decision),
      (tool) => tool,
    );
    return [
      ...left.filter((rule) => !hasSecond(rule)),
      ...addUnder(plan, place, left.filter(hasSecond), secondName),
    ];
  });
}

export function removeRules(plan: Plan, file: SettingsFile, rules: MapRule[]): void {
  const at = (...path: string[]): unknown => valueAt(plan.readSettings(file), ...path);
  const doomed = keyedRulesOf(at(ROOT)).filter((entry) => among(rules, entry.rule));
  const paths = doomed.map(({ key, rule }) => {
    const full = [ROOT, key, rule.pattern];
    return full.slice(0, full.findIndex((_, index) => !isObject(at(...full.slice(0, index + 1)))) + 1);
  });
  plan.editSettings(
    file,
    paths.map((path) => [path, undefined]),
  );
  for (const key of new Set(doomed.map((entry) => entry.key))) {
    prune(plan, file, [ROOT, key]);
    for (const parent of [[ROOT, key], [ROOT]]) {
      const action = at(...parent, "*");
      if (typeof action === "string" && sameValue(at(...parent), { "*": action }))
        plan.editSettings(file, [[parent, action]]);
    }
  }
}
