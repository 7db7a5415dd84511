import { isObject, type JsonObject } from "./json/json.ts";
import { syntaxError } from "./syntax-error.ts";

export interface Page {
  data: JsonObject;
  body: string;
}

const LIMIT = 64 * 1024;
const MARK_LIMIT = 500;

/** The text between the dashes, if the file starts with them, and the rest. */
export function splitFrontMatter(text: string): { header?: string; body: string } {
  const whole = text.trimStart();
  const opening = /^---[ \t]*\r?\n/.exec(whole)?.[0].length;
  const closing = opening && /^---[ \t]*(?:\r?\n|$)/m.exec(whole.slice(opening));
  if (!closing) return { body: text };
  const end = opening + closing.index;
  return { header: whole.slice(opening, end), body: whole.slice(end + closing[0].length) };
}

export function parseFrontMatter(text: string, source: string): Page {
  const { header, body } = splitFrontMatter(text);
  if (!header?.trim()) return { data: {}, body };
  const excess = excessIn(header);
  if (excess) throw syntaxError(source, "front matter", 2, 1, excess);
  const strict = parseYaml(header);
  // Claude Code's own generator writes descriptions with bare colons, and Claude reads them.
  const { value } = isObject(strict.value) ? strict : parseYaml(repaired(header));
  if (isObject(value)) return { data: value, body };
  throw syntaxError(source, "front matter", strict.line + 1, 1, strict.problem);
}

/** Lines that every YAML parser takes, which spares loading one for most files. */
const SIMPLE_LINE = /^([\w-]+: +(?!.*:(\s|$))[\p{L}\d].*|\s*)$/u;

export function isStrictYaml(header: string): boolean {
  const lines = header.split(/\r?\n/);
  const keys = lines.filter(Boolean).map((line) => line.split(":")[0]);
  if (lines.every((line) => SIMPLE_LINE.test(line)) && new Set(keys).size === keys.length) return true;
  return excessIn(header) === undefined && isObject(parseYaml(header).value);
}

/** Quotes each value that is no YAML, as `[a] [b]` or a sentence with a colon in it. A bracket that never closes is damage. */
function repaired(header: string): string {
  return header.replace(/^([\w-]+): +(\S.*(?:\r?\n[ \t]+\S.*)*)/gm, (member, key: string, value: string) =>
    isObject(parseYaml(member).value) || /^(\[[^\]]*|\{[^}]*)$/.test(value)
      ? member
      : `${key}: ${JSON.stringify(value.trim().replace(/\s*\n\s*/g, " "))}`,
  );
}

/** The file with front matter that a strict parser takes, if quoting achieves that. */
export function withStrictYaml(text: string): string {
  const { header } = splitFrontMatter(text);
  if (!header || excessIn(header) || isStrictYaml(header)) return text;
  return isStrictYaml(repaired(header)) ? text.replace(header, () => repaired(header)) : text;
}

function excessIn(header: string): string | undefined {
  if (header.length > LIMIT) return `it is longer than ${LIMIT >> 10} KB`;
  // The parser recurses, and V8 aborts if a regular expression is compiled on a full stack.
  const marks = header.match(/[[{]|[-?:]\s/g)?.length ?? 0;
  return marks > MARK_LIMIT ? `it has more than ${MARK_LIMIT} keys and list items` : undefined;
}

function parseYaml(text: string): { value?: unknown; line: number; problem: string } {
  const { parse, YAMLParseError }: typeof import("yaml") = require("yaml");
  try {
    // Through JSON, so that an alias cannot make a value contain itself.
    const value = JSON.parse(JSON.stringify(parse(text, { logLevel: "error" }) ?? {}));
    return { value, line: 1, problem: "keys with values are expected" };
  } catch (error) {
    if (!(error instanceof YAMLParseError)) return { line: 1, problem: "it is nested too deeply" };
    // The parser's own message quotes the line.
    return { line: error.linePos?.[0].line ?? 1, problem: error.code.toLowerCase().replaceAll("_", " ") };
  }
}

/** One line for each value, since not every client has a full YAML parser. */
export function formatFrontMatter({ data, body }: Page): string {
  const { stringify }: typeof import("yaml") = require("yaml");
  return `---\n${stringify(data, { lineWidth: 0, blockQuote: false, doubleQuotedAsJSON: true, version: "1.1" })}---\n${body}`;
}
