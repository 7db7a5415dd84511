import { memoized } from "../system/collections.ts";
import { AiswError } from "../system/errors.ts";

/** From the weakest to the strictest. */
export const DECISIONS = ["allow", "ask", "deny"] as const;
export type Decision = (typeof DECISIONS)[number];

/** Rules in aisw's language, such as `bash:git *`. */
export type Permissions = Record<Decision, string[]>;

const TOOLS = ["read", "write", "bash", "glob", "grep", "webfetch", "mcp"] as const;
export type Tool = (typeof TOOLS)[number];

export interface Rule {
  tool: Tool;
  /** A command, a path, a host or `server[:tool]`. Without one, the rule covers the whole tool. */
  pattern?: string;
}

/** The offset of a fault in a pattern, and what is wrong there. */
type Fault = [offset: number, problem: string];

const MAX_LENGTH = 500;
const FORMS =
  "Rules look like: read, write:src/**, bash:git *, glob, grep, webfetch:example.com, mcp:server:tool";

const TWO_RULES =
  "a second rule starts here; give each its own item, or on the command line put a comma between";
const NEXT_AFTER_PATH =
  /(?<=[, ])(read|write|bash|webfetch|mcp):|(?<=, ?)(read|write|bash|glob|grep|webfetch)(?=,|$)/i;
// `npm run write:docs` and `gh auth refresh -s read:org` are single commands.
const NEXT_AFTER_COMMAND =
  /(?<=, ?|\* )(read|write|mcp):|(?<= )(read|write):\w*[.~/*]\S|(?<=[, ])(bash|webfetch):|(?<=\*, ?)(read|write|bash|glob|grep|webfetch)(?=,|$)/i;

function firstFault(text: string, checks: [RegExp, string][]): Fault | undefined {
  const [check, problem] = checks.find(([each]) => each.test(text)) ?? [];
  return check && problem ? [text.search(check), problem] : undefined;
}

function pathFault(pattern: string): Fault | undefined {
  return firstFault(pattern, [
    [NEXT_AFTER_PATH, TWO_RULES],
    [/\\/, "folders are separated by /"],
    [/[?[\]{}]|^[!#]/, "the only wildcards are * and **"],
    [/(?<=^|\/)\.\.(?=\/|$)|(?<=\/)\.(?=\/|$)|^\.$|(?<=\/)\//, "a path has no empty, . or .. parts"],
    [/(?<=[^/])\*\*|\*\*(?=[^/])/, "** stands for whole folders, as in src/**/*.ts"],
    [/^~(?!\/)|^\$|^\w:\//, "a path starts in the project, at ~/ or at /"],
  ]);
}

function commandFault(pattern: string): Fault | undefined {
  const unquoted = pattern.replace(/\\.|"(?:\\.|[^"\\])*"|'[^']*'/g, (quoted) => "_".repeat(quoted.length));
  const command = pattern.length > 60 ? "…" : pattern.replace(/ ?:\*+$/, "");
  return firstFault(unquoted, [
    [NEXT_AFTER_COMMAND, TWO_RULES],
    // Claude Code reads it as " *", and other agents as a colon.
    [/:\*+$/, `for any arguments write 'bash:${command} *', and for any ending 'bash:${command}*'`],
    [/[|;]|(?<![<>])&(?!>)/, "agents judge each command of a line on its own, so write a rule for each"],
    [/(?<= ) /, "words are separated by one space"],
  ]);
}

const FAULTS: Record<Tool, (pattern: string) => Fault | undefined> = {
  read: pathFault,
  write: pathFault,
  bash: commandFault,
  glob: () => [0, "glob takes no pattern"],
  grep: () => [0, "grep takes no pattern"],
  webfetch: (pattern) =>
    firstFault(pattern, [
      [/[:/]/, "give a host alone, such as example.com"],
      [/(?!^\*\.)[^a-z\d.-]|^\.|\.(?=\.|$)/i, "a host looks like example.com or *.example.com"],
    ]),
  mcp: (pattern) =>
    firstFault(pattern.replace(/:\*$/, ""), [
      [/[^\w.:-]/, "names have letters, digits, '.', '-' and '_'"],
      [/^:|:$|(?<=:.*):/, "the form is mcp:server or mcp:server:tool"],
    ]),
};

function malformed(text: string, [offset, problem]: Fault): AiswError {
  const short = (part: string): string => (part.length > 60 ? `${part.slice(0, 60)}…` : part);
  const found = offset > 0 && offset < text.length ? `, at '${short(text.slice(offset))}'` : "";
  const message = `'${short(text)}' is not a valid rule (column ${offset + 1}${found}): ${problem}.`;
  return new AiswError("invalid_input", message, { hint: FORMS });
}

/** One spelling for each meaning, so that rules can be compared as text. */
function normalize(tool: Tool, pattern: string): string | undefined {
  if (tool === "mcp") return pattern.replace(/:\*$/, "");
  if (tool === "webfetch") return pattern.toLowerCase();
  if (tool === "bash") return /^\*+$/.test(pattern) ? undefined : pattern.replace(/\*+/g, "*");
  return pattern
    .replace(/(?<!\*\*)\/$/, "/**")
    .replace(/\/$/, "")
    .replace(/^\.\/(?=.*\/)/, "");
}

/** The result is shared between callers: do not modify it. */
export const parseRule: (source: string) => Rule = memoized(parse);

function parse(source: string): Rule {
  const text = source.trim();
  if (text.length > MAX_LENGTH) throw malformed(text, [MAX_LENGTH, "it is too long"]);
  const control = firstFault(text, [[/[\p{Cc}\p{Cs}\u2028\u2029]/u, "it has a control character"]]);
  if (control) throw malformed(text, control);
  const name = /^\w*/.exec(text)?.[0] ?? "";
  const tool = TOOLS.find((each) => each === name.toLowerCase());
  if (!tool) throw malformed(text, [0, `it must start with one of ${TOOLS.join(", ")}`]);
  if (text === name && tool !== "mcp") return { tool };
  if (text[name.length] !== ":") throw malformed(text, [name.length, "':' and a pattern are expected"]);
  const pattern = text.slice(name.length + 1).trimStart();
  if (pattern === "") throw malformed(text, [text.length, "a pattern is expected"]);
  if (pattern === "*" && tool !== "mcp") return { tool };
  const fault = FAULTS[tool](pattern);
  if (fault) throw malformed(text, [text.length - pattern.length + fault[0], fault[1]]);
  const normal = normalize(tool, pattern);
  return normal === undefined ? { tool } : { tool, pattern: normal };
}

export function formatRule({ tool, pattern }: Rule): string {
  return pattern === undefined ? tool : `${tool}:${pattern}`;
}

/** Rules between commas, each in its usual spelling. `\,` is a comma inside a rule. */
export function parseRuleList(text: string): string[] {
  const items = text.split(/(?<!\\),/).filter((item) => item.trim() !== "");
  return [...new Set(items.map((item) => formatRule(parseRule(item.replaceAll("\\,", ",")))))];
}

export function formatRuleList(rules: string[]): string {
  // The space keeps a rule's last backslash from escaping the separator.
  return rules.map((rule) => rule.replaceAll(",", "\\,").replace(/\\$/, "\\ ")).join(",");
}

export function isStricter(a: Decision, b: Decision): boolean {
  return DECISIONS.indexOf(a) > DECISIONS.indexOf(b);
}

/** All their rules, once each. A rule in several lists stays in the strictest. */
export function mergePermissions(...sets: Partial<Permissions>[]): Permissions {
  const merged: Permissions = { allow: [], ask: [], deny: [] };
  const seen = new Set<string>();
  for (const decision of DECISIONS.toReversed()) {
    for (const text of sets.flatMap((set) => set[decision] ?? [])) {
      const rule = formatRule(parseRule(text));
      if (!seen.has(rule)) merged[decision].push(rule);
      seen.add(rule);
    }
  }
  return merged;
}
