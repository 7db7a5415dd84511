import { isObject, type JsonPath } from "../json/json.ts";
import { type Entry, lineEnd, startsWith } from "./tree.ts";

// Spells TOML lines, and puts them into a text or takes them out.

export function keyOf(path: JsonPath): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : inline(key))).join(".");
}

export function inline(value: unknown): string {
  if (typeof value === "string" && /^[ !#-[\]-~]*$/.test(value)) return `"${value}"`;
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (isObject(value)) {
    const members = Object.entries(value).map(([key, member]) => `${keyOf([key])} = ${inline(member)}`);
    return members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
  }
  const { stringify }: typeof import("smol-toml") = require("smol-toml");
  return stringify({ v: value }).slice("v = ".length).trimEnd();
}

export function tableLines(header: JsonPath, members: object): string[] {
  const pairs = Object.entries(members).map(([key, member]) => `${keyOf([key])} = ${inline(member)}`);
  return [`[${keyOf(header)}]`, ...pairs];
}

export function appendLines(text: string, lines: string[]): string {
  return text
    ? insert(text, text.replace(/\r?\n$/, "").length, ["", ...lines])
    : insert(text, undefined, lines);
}

export function newlineOf(text: string): string {
  return text.includes("\r\n") ? "\r\n" : "\n";
}

/** Adds lines after the line that ends at `offset`, or at the top. */
export function insert(text: string, offset: number | undefined, lines: string[]): string {
  const newline = newlineOf(text);
  if (offset === undefined) return lines.join(newline) + newline + text;
  return text.slice(0, offset) + newline + lines.join(newline) + text.slice(offset);
}

function without(text: string, { node, end }: Entry): string {
  const near = Math.max(0, node.range[0] - 200);
  const gap = node.type === "TOMLTable" ? /(\r?\n){0,2}[ \t]*$/ : /(\r?\n)?[ \t]*$/;
  const before = text.slice(0, near) + text.slice(near, node.range[0]).replace(gap, "");
  const after = text.slice(lineEnd(text, end));
  return before ? before + after : after.replace(/^\r?\n/, "");
}

/** Removes whole values, whose paths are `depth` long. A comment between two dotted keys of one goes too. */
export function withoutAll(text: string, doomed: Entry[], depth: number): string {
  const tables = new Set<unknown>(doomed.map(({ node }) => node));
  const pieces: Entry[] = [];
  for (const entry of doomed.filter(({ node }) => !tables.has(node.parent))) {
    const last = pieces.at(-1);
    const follows =
      last?.under &&
      last.under === entry.under &&
      startsWith(entry.path, last.path.slice(0, depth)) &&
      text.slice(last.end, entry.node.range[0]).replace(/#.*/g, "").trim() === "";
    if (follows) last.end = entry.end;
    else pieces.push({ ...entry });
  }
  // From the last to the first, so that the offsets still to be used stay true.
  return pieces.reduceRight(without, text);
}
