import { NESTING_LIMIT, tooDeep } from "../../system/files/limits.ts";
import { syntaxError, withoutBom } from "../syntax-error.ts";
import { jsonc } from "./jsonc.ts";
import { nestsDeeperThan } from "./scan.ts";

export type JsonObject = Record<string, unknown>;
export type JsonPath = readonly string[];

export interface Dialect {
  comments?: boolean;
  trailingCommas?: boolean;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function valueAt(root: unknown, ...path: JsonPath): unknown {
  let node = root;
  for (const key of path) node = isObject(node) && Object.hasOwn(node, key) ? node[key] : undefined;
  return node;
}

/** An assignment that is safe for a key from outside, such as `__proto__`. */
export function setMember<T>(object: Record<string, T>, key: string, value: T): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The non-blank string at `path`, trimmed. */
export function textAt(root: unknown, ...path: JsonPath): string | undefined {
  const value = valueAt(root, ...path);
  return (typeof value === "string" && value.trim()) || undefined;
}

export function numberAt(root: unknown, ...path: JsonPath): number | undefined {
  const value = valueAt(root, ...path);
  return typeof value === "number" ? value : undefined;
}

/** Deep equality in which key order does not count, and an undefined member is an absent one. */
export function sameValue(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object") return false;
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => sameValue(item, b[index]));
  if (!isObject(a) || !isObject(b))
    return a instanceof Date && b instanceof Date && a.toISOString() === b.toISOString();
  for (const key of Object.keys(a))
    if (!sameValue(a[key], Object.hasOwn(b, key) ? b[key] : undefined)) return false;
  for (const key of Object.keys(b)) if (!Object.hasOwn(a, key) && b[key] !== undefined) return false;
  return true;
}

/** A copy of `root` with `value` at `path`; `undefined` removes it. */
export function withValue(root: unknown, [key, ...rest]: JsonPath, value: unknown): unknown {
  if (key === undefined) return value;
  if (value === undefined && valueAt(root, key, ...rest) === undefined) return root;
  const members = Object.entries({
    ...(isObject(root) ? root : {}),
    [key]: withValue(valueAt(root, key), rest, value),
  });
  return Object.fromEntries(members.filter(([, member]) => member !== undefined));
}

/** A copy of `root` without the objects on the way to `path` that hold nothing. */
export function withoutEmptyParents(root: unknown, path: JsonPath): unknown {
  if (path.length < 2) return root;
  const parent = path.slice(0, -1);
  return withoutEmptyParents(
    sameValue(valueAt(root, ...parent), {}) ? withValue(root, parent, undefined) : root,
    parent,
  );
}

/** Parses a file that holds one object. A missing or blank file is an empty one. */
export function parseJson(text: string | undefined, source: string, dialect: Dialect = {}): JsonObject {
  const body = withoutBom(text ?? "");
  if (!/\S/.test(body)) return {};
  if (nestsDeeperThan(NESTING_LIMIT, body)) throw tooDeep(source);
  const value = parseQuickly(body) ?? parseSlowly(body, source, dialect);
  if (isObject(value)) return value;
  throw syntaxError(source, "JSON", 1, 1, "an object is expected");
}

export function tryJson(text: string | undefined): unknown {
  return text === undefined || nestsDeeperThan(NESTING_LIMIT, text)
    ? undefined
    : parseQuickly(withoutBom(text));
}

function parseQuickly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** In the order of the parser's error codes. */
const PROBLEMS = [
  "invalid symbol",
  "invalid number format",
  "property name expected",
  "value expected",
  "colon expected",
  "comma expected",
  "close brace expected",
  "close bracket expected",
  "end of file expected",
  "invalid comment token",
  "unexpected end of comment",
  "unexpected end of string",
  "unexpected end of number",
  "invalid unicode",
  "invalid escape character",
  "invalid character",
];

function parseSlowly(text: string, source: string, { comments, trailingCommas }: Dialect): unknown {
  const options = {
    disallowComments: !comments,
    allowTrailingComma: trailingCommas,
    allowEmptyContent: true,
  };
  // Left to itself, the parser would go on and collect every later error too.
  jsonc().visit(
    text,
    {
      onError(code, offset, _length, line, column) {
        const problem = PROBLEMS[code - 1] ?? "invalid symbol";
        throw syntaxError(source, "JSON", line + 1, column + 1, typingSlip(text, offset) ?? problem);
      },
    },
    options,
  );
  const value: unknown = jsonc().parse(text, [], options);
  return value === undefined ? {} : value;
}

const SLIPS: [RegExp, string][] = [
  [/^[\u2018\u2019\u201C\u201D]/, "a curly quote, where a straight one is needed"],
  [/^'/, "a single quote, where a double one is needed"],
  [/^[\u00A0\u200B\u3000\uFEFF]/, "an invisible character that is not a plain space"],
  [/^\/[/*]/, "a comment, which this file cannot have"],
  [/^\0/, "a zero byte"],
];

/** Names what editors and word processors put there, which the parser only calls an invalid symbol. */
function typingSlip(text: string, offset: number): string | undefined {
  const found = text.slice(offset, offset + 2);
  if (/^[\]}]/.test(found) && text.slice(0, offset).trimEnd().endsWith(","))
    return "a comma after the last entry";
  return SLIPS.find(([pattern]) => pattern.test(found))?.[1];
}

/** As much of a damaged document as can be made out. */
export function salvageJson(text: string): unknown {
  try {
    const remains: unknown = jsonc().parse(withoutBom(text), [], { allowTrailingComma: true });
    return isDeeperThan(NESTING_LIMIT, remains) ? undefined : remains;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function isDeeperThan(levels: number, value: unknown): boolean {
  if (!isObject(value) && !Array.isArray(value)) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}

export function formatJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** The claims of a JWT, unverified; `undefined` if `token` is not one. */
export function jwtClaims(token: string | undefined): unknown {
  const payload = token?.split(".")[1];
  return payload ? tryJson(Buffer.from(payload, "base64url").toString()) : undefined;
}

/**
 * `undefined` removes the value. With `byMember`, only the members of a JSON object that differ are set, which
 * keeps its comments and its order. A TOML table is always set that way.
 */
export type Edit = [path: JsonPath, value: unknown, byMember?: boolean];
