import { type Cell, cellText, type DriftRow } from "../../../sync/drift.ts";
import { CELL_COLORS } from "../../commands/sync-reports.ts";
import { labelOf, titlesOf } from "../../sync/report.ts";
import type { Dashboard } from "../dashboard.ts";
import type { Item, Panel } from "../model.ts";
import { diff, sync, tally } from "../syncs.ts";
import { columnWidths, heading, joined, piece, type Row, TONES, tableRow, tableWidth } from "../text.ts";

/** Out of how many, if the client goes without some. */
const syncedText = ({ synced, skipped }: Cell): string =>
  skipped > 0 ? `${synced}/${synced + skipped}` : `${synced}`;

function symbolText(cell: Cell): string {
  const { state, synced, pending, conflicts } = cell;
  const symbols = {
    error: "✗",
    conflict: `! ${conflicts}`,
    drift: `~ ${pending}`,
    synced: synced > 0 ? `✓ ${syncedText(cell)}` : "skip",
    unsupported: "n/a",
    empty: "-",
  };
  return symbols[state];
}

const SHORT: Record<string, string> = { instructions: "instr.", permissions: "perms" };
const whole = (resource: string): string => resource;
const short = (resource: string): string => SHORT[resource] ?? resource;
const mainText = (cell: Cell): string =>
  cell.state === "synced" && cell.synced > 0 ? `${syncedText(cell)} ok` : cellText(cell).replace(/,.*/, "");

/** From the roomiest down. */
const FORMS = [
  { text: cellText, title: whole },
  { text: mainText, title: whole },
  { text: mainText, title: short },
  { text: symbolText, title: whole },
  { text: symbolText, title: short },
  { text: symbolText, title: (resource: string): string => resource.slice(0, 3) },
];

function cellRow(cell: Cell, text: string): Row {
  return [piece(text, TONES[CELL_COLORS[cell.state]])];
}

function clientItem(dashboard: Dashboard, { client, cells }: DriftRow): Item {
  const entries = Object.entries(cells);
  const named = (resource: string, cell: Cell): Row => [
    piece(resource, "muted"),
    ...cellRow(cell, cellText(cell)),
  ];
  const telling = entries.filter(([, { state }]) => state !== "empty" && state !== "unsupported");
  const notices = dashboard.snapshot.setup.job?.report.notices.filter(({ clients }) =>
    clients.includes(client),
  );
  return {
    id: client,
    facts: telling.map(([resource, cell]) => named(`${resource} `, cell)),
    details: () => ({
      title: titlesOf([client]),
      rows: [
        ...entries.map(([resource, cell]) => named(resource.padEnd(14), cell)),
        ...dashboard.rows(notices?.flatMap((notice) => ["", `${labelOf(notice)}: ${notice.message}`]) ?? []),
      ],
    }),
    enter: { verb: "review", act: () => diff(dashboard, client) },
  };
}

function summaryOf({ snapshot: { setup } }: Dashboard): Row {
  const { job, problem } = setup;
  if (!job) return [problem ? piece("cannot be synced", "bad") : piece("none", "muted")];
  const { report, state, preset } = job;
  const isFaulty = report.notices.some(({ level }) => level === "error");
  return joined(
    [
      isFaulty ? [piece("errors", "bad")] : [],
      report.actions.length > 0 || isFaulty ? tally(job) : [piece("in sync", "good")],
      [piece(`preset ${preset.name}`, "muted")],
      state.source ? [piece(`from ${titlesOf([state.source])}`, "muted")] : [],
    ],
    " · ",
  );
}

export function setupPanel(dashboard: Dashboard): Panel {
  const { job, rows, problem } = dashboard.snapshot.setup;
  const tables = FORMS.map(({ text, title }) => {
    const titles = Object.keys(rows[0]?.cells ?? {}).map((resource) => title(resource).toUpperCase());
    const body = rows.map(({ client, cells }) => [
      [piece(titlesOf([client]))],
      ...Object.values(cells).map((cell) => cellRow(cell, text(cell))),
    ]);
    const all = [heading("CLIENT", ...titles), ...body];
    return { all, widths: columnWidths(all) };
  });
  const advice = job
    ? "No client is installed."
    : "Press 1 to keep every client's servers, skills and rules in step.";
  return {
    title: "Set-up",
    summary: summaryOf(dashboard),
    items: rows.map((row) => clientItem(dashboard, row)),
    empty: [problem ? piece(dashboard.app.output.shown(problem.message), "bad") : piece(advice, "muted")],
    start: { verb: "sync", act: () => sync(dashboard) },
    hasHeading: true,
    table(width) {
      const { all = [], widths = [] } =
        tables.find((each) => tableWidth(each.widths) <= width) ?? tables.at(-1) ?? {};
      return {
        heading: tableRow(all[0] ?? [], widths),
        row: (index) => tableRow(all[index + 1] ?? [], widths),
      };
    },
  };
}
