import { plural } from "../../sync/report.ts";
import type { Dashboard } from "../dashboard.ts";
import type { Item, Panel } from "../model.ts";
import { columnWidths, heading, joined, piece, type Row, tableRow, wrap } from "../text.ts";

export function diagnosticsPanel(dashboard: Dashboard): Panel {
  const { checks } = dashboard.snapshot;
  const shown = (text: string): string => dashboard.app.output.shown(text);
  const failures = checks.filter(({ status }) => status === "fail");
  const warnings = checks.filter(({ status }) => status === "warn");
  const findings = [...failures, ...warnings];
  const items = findings.map(({ name, detail, fix }): Item => {
    const advice = fix ? [piece("Fix: ", "muted"), piece(shown(fix))] : [];
    return {
      id: `${name} ${detail}`,
      facts: [advice],
      details: () => ({ title: name, rows: [[piece(shown(detail))], [], advice] }),
    };
  });
  const cells = findings.map(({ name, status, detail }): Row[] => [
    [status === "fail" ? piece("✗ ", "bad") : piece("! ", "warn"), piece(name)],
    [piece(shown(detail), "muted")],
  ]);
  const counts = [
    failures.length > 0 ? [piece(plural(failures.length, "failure"), "bad")] : [],
    warnings.length > 0 ? [piece(plural(warnings.length, "warning"), "warn")] : [],
  ];
  return {
    title: "Diagnostics",
    summary: findings.length > 0 ? joined(counts, " · ") : [piece("all well", "good")],
    items,
    empty: [piece("✓ ", "good"), piece(`All ${checks.length} checks pass.`, "muted")],
    hasHeading: false,
    table(width) {
      const [name = 0, detail = 0] = columnWidths([heading("", ""), ...cells]);
      const widths = [Math.min(name, Math.floor(width / 2)), detail];
      const wrapped = (index: number): Row[] => {
        const [title = [], text = []] = cells[index] ?? [];
        return wrap(text, width - (widths[0] ?? 0) - 2).map((line, at) =>
          tableRow([at === 0 ? title : [], line], widths),
        );
      };
      return { row: (index) => tableRow(cells[index] ?? [], widths), wrapped };
    },
  };
}
