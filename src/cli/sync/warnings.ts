import { CLIENTS } from "../../agents/clients.ts";
import type { Notice } from "../../sync/job/report.ts";
import { groupBy } from "../../system/collections.ts";
import { labelOf, plural, titlesOf } from "./report.ts";

// Notices as sentences: each on its own, or those of a kind together.

/** Up to this many sentences are all shown. */
const FEW = 8;
/** Beyond that, how many sentences one level may have about one resource. */
const ROOM: Record<Notice["level"], number> = { error: 9, warning: 3, skipped: 2, caveat: 1, unsupported: 2 };

function groupsOf<T>(items: T[], keyOf: (item: T) => string): T[][] {
  return [...groupBy(items, keyOf).values()];
}

function some(names: string[]): string {
  return `${names.slice(0, 3).join(", ")}${names.length > 3 ? ` and ${names.length - 3} more` : ""}`;
}

/** For notices that have the same level, resource and message. */
function sentence(alike: Notice[]): string {
  const first = alike[0] as Notice;
  const clients = [...new Set(alike.flatMap((notice) => notice.clients))];
  if (first.resource === "other") return `Not synced from ${titlesOf(clients)}: ${first.message}.`;
  const label = labelOf({
    ...first,
    name: some([...new Set(alike.map(({ name }) => name))].filter(Boolean)),
  });
  const lead = first.level === "skipped" || first.level === "unsupported" ? "Skipped " : "";
  const titles = CLIENTS.flatMap(({ id, title }) => (clients.includes(id) ? title : []));
  const where = clients.length > 0 ? ` in ${titles.join(", ")}` : "";
  return `${lead}${label}${where}: ${first.message.replace(/\.$/, "")}.`;
}

function risksFirst(notices: Notice[]): Notice[] {
  return [...notices.filter(({ weakens }) => weakens), ...notices.filter(({ weakens }) => !weakens)];
}

/** One sentence for each item. */
export function everyWarning(notices: Notice[]): string[] {
  const keyOf = (notice: Notice): string => [notice.level, labelOf(notice), notice.message].join("\0");
  return groupsOf(risksFirst(notices), keyOf).map(sentence);
}

/** The decision of a rule that a client does not get. */
function lostDecision({ level, resource, name }: Notice): string | undefined {
  return level === "skipped" && resource === "permissions" ? name.slice(0, name.indexOf(" ")) : undefined;
}

function lostRules(notices: Notice[], decision: string): string[] {
  const byClient = CLIENTS.map(({ id }) => ({
    id,
    rules: [
      ...new Set(
        notices.flatMap(({ clients, name }) => (clients.includes(id) ? name.slice(decision.length + 1) : [])),
      ),
    ],
  })).filter(({ rules }) => rules.length > 0);
  if (decision === "deny")
    return groupsOf(byClient, ({ rules }) => rules.join("\0")).map((same) => {
      const rules = same[0]?.rules ?? [];
      return `${titlesOf(same.map(({ id }) => id))} cannot enforce ${plural(rules.length, "deny rule")}: ${some(rules)}.`;
    });
  const counts = byClient.map(({ id, rules }) => `${rules.length} in ${titlesOf([id])}`).join(", ");
  return [`Some ${decision} rules were left out, so the client's default applies: ${counts}.`];
}

/** What weakens protection comes first. `isCut` says whether `everyWarning` would tell more. */
export function groupedWarnings(notices: Notice[]): { warnings: string[]; isCut: boolean } {
  const isDeny = (notice: Notice): boolean => lostDecision(notice) === "deny";
  const sorted = [...notices.filter(isDeny), ...notices.filter((notice) => !isDeny(notice))];
  const kindOf = (notice: Notice): string =>
    [notice.weakens, notice.level, notice.resource, lostDecision(notice)].join();
  const isFew = everyWarning(notices.filter((notice) => !lostDecision(notice))).length <= FEW;
  let isCut = false;
  const warnings = groupsOf(risksFirst(sorted), kindOf).flatMap((kind) => {
    const first = kind[0] as Notice;
    const decision = lostDecision(first);
    const count = new Set(kind.map(({ name, message }) => name + message)).size;
    if (count <= Math.max(ROOM[first.level], 2) || (isFew && !decision)) return everyWarning(kind);
    isCut = true;
    if (decision) return lostRules(kind, decision);
    const groups = groupsOf(kind, ({ message }) => message);
    // The commonest are shown.
    const shown = groups
      .toSorted((a, b) => b.length - a.length)
      .slice(0, ROOM[first.level])
      .map(sentence);
    const rest = groups.length - shown.length;
    return rest > 0
      ? shown.with(-1, `${shown.at(-1)} (${rest} more about ${labelOf({ ...first, name: "" })})`)
      : shown;
  });
  return { warnings, isCut };
}
