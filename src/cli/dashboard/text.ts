// Ink measures with this same library, so both agree on where a line ends.
import stringWidth from "string-width";
import { type Color, type Line, type Output, printable } from "../terminal/output.ts";
import type { Tone } from "./themes.ts";

/** Text that is safe to show. Make one with `piece`. */
export interface Piece {
  text: string;
  tone: Tone;
  bold?: boolean;
}

/** One line of the screen, or one cell of a table. */
export type Row = Piece[];

export const TONES: Record<Color, Tone> = {
  bold: "text",
  dim: "muted",
  red: "bad",
  green: "good",
  yellow: "warn",
};

/** Characters that certainly take one cell. */
const NARROW = /^[ -~·…←-↓─-╿█░●○✓✗›]*$/;
const segmenter = new Intl.Segmenter();

function characters(text: string): string[] {
  return NARROW.test(text) ? [...text] : Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cells(text: string): number {
  return NARROW.test(text) ? text.length : stringWidth(text);
}

export function piece(text: string, tone: Tone = "text", bold = false): Piece {
  if (NARROW.test(text)) return { text, tone, bold };
  // Ink gives a cell to what has no width, and a terminal does not.
  const visible = characters(printable(text).replace(/[\u2028\u2029]/g, " ")).filter(cells);
  return { text: visible.join(""), tone, bold };
}

export function gap(width: number): Piece {
  return piece(" ".repeat(Math.max(0, width)));
}

/** What a command would print. */
export function rowsOf(output: Output, lines: Line[]): Row[] {
  return lines.map((line) =>
    [line]
      .flat()
      .map((span) =>
        typeof span === "string"
          ? piece(output.shown(span))
          : piece(output.shown(span.text), TONES[span.color], span.color === "bold"),
      ),
  );
}

export function textOf(row: Row): string {
  return row.map(({ text }) => text).join("");
}

export function widthOf(row: Row): number {
  return row.reduce((sum, { text }) => sum + cells(text), 0);
}

export function joined(rows: Row[], separator: string): Row {
  return rows
    .filter((row) => widthOf(row) > 0)
    .flatMap((row, index) => (index > 0 ? [piece(separator, "muted"), ...row] : row));
}

function letters(row: Row): Row {
  return row.flatMap((each) => characters(each.text).map((text) => ({ ...each, text })));
}

function merged(row: Row): Row {
  const pieces: Row = [];
  for (const each of row) {
    const last = pieces.at(-1);
    if (last?.tone === each.tone && last.bold === each.bold) last.text += each.text;
    else pieces.push({ ...each });
  }
  return pieces;
}

/** The index after the last of `all`, from `start` on, that fits in `width`. */
function reach(all: Row, start: number, width: number): number {
  let end = start;
  for (let used = 0; end < all.length; end++) {
    used += cells(all[end]?.text ?? "");
    if (used > width) break;
  }
  return end;
}

/** Exactly `width` cells: padded, or cut with an ellipsis. */
export function fit(row: Row, width: number): Row {
  if (width <= 0) return [];
  const all = widthOf(row) > width ? letters(row) : undefined;
  const kept = all ? [...all.slice(0, reach(all, 0, width - 1)), piece("…", "muted")] : row;
  return merged([...kept, gap(width - widthOf(kept))]);
}

/** `right` is shown only if both fit. */
export function spread(left: Row, right: Row, width: number): Row {
  const room = width - widthOf(left) - widthOf(right);
  return room >= 2 ? [...left, gap(room), ...right] : fit(left, width);
}

/** Breaks at spaces where it can, and keeps the indentation. */
export function wrap(row: Row, width: number): Row[] {
  if (widthOf(row) <= width) return [row];
  const all = letters(row);
  const indent = Math.min(Math.max(0, textOf(row).search(/\S/)), Math.floor(width / 3));
  const rows: Row[] = [];
  for (let start = 0; start < all.length; ) {
    const lead = start > 0 ? indent : 0;
    const limit = Math.max(start + 1, reach(all, start, width - lead));
    const space = all.slice(start, limit + 1).findLastIndex(({ text }) => text === " ");
    const atSpace = limit < all.length && space > width / 3;
    rows.push(merged([gap(lead), ...all.slice(start, atSpace ? start + space : limit)]));
    start = atSpace ? start + space + 1 : limit;
  }
  return rows;
}

/** The width of each column. The first row is the heading, and a column with nothing else has none. */
export function columnWidths([heading = [], ...rows]: Row[][]): number[] {
  return heading.map((title, index) => {
    const widest = rows.reduce((most, row) => Math.max(most, widthOf(row[index] ?? [])), 0);
    return widest && Math.max(widest, widthOf(title));
  });
}

export function tableWidth(widths: number[]): number {
  return widths.reduce((sum, width) => sum + (width && width + 2), -2);
}

export function tableRow(row: Row[], widths: number[]): Row {
  const last = widths.findLastIndex((width) => width > 0);
  const shown = widths.map((width, index) => {
    const cell = row[index] ?? [];
    // Padding at the end could be cut, and pass for text that is missing.
    return index === last && widthOf(cell) <= width ? cell : fit(cell, width);
  });
  return joined(shown, "  ");
}

/** The leading parts that fit, and at least the first. */
export function leading(parts: Row[], separator: string, width: number): Row {
  const filled = parts.filter((part) => widthOf(part) > 0);
  const all = joined(filled, separator);
  return filled.length < 2 || widthOf(all) <= width ? all : leading(filled.slice(0, -1), separator, width);
}

export function heading(...titles: string[]): Row[] {
  return titles.map((title) => [piece(title, "muted")]);
}

/** Such as "q quit". */
export function hints(pairs: [key: string, meaning: string][]): Row[] {
  return pairs.map(([key, meaning]) => [piece(key, "accent"), piece(` ${meaning}`, "muted")]);
}

/** As many as fit. The last one always stays. */
export function asManyAsFit(rows: Row[], width: number): Row {
  const all = joined(rows, "  ");
  return rows.length < 2 || widthOf(all) <= width ? all : asManyAsFit(rows.toSpliced(-2, 1), width);
}
