import { dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { textAt } from "../../formats/json/json.ts";
import { commandWords, pathPattern, projectPattern, withContents } from "../../formats/rule-patterns.ts";
import { DECISIONS, type Decision, type Rule } from "../../formats/rules.ts";
import { type Call, findCalls, findSyntaxFault } from "../../formats/starlark.ts";
import { tryRead } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { appendBlock, piecesBetween, ruleFiles, writeOrDelete } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among } from "../shared/permissions/reading.ts";
import { hookSafeguards, type ToolNames } from "../shared/permissions/safeguards.ts";
import {
  type ConfigRule,
  configFile,
  configObstacle,
  configRules,
  lostWriteAccess,
  updateConfig,
} from "./permissions-profile.ts";

/** A nested list holds alternatives for one word. */
type PrefixRule = { decision: Decision; prefix: (string | string[])[] };
/** A call that aisw cannot read. */
type OtherRule = { decision: Decision; source: string };
type CodexRule = PrefixRule | OtherRule | ConfigRule;

const WORDS = { allow: "allow", ask: "prompt", deny: "forbidden" };
const ARGUMENTS = ["pattern", "decision", "justification", "match", "not_match"];
const MAX_ALTERNATIVES = 200;

const TOOLS: ToolNames = {
  bash: ["Bash"],
  write: ["apply_patch", "Edit", "Write"],
  mcp: (server, tool) => `mcp__${server}__${tool}`,
};

export function hooksAt(plan: Plan, place: Place): unknown[] {
  const config = configFile(place);
  const own = { path: join(dirname(config.path), "hooks.json") };
  return [config, own].map((file) => tryRead(() => plan.readSettings(file).hooks).value);
}

function files(place: Place): ReturnType<typeof ruleFiles> {
  return ruleFiles(join(dirname(configFile(place).path), "rules"), ".rules");
}

function entryOf(text: string, { name, values, start, end }: Call): PrefixRule | OtherRule | undefined {
  if (!name.endsWith("_rule")) return undefined;
  const prefix = values?.get("pattern");
  const decision = DECISIONS.find((each) => WORDS[each] === (values?.get("decision") ?? "allow"));
  const isPlain =
    Array.isArray(prefix) && prefix.length > 0 && prefix.flat().every((word) => typeof word === "string");
  if (name === "prefix_rule" && decision && isPlain) return { decision, prefix };
  const source = text.slice(start, end).replace(/\s+/g, " ");
  return { decision: DECISIONS.findLast((each) => source.includes(WORDS[each])) ?? "allow", source };
}

function encodeCommand(pattern: string, decision: Decision, { broader }: Context): CodexRule[] | string {
  const { words, open } = commandWords(pattern) ?? {};
  if (!words) return "matches only the plain leading words of a command, as in bash:git push *";
  if (!open && decision === "allow") return "would allow it with any further arguments";
  if (!open) broader("with any further arguments");
  return [{ decision, prefix: words }];
}

function encode({ tool, pattern }: Rule, decision: Decision, context: Context): CodexRule[] | string {
  if (tool === "bash") return encodeCommand(pattern ?? "*", decision, context);
  if (tool === "write" && !pattern && decision === "allow") return [{ decision, feature: "workspace_write" }];
  if (tool === "webfetch" && !pattern && decision === "deny") return [{ decision, feature: "web_search" }];
  if (tool === "mcp") return "has no rule for MCP tools apart from a server's own entry";
  if (tool === "webfetch") return "can only switch its web access off as a whole";
  const isHidden =
    decision === "deny" &&
    context.all.deny.some((rule) => rule.tool === "read" && pattern && rule.pattern === pattern);
  if (tool === "write" && decision === "allow") return "can only allow writing to the whole project";
  if (tool === "write" && !(decision === "deny" && isHidden))
    return "would only ask before such a write, unless reading that path is denied too";
  if (decision !== "deny" || !pattern) return "reads through its shell, where only a path can be denied";
  if (!context.all.deny.some((rule) => rule.tool === "write" && rule.pattern === pattern))
    context.broader("the path cannot be written either");
  const { base, glob } = pathPattern(pattern);
  const start = { project: "", home: "~/", root: "/" }[base];
  // A path without wildcards covers what is under it, also files that appear later.
  const plain = glob.replace(/\/\*\*$/, "");
  return (plain.includes("*") ? withContents(glob) : [plain]).map((path) => ({
    decision,
    path: start + path,
  }));
}

function decode(entry: CodexRule): string[] {
  if ("source" in entry) return [];
  if ("feature" in entry) return [entry.feature === "web_search" ? "webfetch" : "write"];
  if ("path" in entry) return [`read:${/^[/~]/.test(entry.path) ? entry.path : projectPattern(entry.path)}`];
  const choices = entry.prefix.map((word) => [word].flat());
  if (choices.flat().some((word) => !/^[^\s*"'\\|;&]+$/.test(word))) return [];
  if (choices.reduce((count, words) => count * words.length, 1) > MAX_ALTERNATIVES) return [];
  return choices
    .reduce((starts, words) => starts.flatMap((start) => words.map((word) => `${start}${word} `)), ["bash:"])
    .map((start) => `${start}*`);
}

function inConfig(entry: CodexRule): entry is ConfigRule {
  return "path" in entry || "feature" in entry;
}

function format(entry: PrefixRule | OtherRule): string {
  if ("source" in entry) return `${entry.source}\n`;
  const words = entry.prefix.map((word) => JSON.stringify(word)).join(", ");
  return `prefix_rule(pattern=[${words}], decision="${WORDS[entry.decision]}")\n`;
}

function update(plan: Plan, place: Place, add: CodexRule[], remove: CodexRule[]): void {
  const { own, all } = files(place);
  for (const file of all) {
    const text = plan.read(file) ?? "";
    const doomed =
      remove.length > 0 ? findCalls(text).filter((call) => among(remove, entryOf(text, call))) : [];
    const shorter = piecesBetween(
      text,
      doomed.map(({ start, end }) => [start, end]),
    )
      .map((piece, index) => (index > 0 ? piece.replace(/^[ \t]*\r?\n?/, "") : piece))
      .join("");
    if (shorter !== text) writeOrDelete(plan, file, shorter, file === own && shorter.trim() === "");
  }
  const lines = add.flatMap((entry) => (inConfig(entry) ? [] : format(entry)));
  if (lines.length > 0) plan.write(own, appendBlock(plan.read(own) ?? "", lines.join("")));
  updateConfig(plan, place, add.filter(inConfig), remove.filter(inConfig));
}

function callFault({ name, values }: Call, text: string): string | undefined {
  if (!values?.has("pattern") && !values?.has("decision")) return undefined;
  if (name !== "prefix_rule") {
    const isKnown = name === "network_rule" || new RegExp(`^(def +${name}\\b|${name} *=)`, "m").test(text);
    return isKnown ? undefined : `${name} is not prefix_rule`;
  }
  const unknown = [...values.keys()].find((key) => !ARGUMENTS.includes(key));
  if (unknown) return `prefix_rule takes no ${unknown}`;
  if (!Object.values(WORDS).includes(String(values.get("decision") ?? "allow")))
    return "a decision is allow, prompt or forbidden";
  if (values.get("justification") === "") return "the justification is empty";
  const isFilled = (item: unknown): boolean =>
    typeof item === "string" || (Array.isArray(item) && item.length > 0 && item.every(isFilled));
  const pattern = values.get("pattern");
  return Array.isArray(pattern) && isFilled(pattern) ? undefined : "a pattern is a list of words";
}

/** The first error in a rule file that can be seen without running it. */
function fileFault(plan: Plan, file: string): string | undefined {
  const text = plan.read(file) ?? "";
  const faults = [
    { start: findSyntaxFault(text), problem: "its syntax is wrong" },
    ...findCalls(text).map((call) => ({ start: call.start, problem: callFault(call, text) })),
  ];
  const fault = faults.find(({ start, problem }) => start !== undefined && problem);
  return (
    fault && `${file} has an error (line ${text.slice(0, fault.start).split("\n").length}: ${fault.problem})`
  );
}

function reach(entry: CodexRule): Rule[] {
  if (inConfig(entry)) return [{ tool: "read" }, { tool: "write" }];
  if ("source" in entry) return entry.source.startsWith("network_rule") ? [] : [{ tool: "bash" }];
  return [entry.prefix[0] ?? ""].flat().map((word) => ({ tool: "bash", pattern: `${word}*` }));
}

function isTrusted(plan: Plan, place: Place): boolean {
  const config = plan.readSettings(configFile({ ...place, scope: "user" }));
  const folders = [place.project, realPath(place.project)];
  return folders.some((folder) => textAt(config, "projects", folder, "trust_level") === "trusted");
}

export const codexPolicy = definePolicy<CodexRule>({
  title: "Codex",
  scopes: ["user", "project"],
  encode,
  decode,
  show: (entry) => (inConfig(entry) ? JSON.stringify(entry) : format(entry).trim()),
  entries: (plan, place) => [
    ...files(place).all.flatMap((file) => {
      const text = plan.read(file) ?? "";
      return findCalls(text).flatMap((call) => entryOf(text, call) ?? []);
    }),
    ...configRules(plan, place),
  ],
  update,
  reach,
  ignores(plan, place) {
    if (place.scope === "project" && !place.isElsewhere && !isTrusted(plan, place))
      return "ignores a project's rules until you start it there and trust the project";
    const loaded = new Set([place, { ...place, scope: "user" as const }].flatMap((each) => files(each).all));
    const fault = [...loaded].map((file) => fileFault(plan, file)).find(Boolean);
    return fault && `does not start while ${fault}`;
  },
  sideEffect: (plan, place, added) => lostWriteAccess(plan, place, (added as CodexRule[]).filter(inConfig)),
  safeguards: (plan, place) =>
    [place, { ...place, scope: "user" as const }]
      .flatMap((each) => hooksAt(plan, each))
      .flatMap((hooks) => hookSafeguards(hooks, ["PreToolUse", "PermissionRequest"], TOOLS)),
  isDamaged: (plan, place) => files(place).all.some((file) => fileFault(plan, file)),
  obstacles: (plan, place) => (entry) => (inConfig(entry) ? configObstacle(plan, place, entry) : undefined),
  settings: (_plan, place) => configFile(place),
  model: (_plan, place) =>
    place.scope === "local" ? undefined : { file: configFile(place), path: ["model"] },
  relocate: (path) => ({ directory: path, variables: { CODEX_HOME: path } }),
});
