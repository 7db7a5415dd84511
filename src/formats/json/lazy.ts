import { NESTING_LIMIT } from "../../system/files/limits.ts";
import type { JsonObject } from "./json.ts";

// Most of `~/.claude.json` is history that aisw never looks at. Checking it takes a fraction of the
// time and memory of building it. The scanner for edits cannot do that, since it takes validity for
// granted. Each function here returns the offset after its token, or INVALID.

const LARGE = 8 * 1024;
const INVALID = -1;

const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

// A run of members with plain strings, each with its comma. A pattern passes over them three times as fast as a loop.
// biome-ignore-start lint/suspicious/noControlCharactersInRegex: JSON forbids them in a string
const PLAIN_ITEMS = /(?:"[^"\\\0-\x1f]*",[ \n\r\t]*){0,100}/y;
const PLAIN_MEMBERS = /(?:"[^"\\\0-\x1f]*": ?"[^"\\\0-\x1f]*",[ \n\r\t]*){0,100}/y;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: JSON forbids them in a string

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_BRACKET = 0x5b;
const OPEN_BRACE = 0x7b;
// From an opening bracket or brace to its closing one.
const TO_CLOSE = 2;

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex | 0 : INVALID;
}

function spaceEnd(text: string, start: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code !== SPACE && code !== 0x0a && code !== 0x0d && code !== 0x09) break;
  }
  return at;
}

function stringEnd(text: string, start: number): number {
  if (text.charCodeAt(start) !== QUOTE) return INVALID;
  for (let at = start + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at + 1;
    if (code === BACKSLASH) at = matchEnd(ESCAPE, text, at) - 1;
    if (code < SPACE || at < 0) break;
  }
  return INVALID;
}

type Visit = (key: string, start: number, end: number) => void;

/** `visit` gets each of an object's own members: its key's text, and where its value is. */
function valueEnd(text: string, start: number, levels: number, visit?: Visit): number {
  const open = text.charCodeAt(start);
  if (open === QUOTE) return stringEnd(text, start);
  if (open !== OPEN_BRACE && open !== OPEN_BRACKET) return matchEnd(SCALAR, text, start);
  if (levels === 0) return INVALID;
  let at = spaceEnd(text, start + 1);
  if (text.charCodeAt(at) === open + TO_CLOSE) return at + 1;
  for (;;) {
    if (!visit) at = Math.max(at, matchEnd(open === OPEN_BRACE ? PLAIN_MEMBERS : PLAIN_ITEMS, text, at));
    let valueStart = at;
    if (open === OPEN_BRACE) {
      const keyEnd = stringEnd(text, at);
      const colon = keyEnd === INVALID ? INVALID : spaceEnd(text, keyEnd);
      if (text.charCodeAt(colon) !== COLON) return INVALID;
      valueStart = spaceEnd(text, colon + 1);
    }
    const end = valueEnd(text, valueStart, levels - 1);
    if (end === INVALID) return INVALID;
    visit?.(text.slice(at, stringEnd(text, at)), valueStart, end);
    at = spaceEnd(text, end);
    if (text.charCodeAt(at) !== COMMA) return text.charCodeAt(at) === open + TO_CLOSE ? at + 1 : INVALID;
    at = spaceEnd(text, at + 1);
  }
}

/**
 * A large object in strict JSON, whose large members are built on first use and cannot be assigned.
 * `undefined` for any other text, which is left to the ordinary parser.
 */
export function parseLazily(text: string): JsonObject | undefined {
  const start = spaceEnd(text, 0);
  if (text.length < LARGE || text.charCodeAt(start) !== OPEN_BRACE) return undefined;
  const document: JsonObject = {};
  const end = valueEnd(text, start, NESTING_LIMIT, (key, from, to) => {
    const source = text.slice(from, to);
    let value: unknown;
    const get = (): unknown => (value ??= JSON.parse(source));
    const content = source.length < LARGE ? { value: get() } : { get };
    Object.defineProperty(document, JSON.parse(key), { ...content, enumerable: true, configurable: true });
  });
  if (end === INVALID || spaceEnd(text, end) !== text.length) return undefined;
  return document;
}
