import { describeAccount } from "../../../accounts/profiles/identity.ts";
import { describeSession } from "../../../accounts/sessions/holds.ts";
import type { OpenSession } from "../../../accounts/sessions/open.ts";
import type { Dashboard } from "../dashboard.ts";
import type { Item, Panel } from "../model.ts";
import { columnWidths, piece, type Row, tableRow, tableWidth } from "../text.ts";

function kindOf({ pin }: OpenSession): string {
  return pin ? "pinned" : "following";
}

function itemFor(session: OpenSession, directory: string): Item {
  const { home, profile, account, pin } = session;
  const meaning = pin
    ? "It keeps its account when you switch"
    : "It takes the account that you switch to, at the latest when you restart it";
  const fields = {
    Profile: profile?.name,
    Account: account ? describeAccount(account) : "unknown",
    Directory: directory,
    Program: describeSession(session),
  };
  return {
    id: `${home.agent.id} ${session.process}`,
    facts: [describeSession(session), meaning].map((text) => [piece(text, "muted")]),
    details: () => ({
      title: `${home.agent.title} session`,
      summary: [piece(kindOf(session), "muted")],
      rows: [
        ...Object.entries(fields).flatMap(([title, text]) =>
          text ? [[piece(title.padEnd(11), "muted"), piece(text)]] : [],
        ),
        [],
        [piece(`${meaning}.`)],
      ],
    }),
  };
}

/** Absent while no session is open. */
export function sessionsPanel(dashboard: Dashboard): Panel | undefined {
  const sessions = dashboard.snapshot.agents.flatMap(({ status }) => status.sessions);
  if (sessions.length === 0) return undefined;
  const directoryOf = ({ cwd }: OpenSession): string => dashboard.app.output.shown(cwd ?? "");
  const cells = sessions.map((session): Row[] => [
    [piece(session.home.agent.title)],
    [piece(session.profile?.name ?? (session.account ? "no profile" : "unknown"))],
    [piece(kindOf(session), session.pin ? "good" : "muted")],
    [piece(directoryOf(session), "muted")],
  ]);
  return {
    title: "Sessions",
    summary: [piece(`${sessions.length} open`, "muted")],
    items: sessions.map((session) => itemFor(session, directoryOf(session))),
    empty: [],
    hasHeading: false,
    table(width) {
      const [agent = 0, name = 0, kind = 0, directory = 0] = columnWidths(cells);
      const first = [agent, Math.min(name, Math.floor(width / 4)), kind];
      const widths = [...first, Math.max(0, Math.min(directory, width - tableWidth(first) - 2))];
      return { row: (index) => tableRow(cells[index] ?? [], widths) };
    },
  };
}
