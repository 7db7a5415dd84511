import type { Job } from "../../sync/job/job.ts";
import { type Action, isChange, itemId, type Subject } from "../../sync/job/report.ts";
import type { Listed } from "../../sync/master/kinds.ts";
import { LISTED, RESOURCES } from "../../sync/master/kinds.ts";
import { itemsOf } from "../../sync/resources/index.ts";
import type { Line, Span } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";
import { actionLines, labelOf, titlesOf } from "./report.ts";

// A sync's plan or result in one screen.

/** Up to this many changes are each named. */
const FEW = 10;
const FEW_CONFLICTS = 4;
const WIDTH = 100;
const WORDS = { add: "new", update: "changed", remove: "removed", conflict: "kept" };

function countTable({ report: { actions, settled, notices, clients } }: Job): Line[] {
  // An item with several entries counts once, under the first word that fits.
  const words = new Map<string, Map<string, string>>();
  const note = ({ clients: ids, resource, name }: Subject, word: string): void => {
    for (const key of ids.map((id) => `${id} ${resource}`)) {
      const byName = words.get(key) ?? new Map<string, string>();
      if (!byName.has(name)) words.set(key, byName.set(name, word));
    }
  };
  for (const action of actions.filter(({ kind }) => kind !== "remove")) note(action, WORDS[action.kind]);
  for (const notice of notices.filter(({ level }) => level === "skipped")) note(notice, "skipped");
  for (const subject of settled) note(subject, "ok");
  for (const action of actions) note(action, WORDS[action.kind]);
  const cell = (id: string, resource: string): Span => {
    const found = [...(words.get(`${id} ${resource}`)?.values() ?? [])];
    const isSingle = resource === "instructions" || resource === "models";
    return [...Object.values(WORDS), "ok", "skipped"]
      .filter((word) => found.includes(word))
      .map((word) => (isSingle ? word : `${found.filter((each) => each === word).length} ${word}`))
      .join(", ");
  };
  return table(
    ["CLIENT", ...RESOURCES.map((resource) => resource.toUpperCase())],
    clients.map((id) => [titlesOf([id]), ...RESOURCES.map((resource) => cell(id, resource))]),
  );
}

function wrapped(title: string, items: string[], width = WIDTH): Line[] {
  const lines: string[] = [];
  for (const item of new Set(items)) {
    const last = lines.at(-1);
    if (last && last.length + item.length < width) lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(`  ${item}`);
  }
  return lines.length > 0 ? [{ text: title, color: "bold" }, ...lines] : [];
}

/** What clients would newly run. `isListed` leaves out what a list of the changes shows anyway. */
function effectLines(job: Job, changes: Action[], isListed: boolean): Line[] {
  const written = changes.filter(
    ({ clients, kind }) => (clients.length > 0 || job.master.isInPlace) && kind !== "remove",
  );
  return LISTED.flatMap(<K extends Listed>(kind: K): Line[] => {
    const { effect } = itemsOf(kind);
    if (!effect || (isListed && effect.isInDiff)) return [];
    const names = new Set(written.flatMap(({ resource, name }) => (resource === kind ? name : [])));
    const lines = [...names].flatMap((name) => {
      const item = job.master.get(kind, name);
      return item === undefined ? [] : effect.of(job, name, item);
    });
    return wrapped(effect.heading, lines, effect.isLong ? 0 : WIDTH);
  });
}

/** What the user must see before agreeing: all that a client would newly run, and all that goes. */
function consequences(job: Job, changes: Action[]): Line[] {
  const inClients = changes.filter(({ clients }) => clients.length > 0);
  const written = inClients.filter(({ kind }) => kind !== "remove");
  const stays = new Set(written.map(itemId));
  const allows = written.filter(
    ({ resource, name }) => resource === "permissions" && name.startsWith("allow "),
  );
  return [
    ...effectLines(job, changes, false),
    ...wrapped(
      "To allow without asking",
      allows.map(({ name }) => name.slice("allow ".length)),
    ),
    ...wrapped(
      "To remove",
      changes.filter((action) => action.kind === "remove" && !stays.has(itemId(action))).map(labelOf),
    ),
  ];
}

export function conflictLine(action: Action): string {
  return `Kept ${labelOf(action)} in ${titlesOf(action.clients) || "the master"}: ${action.reason}.`;
}

function masterLine({ report, master, source }: Job): Line[] {
  const count = report.actions.filter((action) => isChange(action) && action.clients.length === 0).length;
  return count > 0 && source
    ? [{ text: `From ${source.title}, by way of the master in ${master.folder}`, color: "dim" }]
    : [];
}

export function summaryLines(job: Job, isDone: boolean): Line[] {
  const { actions } = job.report;
  const [changes, conflicts] = [actions.filter(isChange), actions.filter((action) => !isChange(action))];
  const lead = changes.some(({ clients }) => clients.length > 0) ? countTable(job) : [];
  const isListed = actions.length <= FEW || (lead.length === 0 && !isDone);
  if (isListed || lead.length === 0)
    return [
      ...lead,
      ...actionLines(actions, isDone ? "brief" : "usual"),
      ...(isDone ? [] : effectLines(job, changes, true)),
    ];
  const more = conflicts.length - FEW_CONFLICTS;
  return [
    ...lead,
    ...masterLine(job),
    ...(isDone ? [] : consequences(job, changes)),
    ...conflicts
      .slice(0, FEW_CONFLICTS)
      .map((action): Line => ({ text: conflictLine(action), color: "yellow" })),
    ...(more > 0 ? [`… and ${more} more, which \`aisw sync diff\` shows.`] : []),
  ];
}
