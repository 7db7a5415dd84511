import { CLIENTS, findClient } from "../../agents/clients.ts";
import { DECISIONS } from "../../formats/rules.ts";
import type { Job } from "../../sync/job/job.ts";
import { type Action, isChange, itemId, type Subject } from "../../sync/job/report.ts";
import { itemKind } from "../../sync/master/kinds.ts";
import { tryRead } from "../../system/errors.ts";
import type { Color, Line } from "../terminal/output.ts";

// How a plan or its result is shown.

/** `brief` names each change; `usual` adds what a change to settings does; `full` is the whole diff. */
export type Detail = "brief" | "usual" | "full";

const MARKS: Record<Action["kind"], [string, Color]> = {
  add: ["+", "green"],
  update: ["~", "yellow"],
  remove: ["-", "red"],
  conflict: ["!", "red"],
};
const USUAL_LINES = 12;

export function titlesOf(clients: string[]): string {
  return clients.map((id) => findClient(id)?.title ?? id).join(", ");
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function labelOf({ resource, name }: Subject): string {
  const nouns: Partial<Record<Subject["resource"], string>> = {
    presets: "preset",
    exceptions: "exception",
    models: "model",
    permissions: "rule",
    rules: "rule file",
  };
  if (resource === "permissions" && DECISIONS.some((decision) => decision === name)) return `${name} rules`;
  return name === "" || name === resource
    ? resource
    : `${nouns[resource] ?? itemKind(resource).noun ?? resource} ${name}`;
}

function diffOf(action: Action): Line[] {
  const [before, after] = action.texts();
  if (before === after) return [{ text: "(only a secret or a file mode differs)", color: "dim" }];
  const { structuredPatch }: typeof import("diff") = require("diff");
  const ended = (text: string): string => text && `${text.replaceAll("\r\n", "\n").replaceAll("\t", "  ")}\n`;
  const patch = structuredPatch("", "", ended(before), ended(after), "", "", {
    context: 1,
    maxEditLength: 2000,
  });
  const colorOf = (line: string): Color =>
    line.startsWith("+") ? "green" : line.startsWith("-") ? "red" : "dim";
  const lines = patch?.hunks.flatMap((hunk, index) => [...(index > 0 ? [" …"] : []), ...hunk.lines]) ?? [
    " (too many differences to show)",
  ];
  return lines.map((line) => ({ text: `${line[0]} ${line.slice(1)}`, color: colorOf(line) }));
}

function detailsOf(action: Action, detail: Detail): Line[] {
  const { kind, resource } = action;
  if (detail === "full") return resource === "vault" ? [] : diffOf(action);
  if (detail === "brief" || kind === "remove" || resource === "vault") return [];
  if (kind !== "add") {
    const lines = diffOf(action);
    return lines.length > USUAL_LINES
      ? [...lines.slice(0, USUAL_LINES), { text: "… (--verbose shows the rest)", color: "dim" }]
      : lines;
  }
  // What a new server runs is worth seeing before it is installed.
  const isSetting =
    action.clients.length === 0
      ? !itemKind(resource).path || resource === "hooks"
      : resource === "mcp" || resource === "models";
  return isSetting ? [{ text: action.texts()[1].replace(/\n\s*/g, " "), color: "dim" }] : [];
}

/** By title, the master first. A change to a shared file is in the group of each client that reads it. */
export function groupsOf(actions: Action[]): [title: string, actions: Action[]][] {
  const groups: [string, Action[]][] = [
    ["Master", actions.filter(({ clients }) => clients.length === 0)],
    ...CLIENTS.map(({ id, title }): [string, Action[]] => [
      title,
      actions.filter(({ clients }) => clients.includes(id)),
    ]),
  ];
  return groups.filter(([, group]) => group.length > 0);
}

export function actionLines(actions: Action[], detail: Detail): Line[] {
  const width = Math.min(
    36,
    actions.reduce((widest, action) => Math.max(widest, labelOf(action).length), 0),
  );
  const detailed = new Set<unknown>();
  const isFirst = (action: Action): boolean => {
    // The usual view shows a new item once, and not in each client's spelling.
    const key = detail === "usual" && action.kind === "add" ? itemId(action) : action;
    return !detailed.has(key) && Boolean(detailed.add(key));
  };
  return groupsOf(actions).flatMap(([title, group]) => [
    { text: title, color: "bold" as const },
    ...group.flatMap((action, index) => {
      const [mark, color] = MARKS[action.kind];
      const previous = group[index - 1];
      // One rule can take several of a client's entries.
      const isRepeat =
        previous?.kind === action.kind &&
        labelOf(previous) === labelOf(action) &&
        previous.path === action.path;
      const head: Line = [
        "  ",
        { text: mark, color },
        ` ${labelOf(action).padEnd(width)}  `,
        { text: action.path, color: "dim" },
      ];
      const reason: Line[] = action.reason ? [{ text: `Kept: ${action.reason}.`, color: "yellow" }] : [];
      return [
        ...(isRepeat ? [] : [head]),
        ...[...reason, ...(isFirst(action) ? detailsOf(action, detail) : [])].map(
          (line): Line => ["      ", ...[line].flat()],
        ),
      ];
    }),
  ]);
}

export function reportJson(
  { report, scopePaths, source, state, master }: Job,
  { diffs = false } = {},
): object {
  const actions = report.actions.map((action) => {
    const { kind, clients, resource, name, path, reason } = action;
    const [before, after] = diffs ? action.texts() : [];
    return { action: kind, clients, resource, name, path, reason, before, after };
  });
  return {
    scope: scopePaths.scope,
    master: scopePaths.master,
    preset: state.preset ?? "default",
    source: source?.id ?? null,
    sources: tryRead(() => master.setup.sources).value,
    clients: report.clients,
    not_installed: report.missing,
    changes: actions.filter((_, index) => isChange(report.actions[index] as Action)),
    conflicts: actions.filter(({ action }) => action === "conflict"),
    notices: report.notices,
    backup_id: report.backupId ?? null,
  };
}
