import { tryRead } from "../system/errors.ts";
import { type JsonPath, sameValue } from "./json/json.ts";
import { jsonc } from "./json/jsonc.ts";
import { type Member, scanObject, skipTrivia } from "./json/scan.ts";
import { isToml, parseSettings, type SettingsFile } from "./settings.ts";
import { movedToParents } from "./toml/edit.ts";
import { countTomlComments, runsOf } from "./toml/tree.ts";

// One value of a settings file as it is written, so that its comments can come back with it.

// A sync asks about each of a file's servers in turn.
let known: { text: string; objects: Map<number, Member[]> } | undefined;

function membersAt(text: string, open: number): Member[] {
  if (known?.text !== text) known = { text, objects: new Map() };
  const members = known.objects.get(open) ?? scanObject(text, open).members;
  known.objects.set(open, members);
  return members;
}

function rangesOf(file: SettingsFile, text: string, path: JsonPath): [start: number, end: number][] {
  if (isToml(file)) return runsOf(text, path, file.path).map(({ start, end }) => [start, end]);
  let range: [number, number] | undefined = [skipTrivia(text, 0), text.length];
  for (const key of path) {
    if (!range || text[range[0]] !== "{") return [];
    const member: Member | undefined = membersAt(text, range[0]).findLast((each) => each.key === key);
    range = member && [member.valueStart, member.end];
  }
  return range ? [range] : [];
}

/** `undefined` unless the value may have a comment in it. */
export function commentedSource(file: SettingsFile, text: string, path: JsonPath): string | undefined {
  const comment = isToml(file) ? /#/ : /(?<!:)\/[/*]/;
  if (!(isToml(file) || file.comments) || !comment.test(text)) return undefined;
  const source = rangesOf(file, text, path)
    .map((range) => text.slice(...range))
    .join(text.includes("\r\n") ? "\r\n\r\n" : "\n\n");
  return comment.test(source) ? source : undefined;
}

/** `source` is what `commentedSource` gave. */
export function countComments(file: SettingsFile, source = ""): number {
  if (isToml(file)) return countTomlComments(source, file.path);
  let count = 0;
  jsonc().visit(source, { onComment: () => void count++ }, { allowTrailingComma: true });
  return count;
}

/** The comment above a table's last key stays when that key goes, and must not come back twice. */
function withoutStrays(rest: string, source: string): string {
  const lines = source.split(/\r?\n/);
  return rest.replace(/^(?:\r?\n[ \t]*#[^\r\n]*)+/, (comments) =>
    comments.replace(/\r?\n([^\r\n]*)/g, (whole, line: string) => (lines.includes(line) ? "" : whole)),
  );
}

/** Likewise the comment below the first of some dotted keys. */
function withoutLeadingStrays(start: string, source: string): string {
  if (source.startsWith("[")) return start;
  const lines = source.split("\n");
  const lineStart = start.lastIndexOf("\n") + 1;
  let end = lineStart;
  while (end > 1) {
    const from = start.lastIndexOf("\n", end - 2) + 1;
    const line = start.slice(from, end - 1);
    if (!line.trimStart().startsWith("#") || !lines.includes(line)) break;
    end = from;
  }
  return start.slice(0, end) + start.slice(lineStart);
}

/** A value's path, and what `commentedSource` gave for it. */
export type Spelling = [path: JsonPath, source: string];

function respelled(file: SettingsFile, text: string, spellings: Spelling[]): string {
  const pieces = spellings.flatMap(([path, source]) =>
    rangesOf(file, text, path).map(([start, end], index) => ({
      start,
      end,
      source: index === 0 ? source : undefined,
    })),
  );
  pieces.sort((a, b) => a.start - b.start);
  let result = text.slice(0, pieces[0]?.start);
  for (const [index, { start, end, source }] of pieces.entries()) {
    // Keys need no blank line where aisw had written a header.
    if (isToml(file) && text[start] === "[" && source?.startsWith("[") === false)
      result = result.replace(/(?<=\n)\r?\n$/, "");
    const after = text.slice(end, pieces[index + 1]?.start);
    // A value in several pieces is gathered in its first.
    if (source === undefined) result = result.replace(/(\r?\n){1,2}$/, "") + after;
    else result = withoutLeadingStrays(result, source) + source + withoutStrays(after, source);
  }
  return result;
}

/** Respells each value, if that means the same there. */
export function withSources(file: SettingsFile, text: string, spellings: Spelling[]): string {
  const [first] = spellings;
  if (!first) return text;
  const meaning = parseSettings(file, text);
  const fits = (candidate: string): boolean =>
    sameValue(tryRead(() => parseSettings(file, candidate)).value, meaning);
  const together = respelled(file, text, spellings);
  if (fits(together)) return together;
  if (spellings.length > 1) return spellings.reduce((edited, one) => withSources(file, edited, [one]), text);
  // Keys mean something else under another header, and aisw writes a value that returns as a table.
  if (isToml(file))
    for (const moved of movedToParents(text, ...first, file.path)) if (fits(moved)) return moved;
  return text;
}
