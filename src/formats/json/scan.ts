// Finds where an object's members are in JSON text that is known to be valid, comments allowed.
// It builds no tree, because the files that aisw edits reach tens of megabytes.

export interface Member {
  key: string;
  start: number;
  valueStart: number;
  end: number;
  /** Offset of the comma after the value. */
  comma?: number;
}

export interface ObjectRange {
  open: number;
  close: number;
  members: Member[];
}

const SPACE = /\s*/y;
const LINE = /[^\r\n]*/y;
const SCALAR = /[^\s,\]}/]*/y;
const NESTING_OR_COMMENT = /[{}[\]]|\/\*/g;

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const SLASH = 0x2f;
const BACKSLASH = 0x5c;
// A bracket's code differs from a brace's in this bit alone.
const BRACE_BIT = 0x20;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : text.length;
}

/** The offset of the next character that is neither white space nor comment. */
export function skipTrivia(text: string, from: number): number {
  let at = skip(SPACE, text, from);
  while (text.startsWith("//", at) || text.startsWith("/*", at)) {
    const end = text[at + 1] === "/" ? skip(LINE, text, at) : text.indexOf("*/", at + 2) + 2;
    at = end > at + 1 ? skip(SPACE, text, end) : text.length;
  }
  return at;
}

function stringEnd(text: string, open: number): number {
  for (let quote = text.indexOf('"', open + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let slashes = 0;
    while (text.charCodeAt(quote - 1 - slashes) === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

function valueEnd(text: string, start: number): number {
  if (text[start] === '"') return stringEnd(text, start);
  if (text[start] !== "{" && text[start] !== "[") return skip(SCALAR, text, start);
  return containerEnd(text, start, Infinity) ?? text.length;
}

/** No string spans lines, so those without a bracket or a block comment can be passed over unread. */
function lastPlainLineEnd(text: string, newline: number): number {
  return text.lastIndexOf("\n", skip(NESTING_OR_COMMENT, text, newline) - 1);
}

/** `undefined` if it nests more than `levels` deep. */
function containerEnd(text: string, start: number, levels: number): number | undefined {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === NEWLINE) at = lastPlainLineEnd(text, at);
    if (code < QUOTE) continue;
    if (code === QUOTE) at = stringEnd(text, at) - 1;
    else if (code === SLASH) at = Math.max(at, skipTrivia(text, at) - 1);
    else if ((code | BRACE_BIT) === OPEN_BRACE && ++depth > levels) return undefined;
    else if ((code | BRACE_BIT) === CLOSE_BRACE && --depth === 0) return at + 1;
  }
  return text.length;
}

/** For any text, before a parser sees it: a parser would first build every level. */
export function nestsDeeperThan(levels: number, text: string): boolean {
  return text.length > levels && containerEnd(text, 0, levels) === undefined;
}

export function scanObject(text: string, open: number): ObjectRange {
  const members: Member[] = [];
  let at = skipTrivia(text, open + 1);
  while (text[at] === '"') {
    const keyEnd = stringEnd(text, at);
    const valueStart = skipTrivia(text, skipTrivia(text, keyEnd) + 1);
    const end = valueEnd(text, valueStart);
    const member: Member = { key: JSON.parse(text.slice(at, keyEnd)), start: at, valueStart, end };
    members.push(member);
    at = skipTrivia(text, end);
    if (text[at] === ",") {
      member.comma = at;
      at = skipTrivia(text, at + 1);
    }
  }
  return { open, close: at, members };
}
