import { type Line, printable, type Span } from "./output.ts";

const WIDE = /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFF00-\uFF60\p{Emoji_Presentation}]/gu;

function widthOf(cell: Span | undefined): number {
  const text = typeof cell === "object" ? cell.text : (cell ?? "");
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...printable(text).replace(/\p{M}/gu, "").replace(WIDE, "  ")].length;
}

/** Aligns the rows under `header`, and leaves out columns that are empty in every row. */
export function table(header: string[], rows: Span[][]): Line[] {
  if (rows.length === 0) return [];
  const columns = header
    .map((title, index) => ({ title, index, width: Math.max(0, ...rows.map((row) => widthOf(row[index]))) }))
    .filter(({ width }) => width > 0);
  const titles = header.map((text): Span => ({ text, color: "dim" }));
  return [titles, ...rows].map((row) =>
    columns.flatMap(({ title, index, width }) => [
      row[index] ?? "",
      " ".repeat(Math.max(width, title.length) - widthOf(row[index]) + 2),
    ]),
  );
}
