import { join } from "node:path";
import { isObject, type JsonPath, valueAt } from "../../formats/json/json.ts";
import { escapeRegex } from "../../formats/rule-patterns.ts";
import { DECISIONS, type Decision, type Rule } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { groupBy } from "../../system/collections.ts";
import type { Place } from "../scope.ts";
import { definePolicy, NO_ENDING, pathEnding } from "../shared/permissions/dialect.ts";
import { addToList, listAt, prune, removeFromList } from "../shared/permissions/files.ts";
import type { Context } from "../shared/permissions/policy.ts";
import { among, tryRule } from "../shared/permissions/reading.ts";

type ZedRule = { decision: Decision; tool: string; pattern: string; case_sensitive?: true };

const TOOLS_KEY = ["agent", "tool_permissions", "tools"];
const LISTS = { allow: "always_allow", ask: "always_confirm", deny: "always_deny" };
const WRITERS = ["edit_file", "write_file"];
const MOVERS = ["delete_path", "move_path", "copy_path", "create_directory"];
const ANYTHING = ".*";
// Without it, `.` stops at a line break, as in a commit message.
const ANY_LINES = "(?s)";

function settingsFile({ directory }: Place): SettingsFile {
  return { path: join(directory, "settings.json"), comments: true, trailingCommas: true };
}

function listOf({ tool, decision }: Pick<ZedRule, "tool" | "decision">): JsonPath {
  return [...TOOLS_KEY, tool, LISTS[decision]];
}

function entryOf(decision: Decision, tool: string, item: unknown): ZedRule | undefined {
  if (!isObject(item) || typeof item.pattern !== "string") return undefined;
  return {
    decision,
    tool,
    pattern: item.pattern,
    ...(item.case_sensitive === true && { case_sensitive: true }),
  };
}

/** For each of aisw's tools: a regular expression's start and end, and what the pieces of a pattern become. */
const SHAPES: Record<string, { start: string; end: string; pieces: [string, string][] }> = {
  bash: {
    start: "^",
    end: "$",
    pieces: [
      [" *$", "(\\s.*)?"],
      ["*", ".*"],
      [" ", "\\s+"],
    ],
  },
  webfetch: {
    start: "^(https?://)?([^/?#\\\\]*@)?",
    end: "\\.?(:\\d+)?([/?#]|$)",
    pieces: [["*", "[\\w.-]+"]],
  },
  write: {
    start: "(^|/)",
    end: "(/|$)",
    pieces: [
      ["**/", "(.*/)?"],
      ["**", ".*"],
      ["*", "[^/]*"],
    ],
  },
};

function toRegex(tool: string, pattern: string): string {
  const { start = "", end = "", pieces = [] } = SHAPES[tool] ?? {};
  const marks = pieces.map(([piece]) => (piece === " *$" ? " \\*$" : escapeRegex(piece)));
  const parts = pattern.split(new RegExp(`(${marks.join("|")})`));
  const spelled = (part: string): string =>
    pieces.find(([piece]) => piece.replace("$", "") === part)?.[1] ?? "";
  return start + parts.map((part, index) => (index % 2 ? spelled(part) : escapeRegex(part))).join("") + end;
}

function fromRegex(tool: string, regex: string): string {
  const { start = "", end = "", pieces = [] } = SHAPES[tool] ?? {};
  return pieces
    .reduce(
      (text, [piece, spelled]) => text.replaceAll(spelled, piece.replace("$", "")),
      regex.slice(start.length, -end.length),
    )
    .replace(/\\(.)/g, "$1");
}

function encode({ tool, pattern }: Rule, decision: Decision, context?: Context): ZedRule[] | string {
  const isAllow = decision === "allow";
  const names = {
    bash: ["terminal"],
    webfetch: ["fetch"],
    write: isAllow ? WRITERS : [...WRITERS, ...MOVERS],
  };
  if (tool !== "bash" && tool !== "webfetch" && tool !== "write")
    return `has no list of patterns for ${tool}`;
  // A tool's own `default` would lose to the user's always_allow.
  if (pattern === undefined) return names[tool].map((name) => ({ decision, tool: name, pattern: ANYTHING }));
  if (tool === "write" && isAllow) return "cannot tie a path to the project's root";
  const subject = tool === "write" ? pathEnding(pattern) : pattern;
  if (subject === undefined) return NO_ENDING;
  if (tool === "write" && /^(?!\*\*).*\//.test(pattern)) context?.broader("to such paths at any depth");
  const exactCase = isAllow && tool === "bash" && { case_sensitive: true as const };
  const regex = (tool === "bash" && !isAllow ? ANY_LINES : "") + toRegex(tool, subject);
  return names[tool].map((name) => ({ decision, tool: name, pattern: regex, ...exactCase }));
}

function decode(entry: ZedRule, all: ZedRule[]): string[] {
  const tool = WRITERS.includes(entry.tool) ? "write" : entry.tool === "fetch" ? "webfetch" : "bash";
  const words = /^\^((?:[\w-]|\\s\+| )+)(?:\\b|\(\\s\|\$\))$/.exec(entry.pattern)?.[1];
  // `^git\b` also fits git-lfs, so only an allow can be narrowed to `git *`.
  if (words && entry.tool === "terminal")
    return [`bash:${words.replaceAll("\\s+", " ")}${entry.decision === "allow" ? " *" : "*"}`];
  const text =
    entry.pattern === ANYTHING ? tool : `${tool}:${fromRegex(tool, entry.pattern.replace(ANY_LINES, ""))}`;
  const rule = tryRule(text);
  const own = rule && encode(rule, entry.decision);
  if (!Array.isArray(own)) return [];
  // The same expression without the flag means the same rule.
  if (among(own, { ...entry, pattern: ANY_LINES + entry.pattern })) return [text];
  return among(own, entry) && own.every((each) => MOVERS.includes(each.tool) || among(all, each))
    ? [text]
    : [];
}

export const zedPolicy = definePolicy<ZedRule>({
  title: "Zed",
  scopes: ["user"],
  encode,
  decode,
  reach({ tool }) {
    if ([...WRITERS, ...MOVERS].includes(tool)) return [{ tool: "write" }];
    return tool === "terminal" ? [{ tool: "bash" }] : tool === "fetch" ? [{ tool: "webfetch" }] : [];
  },
  show: ({ tool, pattern }) => `${tool} /${pattern}/`,
  entries(plan, place) {
    const file = settingsFile(place);
    return Object.keys(valueAt(plan.readSettings(file), ...TOOLS_KEY) ?? {}).flatMap((tool) =>
      DECISIONS.flatMap((decision) =>
        listAt(plan, file, listOf({ tool, decision })).flatMap((item) => entryOf(decision, tool, item) ?? []),
      ),
    );
  },
  update(plan, place, add, remove): void {
    const file = settingsFile(place);
    const byList = (entries: ZedRule[]): [ZedRule, ...ZedRule[]][] =>
      [...groupBy(entries, (entry) => listOf(entry).join()).values()] as [ZedRule][];
    for (const list of byList(add))
      addToList(
        plan,
        file,
        listOf(list[0]),
        list.map(({ decision: _decision, tool: _tool, ...item }) => item),
      );
    for (const [first] of byList(remove)) {
      removeFromList(plan, file, listOf(first), (item) =>
        among(remove, entryOf(first.decision, first.tool, item)),
      );
      prune(plan, file, listOf(first));
    }
  },
  settings: (_plan, place) => settingsFile(place),
});
