import type { Report, Subject } from "./job/report.ts";
import { itemKind, type ResourceId } from "./master/kinds.ts";

/** How one resource stands in one client. */
export interface Cell {
  state: "error" | "conflict" | "drift" | "synced" | "unsupported" | "empty";
  synced: number;
  pending: number;
  conflicts: number;
  skipped: number;
}

export interface DriftRow {
  client: string;
  cells: Partial<Record<ResourceId, Cell>>;
}

export function driftTable(
  { clients, actions, notices, settled }: Report,
  resources: ResourceId[],
): DriftRow[] {
  const cellOf = (client: string, resource: ResourceId): Cell => {
    const count = (subjects: Subject[]): number =>
      new Set(
        subjects
          .filter((each) => each.resource === resource && each.clients.includes(client))
          .map(({ name }) => name),
      ).size;
    const noticed = (level: string): number => count(notices.filter((notice) => notice.level === level));
    const numbers = {
      synced: count(settled),
      pending: count(actions.filter(({ kind }) => kind !== "conflict")),
      conflicts: count(actions.filter(({ kind }) => kind === "conflict")),
      skipped: noticed("skipped"),
    };
    const states = {
      error: noticed("error"),
      conflict: numbers.conflicts,
      drift: numbers.pending,
      synced: numbers.synced + numbers.skipped,
      unsupported: noticed("unsupported"),
    };
    const [state = "empty"] = Object.entries(states).find(([, found]) => found > 0) ?? [];
    return { state: state as Cell["state"], ...numbers };
  };
  const shown = resources.filter(
    (resource) =>
      !itemKind(resource).isOptional ||
      resources.length === 1 ||
      clients.some((client) => cellOf(client, resource).state !== "empty"),
  );
  return clients.map((client) => ({
    client,
    cells: Object.fromEntries(shown.map((resource) => [resource, cellOf(client, resource)])),
  }));
}

export function cellText({ state, synced, pending, conflicts, skipped }: Cell): string {
  const main = {
    error: "error",
    conflict: `${conflicts} conflict${conflicts === 1 ? "" : "s"}`,
    drift: `${pending} to sync`,
    synced: synced > 0 ? `${synced} ok` : "",
    unsupported: "n/a",
    empty: "-",
  }[state];
  return [
    main,
    state === "conflict" && pending > 0 && `${pending} to sync`,
    skipped > 0 && `${skipped} skipped`,
  ]
    .filter(Boolean)
    .join(", ");
}
