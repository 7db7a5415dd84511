import type { Node } from "jsonc-parser";
import { setJson } from "./edit.ts";
import type { JsonPath } from "./json.ts";
import { jsonc } from "./jsonc.ts";
import { skipTrivia } from "./scan.ts";

// Edits in which position counts. Like `setJson`, they leave every other character as it is.

function nodeAt(text: string, path: JsonPath): Node | undefined {
  return path.reduce(
    (node, key) => memberOf(node, key)?.children?.[1],
    jsonc().parseTree(text.replace(/^\uFEFF/, " "), [], { allowTrailingComma: true }),
  );
}

function memberOf(node: Node | undefined, key: string): Node | undefined {
  return node?.type === "object"
    ? node.children?.findLast((member) => member.children?.[0]?.value === key)
    : undefined;
}

/** The line break and indentation before a node that starts its line. */
function breakBefore(text: string, { offset }: Node): string | undefined {
  const start = text.lastIndexOf("\n", offset);
  if (start < 0 || text.slice(start, offset).trim() !== "") return undefined;
  return text.slice(text[start - 1] === "\r" ? start - 1 : start, offset);
}

function commaAfter(text: string, node: Node): number | undefined {
  const next = skipTrivia(text, node.offset + node.length);
  return text[next] === "," ? next : undefined;
}

function cut(text: string, start: number, end: number, insert = ""): string {
  return text.slice(0, start) + insert + text.slice(end);
}

/** Adds to the end of the list at `path`, which is created if need be. */
export function appendItem(text: string, path: JsonPath, value: unknown): string {
  const list = nodeAt(text, path);
  if (list?.type !== "array") return setJson(text, path, [value]);
  const item = JSON.stringify(value);
  const last = list.children?.at(-1);
  if (!last) return cut(text, list.offset + 1, list.offset + 1, item);
  const end = last.offset + last.length;
  const lineBreak = breakBefore(text, last);
  if (lineBreak === undefined) return cut(text, end, end, `, ${item}`);
  // After any comments that trail the last item.
  const at = text.slice(0, list.offset + list.length - 1).trimEnd().length;
  if (commaAfter(text, last) !== undefined) return cut(text, at, at, `${lineBreak}${item},`);
  return cut(cut(text, at, at, lineBreak + item), end, end, ",");
}

export function removeItem(text: string, path: JsonPath, index: number): string {
  const items = nodeAt(text, path)?.children ?? [];
  const [previous, item] = [items[index - 1], items[index]];
  if (!item) return text;
  const own = commaAfter(text, item);
  const end = item.offset + item.length;
  const shorter = own === undefined ? text : cut(text, own, own + 1);
  const lineBreak = breakBefore(text, item);
  const [before, after] = [shorter.slice(0, item.offset), shorter.slice(end)];
  let result = before + after.replace(/^ +/, "");
  if (lineBreak !== undefined && /^[ \t]*\r?\n/.test(after))
    result = before.slice(0, -lineBreak.length) + after;
  else if (lineBreak === undefined && previous) result = before.trimEnd() + after;
  const comma = own === undefined && previous ? commaAfter(text, previous) : undefined;
  return comma === undefined ? result : cut(result, comma, comma + 1);
}

/** Adds a member to the object at `path`: in front of the member `next`, or else at the end. */
export function insertMember(
  text: string,
  path: JsonPath,
  [key, value]: [string, unknown],
  next: string | undefined,
): string {
  const member = next === undefined ? undefined : memberOf(nodeAt(text, path), next);
  if (!member) return setJson(text, [...path, key], value);
  const pair = `${JSON.stringify(key)}: ${JSON.stringify(value)},${breakBefore(text, member) ?? ""}`;
  return cut(text, member.offset, member.offset, pair);
}
