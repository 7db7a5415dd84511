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

const TRIVIA = /(?:\s+|\/\/[^\r\n]*|\/\*[\s\S]*?\*\/)*/y;
const SCALAR = /[^\s,\]}/]*/y;
const STRUCTURE = /["[\]{}/]/g;

function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : text.length;
}

/** The offset of the next character that is neither white space nor comment. */
export function skipTrivia(text: string, at: number): number {
  return skip(TRIVIA, text, at);
}

function stringEnd(text: string, open: number): number {
  for (let quote = text.indexOf('"', open + 1); quote >= 0; quote = text.indexOf('"', quote + 1)) {
    let slashes = 0;
    while (text[quote - 1 - slashes] === "\\") slashes++;
    if (slashes % 2 === 0) return quote + 1;
  }
  return text.length;
}

function valueEnd(text: string, start: number): number {
  if (text[start] === '"') return stringEnd(text, start);
  if (text[start] !== "{" && text[start] !== "[") return skip(SCALAR, text, start);
  let at = start;
  let depth = 0;
  do {
    at = skip(STRUCTURE, text, at);
    const found = text[at - 1];
    if (found === '"') at = stringEnd(text, at - 1);
    else if (found === "/") at = Math.max(at, skipTrivia(text, at - 1));
    else depth += found === "{" || found === "[" ? 1 : -1;
  } while (depth > 0 && at < text.length);
  return at;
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
