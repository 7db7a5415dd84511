import type { AST } from "toml-eslint-parser";
import { AiswError } from "../../system/errors.ts";
import type { JsonPath } from "../json/json.ts";
import { syntaxError } from "../syntax-error.ts";

// Where the tables and keys of a TOML text are.

/** A number stands for one table of a list. */
type Path = readonly (string | number)[];

const TOP: Path = [];

export interface Entry {
  path: Path;
  node: AST.TOMLKeyValue | AST.TOMLTable;
  /** For a table, where its last line ends. */
  end: number;
  /** For a key, the table that it stands in. */
  under?: Path;
}

/** Neighbouring tables, or neighbouring keys, up to the end of their last line. */
export interface Run extends Pick<Entry, "under"> {
  start: number;
  end: number;
}

/** This parser is stricter than the one that reads values: about dates, and about very long strings. */
function treeOf(text: string, source: string): AST.TOMLProgram {
  const { parseTOML, ParseError }: typeof import("toml-eslint-parser") = require("toml-eslint-parser");
  try {
    return parseTOML(text, { tomlVersion: "1.1" });
  } catch (error) {
    if (error instanceof ParseError)
      throw syntaxError(source, "TOML", error.lineNumber, error.column + 1, "invalid value");
    if (!(error instanceof RangeError)) throw error;
    throw new AiswError("corrupt_file", `${source} holds a value that is too long to edit around.`, {
      hint: "Nothing was changed. Shorten its longest string, then try again.",
    });
  }
}

export function entriesOf(text: string, source: string): Entry[] {
  const pair = (base: Path, node: AST.TOMLKeyValue): Entry => {
    const keys = node.key.keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value));
    return { path: [...base, ...keys], node, end: node.range[1], under: base };
  };
  return treeOf(text, source).body[0].body.flatMap((node) =>
    node.type === "TOMLKeyValue"
      ? [pair(TOP, node)]
      : [
          { path: node.resolvedKey, node, end: node.range[1] },
          ...node.body.map((child) => pair(node.resolvedKey, child)),
        ],
  );
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, index) => key === path[index]);
}

export function lineEnd(text: string, offset: number): number {
  return offset + text.slice(offset).search(/\r?\n|$/);
}

export function countTomlComments(text: string, source: string): number {
  return treeOf(text, source).comments.length;
}

// A sync asks about each of a file's servers in turn.
let known: { text: string; depth: number; runs: Map<string, Run[]> } | undefined;

/** The lines that make up the value at `path`. It has none of its own inside an inline table. */
export function runsOf(text: string, path: JsonPath, source: string): Run[] {
  if (known?.text !== text || known.depth !== path.length)
    known = { text, depth: path.length, runs: runsAt(text, path.length, source) };
  return known.runs.get(JSON.stringify(path)) ?? [];
}

function runsAt(text: string, depth: number, source: string): Map<string, Run[]> {
  const shift = text.startsWith("\uFEFF") ? 1 : 0;
  const runs = new Map<string, Run[]>();
  let last: Run | undefined;
  for (const { path, node, end, under } of entriesOf(text.slice(shift), source)) {
    if (under && under.length >= depth) continue;
    const key = JSON.stringify(path.slice(0, depth));
    const own = runs.get(key) ?? [];
    if (!last || last !== own.at(-1) || last.under !== under) {
      last = { start: node.range[0] + shift, end, under };
      runs.set(key, [...own, last]);
    }
    last.end = lineEnd(text, end + shift);
  }
  return runs;
}

/** Where a new key of each table above `path` would go: at the end of that table's last line. `undefined` is the top. */
export function placesAbove(
  text: string,
  entries: Entry[],
  path: JsonPath,
): [table: Path, end: number | undefined][] {
  const top = entries.findLast(({ under }) => under === TOP);
  const tables = entries.filter((entry) => !entry.under && startsWith(path, entry.path));
  return [
    ...tables
      .sort((a, b) => b.path.length - a.path.length)
      .map((table): [Path, number] => [table.path, lineEnd(text, table.end)]),
    [TOP, top && lineEnd(text, top.end)],
  ];
}
