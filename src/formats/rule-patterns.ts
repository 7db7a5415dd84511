import type { Rule, Tool } from "./rules.ts";

// What the patterns of rules mean.

export interface PathPattern {
  base: "project" | "home" | "root";
  /** From `base`. */
  glob: string;
}

/** As in .gitignore, a name without a slash is found at any depth. */
export function pathPattern(pattern: string): PathPattern {
  if (pattern.startsWith("~/")) return { base: "home", glob: pattern.slice(2) };
  if (pattern.startsWith("/")) return { base: "root", glob: pattern.slice(1) };
  const anchored = pattern.includes("/") || pattern === "**";
  return { base: "project", glob: anchored ? pattern.replace(/^\.\//, "") : `**/${pattern}` };
}

/** The pattern for a glob from the project's root. */
export function projectPattern(glob: string): string {
  return glob.includes("/") ? glob.replace(/^\*\*\/(?=[^/]*[^/*][^/]*$)/, "") : `./${glob}`;
}

/** The glob, and one for what a folder of that name holds. `*.pem` is taken to name files. */
export function withContents(glob: string): string[] {
  return /(^|\/)(\*\*|\*\.[^/]*)$/.test(glob) ? [glob] : [glob, `${glob}/**`];
}

/** The words of a command without wildcards or shell syntax, and whether more may follow them. */
export function commandWords(pattern: string): { words: string[]; open: boolean } | undefined {
  const command = pattern.replace(/ \*$/, "");
  return /[*"'\\$`<>()]/.test(command) ? undefined : { words: command.split(" "), open: command !== pattern };
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Whether `text` fits `pattern`, in which `*` stands for any text. */
export function fits(pattern: string, text: string): boolean {
  const star = pattern.indexOf("*");
  if (star < 0) return pattern === text;
  if (!text.startsWith(pattern.slice(0, star))) return false;
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop() ?? "";
  let offset = first.length;
  for (const piece of middle) {
    const found = text.indexOf(piece, offset);
    if (found < 0) return false;
    offset = found + piece.length;
  }
  return text.endsWith(last) && offset <= text.length - last.length;
}

function intersect(a: string, b: string): boolean {
  if (!a.includes("*") || !b.includes("*")) return fits(a, b) || fits(b, a);
  const head = (pattern: string): string => pattern.slice(0, pattern.indexOf("*"));
  const tail = (pattern: string): string => pattern.slice(pattern.lastIndexOf("*") + 1);
  return (
    (head(a).startsWith(head(b)) || head(b).startsWith(head(a))) &&
    (tail(a).endsWith(tail(b)) || tail(b).endsWith(tail(a)))
  );
}

/** Whether some text fits both. `git *` also stands for `git`. */
export function wildcardsOverlap(a: string, b: string): boolean {
  // Most pairs differ before either has a wildcard.
  for (let at = 0; at < a.length && at < b.length && a[at] !== "*" && b[at] !== "*"; at++)
    if (a[at] !== b[at]) return false;
  const forms = (pattern: string): string[] => [pattern, pattern.replace(/ \*$/, "")];
  return forms(a).some((one) => forms(b).some((other) => intersect(one, other)));
}

/** Whether one action could fall under both rules. In doubt, it could. */
export function overlap(a: Rule, b: Rule): boolean {
  if (a.tool !== b.tool) return false;
  if (a.pattern === undefined || b.pattern === undefined) return true;
  if (a.tool === "bash" || a.tool === "webfetch") return wildcardsOverlap(a.pattern, b.pattern);
  if (a.tool === "mcp") return intersect(`${a.pattern}:*`, `${b.pattern}:*`);
  const [one, other] = [pathPattern(a.pattern), pathPattern(b.pattern)];
  const forms = ({ glob }: PathPattern): string[] =>
    withContents(glob).map((each) => each.replaceAll("**/", "*"));
  return one.base !== other.base || forms(one).some((x) => forms(other).some((y) => intersect(x, y)));
}

/** Whether every action under `inner` falls under `outer`. In doubt, it does not. */
export function covers(outer: Rule, inner: Rule): boolean {
  if (outer.tool !== inner.tool) return false;
  if (outer.pattern === undefined || outer.pattern === inner.pattern) return true;
  if (inner.pattern === undefined) return false;
  if (outer.tool === "mcp") return inner.pattern.startsWith(`${outer.pattern}:`);
  if (outer.tool === "bash" || outer.tool === "webfetch") return fits(outer.pattern, inner.pattern);
  return outer.pattern.endsWith("/**") && inner.pattern.startsWith(outer.pattern.slice(0, -2));
}

/** A rule for all that a pattern in some client's own spelling could match. It may be malformed. */
export function looseRule(tool: Tool, pattern?: string): Rule {
  if (pattern === undefined || /\\|^!/.test(pattern)) return { tool };
  return { tool, pattern: pattern.replace(/[[{].*[\]}]|\?/g, "*") };
}
