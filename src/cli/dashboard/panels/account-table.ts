import type { UsageWindow } from "../../../accounts/usage/read.ts";
import { percentText, usageBar } from "../../accounts/usage-bars.ts";
import type { Item, Table } from "../model.ts";
import {
  columnWidths,
  heading,
  joined,
  leading,
  type Piece,
  piece,
  type Row,
  TONES,
  tableRow,
  tableWidth,
} from "../text.ts";

export interface Entry extends Item {
  agent: string;
  name: Row;
  account: Piece;
  expiry: Row;
  label: Row;
  windows: UsageWindow[];
}

interface Form {
  /** The width of a bar. */
  bar: number;
  windows: number;
  hasLabel?: boolean;
  /** The width that the account must keep. */
  account: number;
}

/** From the roomiest down. */
const FORMS: Form[] = [
  { bar: 10, windows: 2, hasLabel: true, account: 40 },
  { bar: 5, windows: 2, hasLabel: true, account: 40 },
  { bar: 10, windows: 2, account: 36 },
  { bar: 5, windows: 2, account: 24 },
  { bar: 0, windows: 2, account: 16 },
  { bar: 0, windows: 1, account: 10 },
];
const BAREST: Form = { bar: 0, windows: 0, account: 0 };
const TITLES = heading("AGENT", "  PROFILE", "ACCOUNT", "EXPIRES", "USAGE", "LABEL");
const ACCOUNT = 2;
const LABEL_WIDTH = 24;

export function gauge({ name, usedPercent }: UsageWindow, width: number): Row {
  const { text, color } = usageBar(usedPercent, width || 1);
  const [, filled = "", rest = ""] = (width > 0 && /^(█*)(.*)$/.exec(text)) || [];
  const tone = TONES[color];
  return [
    piece(`${name}${width > 0 ? " " : ""}`, "muted"),
    piece("━".repeat(filled.length), tone),
    piece(rest.replaceAll("░", "─"), "muted"),
    piece(percentText(usedPercent).padStart(4), tone === "good" ? "text" : tone),
  ];
}

function cellsOf({ agent, name, account, expiry, windows, label }: Entry, form: Form): Row[] {
  const usage = windows.slice(0, form.windows).map((window) => gauge(window, form.bar));
  return [[piece(agent)], name, [account], expiry, joined(usage, "  "), form.hasLabel ? label : []];
}

/** `undefined` if the form leaves the account too little. */
function widthsIn(form: Form, entries: Entry[], width: number): number[] | undefined {
  const natural = columnWidths([TITLES, ...entries.map((entry) => cellsOf(entry, form))]);
  const [agent = 0, longest = 0, account = 0, expiry = 0, usage = 0, label = 0] = natural;
  const name = Math.min(longest, Math.max(16, Math.floor(width / 4)));
  const room = width - tableWidth([agent, name, expiry, usage, Math.min(label, LABEL_WIDTH)]) - 2;
  if (form !== BAREST && room < Math.min(account, form.account)) return undefined;
  const spare = Math.max(0, room - account);
  return [
    agent,
    name,
    room < 7 ? 0 : Math.min(account, room),
    expiry,
    usage,
    Math.min(label, LABEL_WIDTH + spare),
  ];
}

export function accountTable(entries: Entry[], width: number): Table {
  const form = FORMS.find((each) => widthsIn(each, entries, width)) ?? BAREST;
  const widths = widthsIn(form, entries, width) ?? [];
  return {
    heading: tableRow(TITLES, widths),
    row(index, first) {
      const entry = entries[index] as Entry;
      // The plan and the organisation give way before the address is cut.
      const parts = entry.account.text.split(", ").map((text) => [{ ...entry.account, text }]);
      const cells = cellsOf(entry, form).with(ACCOUNT, leading(parts, ", ", widths[ACCOUNT] ?? 0));
      const isRepeat = index > first && entries[index - 1]?.agent === entry.agent;
      return tableRow(isRepeat ? cells.with(0, []) : cells, widths);
    },
  };
}
