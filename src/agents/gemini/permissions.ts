import { basename, dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, valueAt } from "../../formats/json/json.ts";
import { DECISIONS, type Decision, isStricter } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { withoutBom } from "../../formats/syntax-error.ts";
import { groupBy, memoized } from "../../system/collections.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { userPath } from "../../system/host.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { appendBlock, piecesBetween, ruleFiles, writeOrDelete } from "../shared/permissions/files.ts";
import { among, keyOf } from "../shared/permissions/reading.ts";
import { allCommands, hookSafeguards, SANDBOXED } from "../shared/permissions/safeguards.ts";
import { decode, encode, type GeminiRule, isPartial, mayMeet, reach, TOOLS } from "./permissions-rules.ts";

interface Ranked {
  entry: GeminiRule;
  priority: number;
  file: string;
}

const WORDS = { allow: "allow", ask: "ask_user", deny: "deny" };

// The highest wins. An allow loses to every rule of the user's, and an ask to `tools.exclude`, at 400.
const PRIORITIES: Record<Decision, number> = { allow: 0, ask: 350, deny: 999 };

const CONDITIONS = ["modes", "interactive", "subagent", "toolAnnotations"];

function settingsFile({ scope, directory, project }: Place): SettingsFile {
  return {
    path: join(scope === "user" ? directory : join(project, ".gemini"), "settings.json"),
    comments: true,
  };
}

function policyFiles({ directory }: Place): ReturnType<typeof ruleFiles> {
  return ruleFiles(join(directory, "policies"), ".toml");
}

function adminDirectory({ host }: Place): string {
  if (host.platform === "darwin") return "/Library/Application Support/GeminiCli/policies";
  return host.platform === "win32" ? "C:\\ProgramData\\gemini-cli\\policies" : "/etc/gemini-cli/policies";
}

function rank(table: unknown, file: string): Ranked | undefined {
  if (!isObject(table)) return undefined;
  const { toolName, mcpName, commandPrefix, commandRegex, argsPattern, priority } = table;
  const decision = DECISIONS.find((each) => WORDS[each] === table.decision);
  const texts = [toolName, commandPrefix ?? ""]
    .flat()
    .concat([mcpName ?? "", commandRegex ?? "", argsPattern ?? ""]);
  if (!decision || texts.some((text) => typeof text !== "string")) return undefined;
  if (typeof priority !== "number" || !Number.isInteger(priority) || priority < 0 || priority > 999)
    return undefined;
  const conditions = CONDITIONS.filter((key) => key in table).map((key) => [key, table[key]]);
  const entry = {
    decision,
    toolName: [toolName].flat(),
    mcpName,
    commandPrefix: commandPrefix === undefined ? undefined : [commandPrefix].flat(),
    commandRegex,
    argsPattern,
    conditions: conditions.length > 0 ? Object.fromEntries(conditions) : undefined,
  };
  return { entry: entry as GeminiRule, priority, file };
}

/** `undefined` if Gemini discards the file, as it does for one bad rule. */
function load(plan: Plan, file: string): Ranked[] | undefined {
  const tables = tryRead(() => plan.readSettings({ path: file }).rule ?? []).value;
  const rules = Array.isArray(tables) ? tables.map((table) => rank(table, file)) : [undefined];
  return rules.every((rule) => rule !== undefined) ? rules : undefined;
}

function loadAll(plan: Plan, files: string[]): Ranked[] {
  return files.flatMap((file) => load(plan, file) ?? []);
}

function format({ decision, conditions, ...fields }: GeminiRule): string {
  const { stringify }: typeof import("smol-toml") = require("smol-toml");
  const table: JsonObject = {
    ...fields,
    ...conditions,
    decision: WORDS[decision],
    priority: PRIORITIES[decision],
  };
  // Gemini refuses a list of tools beside a command's pattern.
  for (const key of ["toolName", "commandPrefix"] as const)
    if (fields[key]?.length === 1) table[key] = fields[key][0];
  return `${stringify({ rule: [table] }).trim()}\n`;
}

function withoutRules(source: string, file: string, isDoomed: (index: number) => boolean): string {
  const { parseTOML }: typeof import("toml-eslint-parser") = require("toml-eslint-parser");
  const text = withoutBom(source);
  const tables = parseTOML(text, { tomlVersion: "1.1" }).body[0].body.filter(
    (node) =>
      node.type === "TOMLTable" && node.resolvedKey[0] === "rule" && isDoomed(Number(node.resolvedKey[1])),
  );
  if (tables.length === 0)
    throw new AiswError("corrupt_file", `Cannot remove a rule from ${file}, which has no [[rule]] tables.`, {
      hint: "Remove the rule from that file yourself.",
    });
  const pieces = piecesBetween(
    text,
    tables.map(({ range }) => range),
  ).map((piece, index) => (index > 0 ? piece.replace(/^.*\r?\n?/, "") : piece));
  // The blank line before a table goes with it, or else the one after it.
  const spaced = pieces
    .map((piece, index) => (index < tables.length ? piece.replace(/(?<=^|\n)\r?\n$/, "") : piece))
    .join("");
  const shorter = pieces[0] === "" ? spaced.replace(/^\r?\n/, "") : spaced;
  return source.slice(0, source.length - text.length) + shorter;
}

function update(plan: Plan, place: Place, add: GeminiRule[], remove: GeminiRule[]): void {
  const { own, all } = policyFiles(place);
  for (const file of all) {
    const doomed = (load(plan, file) ?? []).map(({ entry }) => among(remove, entry));
    if (!doomed.includes(true)) continue;
    const old = plan.read(file) ?? "";
    const isAll =
      file === own && !doomed.includes(false) && /^\[\[rule\]\]/.test(old) && !/^\s*(#|\[[^[])/m.test(old);
    const text = isAll ? "" : withoutRules(old, file, (index) => doomed[index] ?? false);
    writeOrDelete(plan, file, text, file === own && text.trim() === "");
  }
  if (add.length === 0) return;
  const text = plan.read(own) ?? "";
  plan.write(own, appendBlock(text, (text === "" ? "" : "\n") + add.map(format).join("\n")));
  if (!load(plan, own)) throw new AiswError("corrupt_file", `Gemini CLI ${discarded(own)}.`);
}

function discarded(file: string): string {
  return `discards all of ${file}, which is not TOML or has a rule without a toolName, decision or priority`;
}

function policyPaths(plan: Plan, place: Place): string[] {
  return [plan.readSettings(settingsFile(place)).policyPaths ?? []]
    .flat()
    .map((path) => userPath(place.host, String(path)));
}

function ignores(plan: Plan, place: Place): string | undefined {
  const { own } = policyFiles(place);
  const paths = policyPaths(plan, place);
  return paths.length > 0 && !paths.includes(dirname(own)) && !paths.includes(own)
    ? `skips ${dirname(own)}, since policyPaths in ${settingsFile(place).path} does not list it`
    : undefined;
}

/** Every rule that Gemini loads, apart from its built-in ones. */
function ranking(plan: Plan, place: Place): Ranked[] {
  const listed = policyPaths(plan, place).flatMap((path) =>
    path.endsWith(".toml") ? [path] : ruleFiles(path, ".toml").all,
  );
  const admin = loadAll(plan, tryRead(() => ruleFiles(adminDirectory(place), ".toml").all).value ?? []);
  return [
    ...loadAll(plan, [...new Set([...policyFiles(place).all, ...listed])]),
    ...admin.map((rule) => ({ ...rule, priority: rule.priority + 1000 })),
  ];
}

/** The older way to deny. A command in brackets after the name still takes away the whole tool. */
function exclusions(plan: Plan, place: Place): GeminiRule[] {
  return [valueAt(plan.readSettings(settingsFile(place)), "tools", "exclude") ?? []]
    .flat()
    .map((name) => ({ decision: "deny", toolName: [String(name).split("(")[0] ?? ""] }));
}

function limits(plan: Plan, place: Place): (allow: GeminiRule) => GeminiRule[] {
  const rules = ranking(plan, place);
  const excluded = exclusions(plan, place);
  const copies = groupBy(rules, ({ entry }) => keyOf(entry));
  const stronger = memoized((priority: number) => [
    ...rules.flatMap((rule) =>
      rule.entry.decision !== "allow" && rule.priority >= priority ? rule.entry : [],
    ),
    ...excluded,
  ]);
  return (allow) => stronger(Math.max(...(copies.get(keyOf(allow)) ?? []).map((rule) => rule.priority)));
}

function obstacles(plan: Plan, place: Place): (entry: GeminiRule) => string | undefined {
  const { own } = policyFiles(place);
  if (!load(plan, own)) return () => discarded(own);
  const rules = ranking(plan, place);
  const copies = groupBy(rules, ({ entry }) => keyOf(entry));
  const rivals = memoized((key: string) => {
    const [decision, priority, isNew] = JSON.parse(key) as [Decision, number, boolean];
    return rules.filter(
      (rule) =>
        (rule.priority >= priority && isStricter(decision, rule.entry.decision)) ||
        (rule.priority <= priority && isNew && isStricter(rule.entry.decision, decision)),
    );
  });
  return (entry) => {
    const same = (copies.get(keyOf(entry)) ?? []).map((rule) => rule.priority);
    const priority = same.length > 0 ? Math.max(...same) : PRIORITIES[entry.decision];
    const clash = rivals(JSON.stringify([entry.decision, priority, same.length === 0])).find((rule) =>
      mayMeet(entry, rule.entry),
    );
    if (!clash) return undefined;
    const other = `the ${clash.entry.decision} rule of priority ${clash.priority % 1000} in ${clash.file}`;
    return isStricter(entry.decision, clash.entry.decision)
      ? `lets ${other} win`
      : `would let it override ${other}`;
  };
}

export const geminiPolicy = definePolicy<GeminiRule>({
  title: "Gemini CLI",
  // A project's .gemini/policies has no effect, even in a trusted folder.
  scopes: ["user"],
  encode,
  decode: (entry, all) => decode(entry, all),
  show: ({ decision: _, ...fields }) => JSON.stringify(fields),
  entries: (plan, place) => loadAll(plan, policyFiles(place).all).map(({ entry }) => entry),
  update,
  isPartial,
  reach,
  limits,
  safeguards(plan, place) {
    const settings = plan.readSettings(settingsFile(place));
    const hooks = hookSafeguards(settings.hooks, ["BeforeTool"], {
      ...TOOLS,
      mcp: (server, tool) => `mcp_${server}_${tool}`,
    });
    return valueAt(settings, "tools", "sandbox") ? [...hooks, allCommands(SANDBOXED)] : hooks;
  },
  ignores,
  outranks: obstacles,
  isDamaged: (plan, place) => policyFiles(place).all.some((file) => !load(plan, file)),
  obstacles,
  settings: (_plan, place) => settingsFile(place),
  model: (_plan, place) =>
    place.scope === "local" ? undefined : { file: settingsFile(place), path: ["model", "name"] },
  relocate(path) {
    const home = basename(path) === ".gemini" ? dirname(path) : path;
    return { directory: join(home, ".gemini"), variables: { GEMINI_CLI_HOME: home } };
  },
});
