import { AiswError, tryRead } from "../../system/errors.ts";
import type { Edit } from "../json/json.ts";
import { isObject, type JsonPath, sameValue, valueAt, withoutEmptyParents, withValue } from "../json/json.ts";
import { differences } from "../merge.ts";
import { appendLines, inline, insert, keyOf, newlineOf, tableLines, withoutAll } from "./lines.ts";
import { parseToml } from "./toml.ts";
import { type Entry, entriesOf, lineEnd, placesAbove, type Run, runsOf, startsWith } from "./tree.ts";

export function editToml(text: string, edits: Edit[], source: string): string {
  return setSiblingTables(text, edits, source) ?? setInTurn(text, edits, source);
}

function setInTurn(text: string, edits: Edit[], source: string): string {
  return edits.reduce((edited, [path, value]) => setToml(edited, path, value, source), text);
}

/** The usual edit of many servers at once, with one parse in all. `undefined` if the file's layout needs more. */
function setSiblingTables(text: string, edits: Edit[], source: string): string | undefined {
  const parent = edits[0]?.[0].slice(0, -1) ?? [];
  const isSibling = ([path, value]: Edit): boolean =>
    sameValue(path.slice(0, -1), parent) && isObject(value ?? {});
  if (parent.length === 0 || !edits.every(isSibling)) return undefined;
  const document = parseToml(text, source);
  const old = valueAt(document, ...parent) ?? {};
  if (!isObject(old)) return undefined;
  const values = new Map(edits.map(([path, value]) => [path.at(-1) ?? "", value]));
  const bom = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  let body = text.slice(bom.length);
  const handMade: Edit[] = [];
  const added: string[] = [];
  for (const [key, value] of values) {
    const [path, was] = [[...parent, key], valueAt(old, key)];
    if (!isObject(value)) continue;
    if (!isObject(was)) {
      added.push("", ...tableLines(path, value));
      continue;
    }
    const replaced = replacePlainTable(body, path, was, value);
    if (replaced === undefined) handMade.push([path, value]);
    body = replaced ?? body;
  }
  const [edited, scattered] = setInPlace(body, handMade, source);
  body = edited;
  for (const [path] of scattered) values.delete(path.at(-1) ?? "");
  const gone = new Set(Object.keys(old).filter((key) => values.has(key) && values.get(key) === undefined));
  const isGone = ({ path }: Entry): boolean =>
    startsWith(path, parent) && gone.has(String(path[parent.length]));
  if (gone.size > 0) body = withoutAll(body, entriesOf(body, source).filter(isGone), parent.length + 1);
  const result = bom + (added.length > 0 ? appendLines(body, added.slice(1)) : body);
  const members = Object.entries({ ...old, ...Object.fromEntries(values) }).filter(
    ([, value]) => value !== undefined,
  );
  const wanted = withValue(document, parent, Object.fromEntries(members));
  return parsesTo(result, wanted, [...parent, ""], source) ? setInTurn(result, scattered, source) : undefined;
}

/** Edits each value that stands in one piece as a file of its own. Returns the text, and the other edits. */
function setInPlace(text: string, edits: Edit[], source: string): [string, Edit[]] {
  const scattered: Edit[] = [];
  const pieces: [Run, Edit][] = [];
  for (const edit of edits) {
    const [run, ...more] = runsOf(text, edit[0], source);
    if (run && more.length === 0) pieces.push([run, edit]);
    else scattered.push(edit);
  }
  const newline = newlineOf(text);
  let [result, at] = ["", 0];
  for (const [{ start, end, under = [] }, [path, value]] of pieces.sort(([a], [b]) => a.start - b.start)) {
    const header = under.length > 0 ? `[${keyOf(under.map(String))}]${newline}` : "";
    const piece = setToml(header + text.slice(start, end) + newline, path, value, source);
    result += text.slice(at, start) + piece.slice(header.length).replace(/\r?\n$/, "");
    at = end;
  }
  return [result + text.slice(at), scattered];
}

/** A table that stands exactly as aisw would write it is found by a search, with no tree. */
function replacePlainTable(text: string, path: JsonPath, old: object, value: object): string | undefined {
  const newline = newlineOf(text);
  const [from = "", to = ""] = [old, value].map((table) => [...tableLines(path, table), ""].join(newline));
  const at = text.indexOf(from);
  if (at < 0 || (at > 0 && text[at - 1] !== "\n")) return undefined;
  return text.slice(0, at) + to + text.slice(at + from.length);
}

/** A table that exists only through its members goes when the last of them does. */
function parsesTo(text: string, wanted: unknown, path: JsonPath, source: string): boolean {
  const found = tryRead(() => parseToml(text, source)).value;
  return sameValue(withoutEmptyParents(found, path), withoutEmptyParents(wanted, path));
}

/**
 * Sets the value at `path`, or removes it if `value` is `undefined`, and keeps the rest of the
 * text: of a table, only the members that differ are set. TOML allows a new key in only some
 * places, so each spelling is tried against a parser.
 */
export function setToml(text: string, path: JsonPath, value: unknown, source: string): string {
  const document = parseToml(text, source);
  const edits = differences(path, valueAt(document, ...path), value);
  if (edits[0]?.[0].length !== path.length) return setInTurn(text, edits, source);
  const wanted = withValue(document, path, value);
  const parents = path.slice(0, -1).map((_, index) => path.slice(0, index + 1));
  const list = parents.find((parent) => Array.isArray(valueAt(document, ...parent)));
  if (list) return setToml(text, list, valueAt(wanted, ...list), source);
  const bom = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  const fits = (candidate: string): boolean => parsesTo(candidate, wanted, path, source);
  const result = candidates(text.slice(bom.length), path, wanted, source).find(fits);
  if (result !== undefined) return bom + result;
  throw new AiswError(
    "corrupt_file",
    `Cannot set ${path.join(".")} in ${source} without rewriting the file. Nothing was changed.`,
    { hint: "Make that change by hand." },
  );
}

function candidates(text: string, path: JsonPath, wanted: unknown, source: string): string[] {
  const entries = entriesOf(text, source);
  const holder = entries.find((entry) => entry.node.type === "TOMLKeyValue" && startsWith(path, entry.path));
  const held = holder && valueAt(wanted, ...holder.path.map(String));
  if (holder?.node.type === "TOMLKeyValue" && held !== undefined) {
    const [start, end] = holder.node.value.range;
    return [text.slice(0, start) + inline(held) + text.slice(end)];
  }
  const doomed = entries.filter((entry) => startsWith(entry.path, path));
  if (doomed.length > 0) return candidates(withoutAll(text, doomed, path.length), path, wanted, source);
  const value = valueAt(wanted, ...path);
  if (value === undefined) return [text];

  const pair = (table: Entry["path"]): string => `${keyOf(path.slice(table.length))} = ${inline(value)}`;
  // Dotted keys stay together.
  const sibling = entries.findLast(
    (entry) =>
      entry.under && entry.under.length < path.length - 1 && startsWith(entry.path, path.slice(0, -1)),
  );
  if (sibling?.under) {
    const indent = text.slice(text.lastIndexOf("\n", sibling.node.range[0]) + 1, sibling.node.range[0]);
    return [insert(text, lineEnd(text, sibling.end), [indent + pair(sibling.under)])];
  }
  const [table, end] = placesAbove(text, entries, path)[0] ?? [[], undefined];
  const dotted = insert(text, end, [pair(table)]);
  const [header, members] = isObject(value)
    ? [path, value]
    : [path.slice(0, -1), { [path.at(-1) ?? ""]: value }];
  if (header.length === table.length) return [dotted];
  const lines = tableLines(header, members);
  // A table inside another stays with it.
  const kin = table.length > 0 && entries.findLast((entry) => !entry.under && startsWith(entry.path, table));
  return [kin ? insert(text, lineEnd(text, kin.end), ["", ...lines]) : appendLines(text, lines), dotted];
}

/** The texts in which `lines` replace the value at `path`, at the end of each table above it in turn. */
export function* movedToParents(
  text: string,
  path: JsonPath,
  lines: string,
  source: string,
): Generator<string> {
  const bom = text.startsWith("\uFEFF") ? "\uFEFF" : "";
  const rest = setToml(text, path, undefined, source).slice(bom.length);
  for (const [, end] of placesAbove(rest, entriesOf(rest, source), path))
    yield bom + insert(rest, end, [lines]);
}
