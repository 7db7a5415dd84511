import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, valueAt } from "../../formats/json/json.ts";
import { fits, pathPattern, projectPattern, withContents } from "../../formats/rule-patterns.ts";
import { type Decision, isStricter, type Rule } from "../../formats/rules.ts";
import { memoized } from "../../system/collections.ts";
import { AiswError } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import type { Place } from "../scope.ts";
import { definePolicy, NO_ENDING, pathEnding } from "../shared/permissions/dialect.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among } from "../shared/permissions/reading.ts";
import {
  addRules,
  keyedRulesOf,
  limits,
  type MapRule,
  mainFile,
  mayMeet,
  mergedConfig,
  mergedRules,
  outranks,
  overriderOf,
  removeRules,
  scopeFiles,
  show,
} from "./permissions-map.ts";

const KEYS = { read: "read", write: "edit", bash: "bash", glob: "glob", grep: "grep", webfetch: "webfetch" };
const OWN_NAMES = ["external_directory", "doom_loop", "plan_enter", "plan_exit"];

// OpenCode's * also crosses folders. It sees a path from the repository's root, or from / outside one.
function pathKeys(pattern: string, decision: Decision, { broader }: Context): string[] | string {
  const { base, glob } = pathPattern(pattern);
  const flat = (text: string): string => text.replaceAll("**/", "*").replace(/\*+/g, "*");
  if (decision === "allow") {
    if (base !== "project") return "cannot allow a path outside the project";
    if (/^\*\*\/[^*]+$/.test(glob)) return [glob.slice(3), glob.slice(1)];
    const isExact = /^([^*]+|[^*]+\/\*\*|([^*]+\/)?\*\*\/\*[^*/]+)$/.test(glob);
    return isExact ? [flat(glob)] : "lets * cross folders, which would allow more";
  }
  const ending = pathEnding(pattern);
  if (ending === undefined) return NO_ENDING;
  if (!glob.startsWith("**")) broader("to such paths at any depth");
  const keys = withContents(ending)
    .map(flat)
    .flatMap((key) => (key.startsWith("*") ? [key] : [key, `*/${key}`]));
  // The last never matches. It keeps what was meant.
  return base === "home" ? [...keys, `~/${flat(ending)}`] : keys;
}

function encode({ tool, pattern }: Rule, decision: Decision, context: Context): MapRule[] | string {
  if (tool === "mcp") {
    const [server, name = "*"] = (pattern ?? "").replaceAll(".", "_").split(":");
    const key = `${server}_${name}`;
    if (OWN_NAMES.some((own) => fits(key, own))) return "has a permission of its own by that name";
    return [{ decision, tool: key, pattern: "*" }];
  }
  const entry = (key: string): MapRule => ({ decision, tool: KEYS[tool], pattern: key });
  if (pattern === undefined) return [entry("*")];
  if (tool === "webfetch") {
    if (decision !== "ask") return "has one rule for all hosts";
    // Left out, the host would be fetched unasked.
    context.broader("to every host");
    return [entry("*")];
  }
  if (/\{(env|file):|^(~|\$HOME)/.test(pattern) && tool === "bash") return "would expand part of it";
  if (tool === "bash" && decision === "allow" && /[?\\]/.test(pattern)) return "reads ? and \\ as wildcards";
  const keys = tool === "bash" ? [pattern] : pathKeys(pattern, decision, context);
  return typeof keys === "string" ? keys : keys.map(entry);
}

function decodePath({ decision, tool, pattern }: MapRule, all: MapRule[]): string | undefined {
  const has = (other: string): boolean => among(all, { decision, tool, pattern: other });
  const glob = pattern.replace(/(^|\/)\*+([^/]*)/g, (_, slash, rest) => `${slash}**${rest && `/*${rest}`}`);
  if (pattern.startsWith("~/")) return has(`*${pattern.slice(1)}`) ? glob : undefined;
  if (/^[/$]/.test(pattern)) return undefined;
  return projectPattern(!pattern.includes("/") && has(`*/${pattern}`) ? `**/${glob}` : glob);
}

function decode(entry: MapRule, all: MapRule[]): string[] {
  const { decision, pattern } = entry;
  // Here a catch-all ask is the default, whereas in aisw's language it would beat each allow.
  if (
    decision === "ask" &&
    pattern === "*" &&
    all.slice(all.indexOf(entry) + 1).some((other) => other.decision === "allow" && mayMeet(entry, other))
  )
    return [];
  if (entry.tool === "*") {
    const holds =
      decision === "allow" ? all.length === 1 : !all.some((other) => isStricter(decision, other.decision));
    return pattern === "*" && holds ? Object.keys(KEYS) : [];
  }
  const tool = Object.entries(KEYS).find(([, key]) => key === entry.tool)?.[0];
  if (!tool) {
    // Which _ ends the server's name is certain only if there is one, or a * follows it.
    const [, server, name] = /^(.+)_(\*)$/.exec(entry.tool) ?? /^([^_]+)_([^_]+)$/.exec(entry.tool) ?? [];
    return server && pattern === "*" && !OWN_NAMES.includes(entry.tool) ? [`mcp:${server}:${name}`] : [];
  }
  if (pattern === "*") return [tool];
  if (pattern.includes("?") && decision !== "allow") return [];
  const text = tool === "bash" ? pattern : decodePath(entry, all);
  return text === undefined ? [] : [`${tool}:${text}`];
}

function entries(plan: Plan, place: Place): MapRule[] {
  return scopeFiles(place).flatMap((file) =>
    keyedRulesOf(plan.readSettings(file).permission).map(({ rule }) => rule),
  );
}

function frontMatter(text: string | undefined): unknown {
  const source = /^---\r?\n(.*?)\r?\n---/s.exec(text ?? "")?.[1];
  if (!source || !/^(permission|tools):/m.test(source)) return undefined;
  try {
    return require("yaml").parse(source, { logLevel: "silent" });
  } catch {
    return undefined;
  }
}

/** An agent's own rules come after all others. */
function agentRules(plan: Plan, place: Place): { name: string; rule: MapRule }[] {
  const members = (value: unknown): [string, unknown][] => (isObject(value) ? Object.entries(value) : []);
  const config = mergedConfig(plan, place);
  const roots = [place.directory, ...(place.scope === "user" ? [] : [join(place.project, ".opencode")])];
  const files = roots
    .flatMap((root) => [join(root, "agent"), join(root, "agents")])
    .flatMap((folder) =>
      listDirectory(folder).flatMap((name) => (name.endsWith(".md") ? join(folder, name) : [])),
    );
  const agents = [
    ...["agent", "mode"].flatMap((key) => members(valueAt(config, key))),
    ...files.map((file): [string, unknown] => [file, frontMatter(plan.read(file))]),
  ];
  return agents.flatMap(([name, agent]) => {
    const enabled = members(valueAt(agent, "tools"))
      .filter(([, isOn]) => isOn === true)
      .map(([tool]) => [/^(write|patch)$/.test(tool) ? "edit" : tool, "allow"]);
    const entries = [
      ...keyedRulesOf(Object.fromEntries(enabled)),
      ...keyedRulesOf(valueAt(agent, "permission")),
    ];
    return entries.map(({ rule }) => ({ name, rule }));
  });
}

function obstacles(plan: Plan, place: Place, wanted: MapRule[]): (rule: MapRule) => string | undefined {
  const limiting = wanted.filter(({ decision }) => decision !== "allow");
  const covering = memoized((rule: MapRule) =>
    limiting.find(
      (other) =>
        isStricter(other.decision, rule.decision) &&
        fits(other.tool, rule.tool) &&
        fits(other.pattern, rule.pattern),
    ),
  );
  const present = entries(plan, place);
  const distinct = new Map(wanted.map((rule) => [JSON.stringify(rule), rule]));
  const absent = [...distinct.values()].filter((rule) => !among(present, rule) && !covering(rule));
  const trial = plan.fork();
  const homeless = addRules(trial, place, absent);
  const [before, after] = [mergedRules(plan, place), mergedRules(trial, place)];
  const broken = before
    .map(({ rule }) => rule)
    .filter((rule) => rule.decision === "deny" && !overriderOf(before, rule) && overriderOf(after, rule));
  const agents = agentRules(plan, place);
  const servers = Object.keys(valueAt(mergedConfig(plan, place), "mcp") ?? {});
  return (rule) => {
    const stricter =
      covering(rule) ?? broken.find((other) => isStricter("deny", rule.decision) && mayMeet(rule, other));
    if (stricter) return `would let it override ${stricter.decision} ${show(stricter)}`;
    if (rule.decision === "allow") {
      const neighbour = rule.tool.endsWith("_*") && servers.find((name) => fits(rule.tool, name));
      if (neighbour) return `would also allow the server ${neighbour}`;
      return among(homeless, rule) ? `has a stricter rule for ${show(rule)}` : undefined;
    }
    // Whatever would override it is left out above.
    const isKept = among(broken, rule);
    const weaker = (other: MapRule): boolean =>
      isStricter(rule.decision, other.decision) && mayMeet(rule, other);
    const overrider = among(homeless, rule)
      ? after.findLast((entry) => weaker(entry.rule))?.rule
      : overriderOf(isKept ? before : after, rule);
    if (overrider && overrider !== rule)
      return `lets a later key, ${overrider.decision} ${show(overrider)}, win; move or remove that one`;
    if (overrider || among(homeless, rule)) return `has another rule for ${show(rule)}`;
    const agent = agents.find((each) => weaker(each.rule));
    return (
      agent && `lets the agent ${agent.name} override it with ${agent.rule.decision} ${show(agent.rule)}`
    );
  };
}

export const opencodePolicy = definePolicy<MapRule>({
  title: "OpenCode",
  scopes: ["user", "project"],
  encode,
  decode,
  show,
  entries,
  update(plan, place, add, remove): void {
    for (const file of scopeFiles(place)) removeRules(plan, file, remove);
    const [rule] = addRules(plan, place, add);
    if (!rule) return;
    const message = `OpenCode's own rules leave no place where ${rule.decision} ${show(rule)} would count.`;
    throw new AiswError("invalid_input", message, {
      hint: `Nothing was changed. See ${mainFile(plan, place).path}`,
    });
  },
  // A catch-all also covers MCP tools, and those that aisw has no name for.
  isPartial: ({ tool }) => tool === "*",
  limits,
  outranks,
  obstacles,
  settings: mainFile,
  model: (plan, place) =>
    place.scope === "local" ? undefined : { file: mainFile(plan, place), path: ["model"] },
  relocate: (path) => ({ directory: path, variables: { OPENCODE_CONFIG_DIR: path } }),
});
