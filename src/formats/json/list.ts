import type { Node } from "jsonc-parser";
import { editJsonText, setJson } from "./edit.ts";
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
export function appendItems(text: string, path: JsonPath, values: unknown[]): string {
  const list = nodeAt(text, path);
  if (list?.type !== "array") return setJson(text, path, values);
  const items = values.map((value) => JSON.stringify(value));
  const last = list.children?.at(-1);
  if (!last) return cut(text, list.offset + 1, list.offset + 1, items.join(", "));
  const end = last.offset + last.length;
  const lineBreak = breakBefore(text, last);
  if (lineBreak === undefined) return cut(text, end, end, `, ${items.join(", ")}`);
  // After any comments that trail the last item.
  const at = text.slice(0, list.offset + list.length - 1).trimEnd().length;
  const lines = items.map((item) => lineBreak + item).join(",");
  if (commaAfter(text, last) !== undefined) return cut(text, at, at, `${lines},`);
  return cut(cut(text, at, at, lines), end, end, ",");
}

/** Adds to the front of the list at `path`, which is created if need be. */
export function prependItems(text: string, path: JsonPath, values: unknown[]): string {
  const list = nodeAt(text, path);
  const first = list?.type === "array" ? list.children?.[0] : undefined;
  if (!list || !first) return appendItems(text, path, values);
  const lineBreak = breakBefore(text, first);
  const items = values.map((value) => JSON.stringify(value));
  // Before any comment on the first item.
  const added = items.map((item) => (lineBreak === undefined ? `${item}, ` : `${lineBreak}${item},`));
  return cut(text, list.offset + 1, list.offset + 1, added.join(""));
}

export function removeItems(text: string, path: JsonPath, isDoomed: (index: number) => boolean): string {
  const list = nodeAt(text, path);
  const items = list?.children ?? [];
  // From the end, and in a window around each item, so that a long list is not copied for each.
  let from = items.length > 0 && list ? list.offset + list.length : 0;
  let window = "";
  const done = [text.slice(from)];
  for (const [index, item] of [...items.entries()].reverse()) {
    const previous = items[index - 1];
    const start = previous?.offset ?? 0;
    const shifted = (node: Node): Node => ({ ...node, offset: node.offset - start });
    window = text.slice(start, from) + window;
    from = start;
    if (isDoomed(index)) window = without(window, shifted(item), previous && shifted(previous));
    else {
      done.push(window.slice(item.offset - start + 1));
      window = window.slice(0, item.offset - start + 1);
    }
  }
  return window + done.reverse().join("");
}

function without(text: string, item: Node, previous: Node | undefined): string {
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

/** Adds members to the object at `path`: in front of the member `next`, or else at the end. */
export function insertMembers(
  text: string,
  path: JsonPath,
  members: [key: string, value: unknown][],
  next: string | undefined,
): string {
  const member = next === undefined ? undefined : memberOf(nodeAt(text, path), next);
  if (!member)
    return editJsonText(
      text,
      members.map(([key, value]) => [[...path, key], value]),
    );
  const lineBreak = breakBefore(text, member) ?? "";
  const pairs = members.map(
    ([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)},${lineBreak}`,
  );
  return cut(text, member.offset, member.offset, pairs.join(""));
}
