import type { Size } from "../../system/screen.ts";
import type { Panel } from "./model.ts";
import { widthOf } from "./text.ts";

/** Where one panel goes. Its height includes its frame. */
export interface Place {
  /** Absent for the details of the item under the cursor. */
  panel?: Panel;
  width: number;
  height: number;
  /** It has a box around it, and not just a rule above. */
  isBoxed: boolean;
}

const TWO_COLUMNS = 160;
const WIDEST = 240;
const DETAILS_HEIGHT = 9;

export function isTooSmall({ columns, rows }: Size): boolean {
  return columns < 30 || rows < 8;
}

export function contentWidth({ columns }: Size): number {
  return Math.min(columns, WIDEST);
}

/** Whether there are lines to spare for the title and the number keys. */
export function isTall({ rows }: Size): boolean {
  return rows >= 16;
}

/** The lines between the title and the footer. */
export function bodyHeight(size: Size): number {
  return size.rows - (isTall(size) ? 4 : 2);
}

/** A sheet has a box, and no number keys below it. */
export function sheetLines(size: Size): number {
  return bodyHeight(size) - (isTall(size) ? 0 : 1);
}

function linesOf({ items, hasHeading, empty }: Panel): number {
  // An error in place of the items takes some lines.
  return items.length === 0 ? Math.ceil(widthOf(empty) / 70) || 1 : items.length + Number(hasHeading);
}

/** Shares out one column. If not all fits, the focused panel comes first, and the others shrink to their titles. */
function stack(panels: Panel[], focused: Panel, width: number, height: number, isBoxed: boolean): Place[] {
  const frame = isBoxed ? 2 : 1;
  if (height < panels.length * frame + 4) return [{ panel: focused, width, height, isBoxed }];
  const places = panels.map((panel) => ({ panel, width, height: frame, isBoxed }));
  let spare = height - panels.length * frame;
  const grow = (place: Required<Place>, lines: number): void => {
    const { panel } = place;
    const more = Math.min(Math.min(lines, linesOf(panel)) + frame - place.height, spare);
    // A heading alone says nothing.
    if (more <= 0 || place.height + more - frame < Math.min(linesOf(panel), 1 + Number(panel.hasHeading)))
      return;
    place.height += more;
    spare -= more;
  };
  const share = Math.ceil(spare * 0.6);
  for (const place of places) if (place.panel === focused) grow(place, share);
  for (let lines = 1; lines <= height; lines++)
    for (const place of places) grow(place, lines + Number(place.panel.hasHeading));
  const hasDetails = isBoxed && panels.includes(focused) && spare >= DETAILS_HEIGHT;
  // The last panel keeps a little, for findings that take two lines.
  const kept = hasDetails ? Math.min(2, spare - DETAILS_HEIGHT) : spare;
  const last = places.at(-1);
  if (last) last.height += kept;
  return hasDetails ? [...places, { width, height: spare - kept, isBoxed }] : places;
}

/** The columns, each from top to bottom. */
export function arrange(panels: Panel[], focused: Panel, size: Size): Place[][] {
  const width = contentWidth(size);
  const height = bodyHeight(size);
  if (width < TWO_COLUMNS || !isTall(size)) {
    const fits = panels.reduce((sum, panel) => sum + linesOf(panel) + 2, 0) <= height;
    return [stack(panels, focused, width, height, fits || height >= 28)];
  }
  const left = Math.min(Math.round(width * 0.56), width - 76);
  return [
    stack(panels.slice(0, -2), focused, left, height, true),
    stack(panels.slice(-2), focused, width - left, height, true),
  ];
}

/** The first of `count` lines to show in `room`, with the cursor near the middle. */
export function firstVisible(cursor: number, count: number, room: number): number {
  return Math.max(0, Math.min(cursor - Math.floor(room / 2), count - room));
}
