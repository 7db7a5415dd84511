import { differences } from "../merge.ts";
import type { Edit } from "./json.ts";
import { type JsonPath, parseJson, sameValue } from "./json.ts";
import { type Member, type ObjectRange, scanObject, skipTrivia } from "./scan.ts";

/** New values by key; `undefined` removes one. */
type Members = Map<string, unknown>;

interface Style {
  newline: string;
  /** One level of indentation; empty in a file that is written on one line. */
  unit: string;
  /** The new objects that are set member by member. */
  byMember: Set<unknown>;
}

export function setJson(text: string, path: JsonPath, value: unknown): string {
  return editJsonText(text, [[path, value]]);
}

/**
 * Makes the edits in turn, and leaves every other character as it is. `text` must be blank or a
 * valid JSON object, with or without comments.
 */
export function editJsonText(text: string, edits: Edit[]): string {
  const byMember = new Set(edits.filter((edit) => edit[2]).map(([, value]) => value));
  return batchesOf(edits).reduce(
    (edited, { parent, members }) => setAt(edited, parent, members, byMember),
    text,
  );
}

/** Neighbouring edits to one object share a single scan of the file. */
function batchesOf(edits: Edit[]): { parent: JsonPath; members: Members }[] {
  const batches: { parent: JsonPath; members: Members }[] = [];
  for (const [path, value] of edits) {
    const parent = path.slice(0, -1);
    if (!sameValue(batches.at(-1)?.parent, parent)) batches.push({ parent, members: new Map() });
    batches.at(-1)?.members.set(path.at(-1) ?? "", value);
  }
  return batches;
}

function setAt(text: string, parent: JsonPath, members: Members, byMember: Set<unknown>): string {
  const open = skipTrivia(text, 0);
  if (open < text.length) return setIn(text, open, parent, members, { ...styleOf(text, open), byMember });
  if (present(members).length === 0) return text;
  return setAt(`${text.trim() === "" ? "" : `${text}\n`}{}\n`, parent, members, byMember);
}

function present(members: Members): [string, unknown][] {
  return [...members].filter(([, value]) => value !== undefined);
}

function styleOf(text: string, open: number): Omit<Style, "byMember"> {
  const first = skipTrivia(text, open + 1);
  const newline = text[text.indexOf("\n") - 1] === "\r" ? "\r\n" : "\n";
  if (text[first] === "}") return { newline, unit: "  " };
  return { newline, unit: text.slice(open, first).includes("\n") ? indentAt(text, first) || "  " : "" };
}

function setIn(text: string, open: number, [key, ...rest]: JsonPath, members: Members, style: Style): string {
  const range = scanObject(text, open);
  if (key === undefined) return setMembers(text, range, members, style);
  // Of repeated keys, parsers take the last.
  const member = range.members.findLast((candidate) => candidate.key === key);
  if (member && text[member.valueStart] === "{") return setIn(text, member.valueStart, rest, members, style);
  if (present(members).length === 0) return text;
  const nested = rest.reduceRight(
    (inner: unknown, name) => ({ [name]: inner }),
    Object.fromEntries(present(members)),
  );
  return setMembers(text, range, new Map([[key, nested]]), style);
}

/** Works from the last member to the first, so that the offsets still to be used stay true. */
function setMembers(text: string, found: ObjectRange, members: Members, style: Style): string {
  const { open, close } = found;
  // Cutting the object out keeps a large file from being copied for each edit.
  const indent = indentAt(text, open);
  let object = indent + text.slice(open, close + 1);
  let range = shifted(found, indent.length - open);
  const additions = new Map(present(members));
  // What follows a replaced value is final. Setting it aside keeps each later edit from copying it.
  let rest = "";
  const touched = [...range.members.entries()].filter(([, { key }]) => members.has(key));
  for (const [index, member] of touched.reverse()) {
    const value = members.get(member.key);
    if (value === undefined) object = remove(object, member, range.members[index - 1]);
    else if (additions.delete(member.key)) {
      const old = object.slice(member.valueStart, member.end);
      rest = replacement(old, value, indentAt(object, member.start), style) + object.slice(member.end) + rest;
      object = object.slice(0, member.valueStart);
    }
  }
  object += rest;
  if (touched.length > 0 && rest === "" && object.slice(indent.length + 1, -1).trim() === "")
    object = `${indent}{}`;
  if (touched.length > 0 && additions.size > 0) range = scanObject(object, indent.length);
  if (additions.size > 0) object = append(object, range, [...additions], style);
  return splice(text, open, close + 1, object.slice(indent.length));
}

function replacement(old: string, value: unknown, indent: string, style: Style): string {
  const edits =
    old[0] === "{" && style.byMember.has(value)
      ? differences([], parseJson(old, "", { comments: true, trailingCommas: true }), value)
      : undefined;
  if (!edits || edits[0]?.[0].length === 0) return render(value, indent, style);
  return batchesOf(edits)
    .reduce((text, { parent, members }) => setIn(text, indent.length, parent, members, style), indent + old)
    .slice(indent.length);
}

function shifted({ open, close, members }: ObjectRange, by: number): ObjectRange {
  const move = ({ key, start, valueStart, end, comma }: Member): Member => ({
    key,
    start: start + by,
    valueStart: valueStart + by,
    end: end + by,
    comma: comma && comma + by,
  });
  return { open: open + by, close: close + by, members: members.map(move) };
}

function append(text: string, range: ObjectRange, additions: [string, unknown][], style: Style): string {
  const last = range.members.at(-1);
  const inline = style.unit === "" || (last && !text.slice(range.open, range.close).includes("\n"));
  if (inline) {
    const at = last?.end ?? range.close;
    const added = additions.map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`);
    return splice(text, at, at, `${last ? "," : ""}${added.join(",")}`);
  }
  const outer = indentAt(text, range.open);
  const indent = last ? indentAt(text, last.start) : outer + style.unit;
  const lines = additions
    .map(([key, value]) => `${style.newline}${indent}${JSON.stringify(key)}: ${render(value, indent, style)}`)
    .join(",");
  // After any comments that trail the last member.
  const at = text.slice(0, range.close).trimEnd().length;
  const closing = text.slice(at, range.close).includes("\n") ? "" : style.newline + outer;
  if (last?.comma !== undefined) return splice(text, at, at, `${lines},${closing}`);
  const longer = splice(text, at, at, lines + closing);
  return last ? splice(longer, last.end, last.end, ",") : longer;
}

/** `previous` learns if it has become the last member. */
function remove(text: string, member: Member, previous: Member | undefined): string {
  let { start, end } = member;
  let result = text;
  if (member.comma !== undefined) result = splice(result, member.comma, member.comma + 1, "");
  const lineStart = result.lastIndexOf("\n", start) + 1;
  const lineRest = /^[ \t]*\r?\n/.exec(result.slice(end, end + 200));
  if (lineRest && result.slice(lineStart, start).trim() === "") {
    start = lineStart;
    end += lineRest[0].length;
  }
  result = splice(result, start, end, "");
  if (member.comma !== undefined || previous?.comma === undefined) return result;
  result = splice(result, previous.comma, previous.comma + 1, "");
  previous.comma = undefined;
  return result;
}

function render(value: unknown, indent: string, style: Style): string {
  return JSON.stringify(value, null, style.unit).replaceAll("\n", style.newline + indent);
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1, offset))?.[0] ?? "";
}

function splice(text: string, start: number, end: number, insert: string): string {
  return text.slice(0, start) + insert + text.slice(end);
}
