import { type Context, mappingsOf } from "../../../accounts/contexts.ts";
import { type ProfileName, pathOf } from "../../../accounts/profiles/profiles.ts";
import { usesProfile } from "../../../accounts/status/effective.ts";
import type { Dashboard } from "../dashboard.ts";
import type { Item, Panel } from "../model.ts";
import { switchContext } from "../switches.ts";
import { columnWidths, heading, piece, type Row, tableRow } from "../text.ts";

export function membersText(context: Context): string {
  const { preset } = context.entry;
  return [...mappingsOf(context).map(pathOf), ...(preset ? [`preset ${preset}`] : [])].join(", ");
}

export function contextsPanel(dashboard: Dashboard): Panel {
  const { contexts, agents, problem } = dashboard.snapshot;
  const isUsed = ({ agent, name }: ProfileName): boolean =>
    agents.some(({ status }) => status.agent === agent && usesProfile(status, name));
  const current = contexts.filter((context) => mappingsOf(context).every(isUsed));
  const items = contexts.map((context): Item => {
    const { name, entry } = context;
    const members = mappingsOf(context);
    const member = (each: ProfileName): Row => [
      piece(each.agent.title.padEnd(14), "muted"),
      piece(isUsed(each) ? "● " : "  ", "good"),
      piece(each.name),
    ];
    const preset = entry.preset ? [[piece("Preset".padEnd(16), "muted"), piece(entry.preset)]] : [];
    return {
      id: name,
      isCurrent: current.includes(context),
      facts: [`${members.filter(isUsed).length} of ${members.length} in use`, membersText(context)].map(
        (text) => [piece(text, "muted")],
      ),
      details: () => ({ title: `Context ${name}`, rows: [...members.map(member), ...preset] }),
      enter: { verb: "switch", act: () => switchContext(dashboard, name) },
    };
  });
  const cells = contexts.map((context): Row[] => {
    const inUse = current.includes(context);
    return [
      [piece(inUse ? "● " : "  ", "good"), piece(context.name, "text", inUse)],
      [piece(membersText(context), inUse ? "text" : "muted")],
    ];
  });
  const names = current.map(({ name }) => name).join(", ");
  return {
    title: "Contexts",
    summary: [
      names
        ? piece(names, "good")
        : piece(contexts.length > 0 ? "none in use" : problem ? "unreadable" : "none", "muted"),
    ],
    items,
    empty: [piece("To switch several agents as one: aisw context create", "muted")],
    hasHeading: false,
    table(width) {
      const [name = 0, members = 0] = columnWidths([heading("", ""), ...cells]);
      const widths = [Math.min(name, Math.floor(width / 2)), members];
      return { row: (index) => tableRow(cells[index] ?? [], widths) };
    },
  };
}
