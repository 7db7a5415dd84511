import { tryRead } from "../system/errors.ts";
import { syntaxError } from "./syntax-error.ts";

// The parts of a Markdown file that aisw writes: one block for the instructions, and one for each
// rule file that joins them. Markers count only on lines of their own.

const BEGIN = "<!-- aisw:begin v1 (written by aisw sync; keep your own text outside this block) -->";
const END = "<!-- aisw:end -->";
const MARKER = /(?<=^\uFEFF?)<!-- aisw:(begin|end)\b[^\r\n]*?-->[ \t]*(?:\r?\n|$)/gm;
const RULE_MARKER = /(?<=^\uFEFF?)<!-- aisw:rule-(begin|end) (?:v1 )?(\S+) -->[ \t]*(?:\r?\n|$)/gm;

function markersIn(text: string, rule: string | undefined): RegExpExecArray[] {
  if (rule === undefined) return [...text.matchAll(MARKER)];
  return [...text.matchAll(RULE_MARKER)].filter(([, , name]) => name === encodeURI(rule));
}

function framed(block: string, rule: string | undefined): string {
  const name = encodeURI(rule ?? "");
  const [begin, end] =
    rule === undefined
      ? [BEGIN, END]
      : [`<!-- aisw:rule-begin v1 ${name} -->`, `<!-- aisw:rule-end ${name} -->`];
  return `${begin}\n${normalized(withoutMarkers(block).replace(RULE_MARKER, ""))}\n${end}\n`;
}

export interface Marked {
  before: string;
  /** With LF line endings; `undefined` if there is no block. */
  block?: string;
  after: string;
}

export function splitMarked(text: string, source: string, rule?: string): Marked {
  const markers = markersIn(text, rule);
  const [begin, end] = markers;
  if (!begin) return { before: text, after: "" };
  if (!end || markers.map(([, kind]) => kind).join() !== "begin,end") {
    const line = text.slice(0, markers.at(-1)?.index).split("\n").length;
    throw syntaxError(
      source,
      "Markdown for aisw",
      line,
      1,
      "one aisw:begin and then one aisw:end are expected",
    );
  }
  return {
    before: text.slice(0, begin.index),
    block: normalized(text.slice(begin.index + begin[0].length, end.index)),
    after: text.slice(end.index + end[0].length),
  };
}

/** Without what differs between two saves of the same words. */
export function normalized(text: string): string {
  return text
    .replace(/^\uFEFF/, "")
    .replaceAll("\r\n", "\n")
    .replace(/^\n+/, "")
    .trimEnd();
}

export function withTwoWayMarker(text: string): string {
  return text.replace(
    BEGIN,
    "<!-- aisw:begin v1 (aisw sync keeps this file in step with the other agents') -->",
  );
}

export function hasRuleBlocks(text: string): boolean {
  return text.search(RULE_MARKER) >= 0;
}

export function withoutMarkers(text: string): string {
  return text.replace(MARKER, "");
}

/** The user's own text. */
export function outsideBlock(text: string, source: string): string {
  return normalized(
    blockNames(text).reduceRight((rest: string, rule) => withBlock(rest, undefined, source, "", rule), text),
  );
}

/** The file without the user's own text. */
export function onlyBlocks(text: string, source: string): string {
  return blockNames(text).reduce(
    (kept: string, rule) => withBlock(kept, splitMarked(text, source, rule).block, source, "", rule),
    "",
  );
}

/** `undefined` stands for the instructions. */
function blockNames(text: string): (string | undefined)[] {
  const rules = [...text.matchAll(RULE_MARKER)].map(
    ([, , name = ""]) => tryRead(() => decodeURI(name)).value,
  );
  return [...new Set([undefined, ...rules])];
}

/** Adding a block and removing it again gives the same bytes. A new one goes last, or above the ending `above`. */
export function withBlock(
  text: string,
  block: string | undefined,
  source: string,
  above = "",
  rule?: string,
): string {
  const found = splitMarked(text, source, rule);
  const old = found.block;
  const isPlaced = old === undefined && above !== "" && `\n${text}`.endsWith(`\n${above}`);
  const { before, after } = isPlaced ? { before: text.slice(0, -above.length), after: above } : found;
  if (block === undefined)
    return old === undefined
      ? text
      : (after ? before : before.replace(/\r?\n$/, "")) + after.replace(/^\r?\n(?=<!-- aisw:)/, "");
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const gap = old === undefined && !isPlaced && before !== "" ? newline : "";
  return before + gap + framed(block, rule).replaceAll("\n", newline) + after;
}
