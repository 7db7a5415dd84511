import { splitFrontMatter } from "../../formats/front-matter.ts";
import { AiswError } from "../../system/errors.ts";
import { exists, isInside } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import { idsOf } from "../ownership/desired.ts";
import { hashOf, keyOf } from "../ownership/entries.ts";
import { foldersReadBy } from "../resources/shared/copies.ts";
import { isAlike } from "../resources/shared/meaning.ts";
import type { Kind } from "./kinds.ts";
import { ITEM_KINDS, type Items, LISTED, type Listed, MOVABLE } from "./kinds.ts";
import { scopeFlag } from "./scope-paths.ts";

// Every client that reads a source gets all that is in it. An item that one of them must not get lies in the master's own folder.

function fitsSource<K extends Kind>(job: Job, kind: K, name: string, item: Items[K]): boolean {
  const source = job.master.sourceOf(kind);
  if (!source || ITEM_KINDS[kind].unfit?.test(splitFrontMatter(item as string).header ?? "")) return false;
  return !job.selection
    .exceptedFrom(kind, name)
    .some((target) => foldersReadBy(job, target, kind).includes(job.guard.resolve(source)));
}

/** Writes an item of the master. A new one goes where it fits. */
export function storeItem<K extends Kind>(job: Job, kind: K, name: string, item: Items[K]): void {
  const isNew = job.master.sourceOf(kind) && job.master.get(kind, name) === undefined;
  if (isNew && !fitsSource(job, kind, name, item)) job.master.place(kind, name, "folder");
  job.changes.putItem(kind, name, item);
}

/** Moves an item to where it fits, unless something else is there. */
export function rehouse(job: Job, kind: Listed, name: string): void {
  const { master, changes } = job;
  const [item, source] = [master.get(kind, name), master.sourceOf(kind)];
  if (item === undefined || !source) return;
  const [from, to] = [isInside(source, master.pathOf(kind, name)), fitsSource(job, kind, name, item)].map(
    (isSource) => (isSource ? "source" : "folder"),
  ) as ["source" | "folder", "source" | "folder"];
  if (from === to) return;
  master.place(kind, name, to);
  const [there, address] = [master.get(kind, name), master.addressOf(kind, name)];
  const managed = job.managedEntries.get(keyOf(address));
  const isStale = managed?.hash === hashOf(job.entries.read(address));
  const isSame = isAlike(kind, there, item);
  master.place(kind, name, from);
  if (there !== undefined && !isSame && !isStale) return;
  changes.putItem(kind, name, undefined);
  master.place(kind, name, to);
  if (!isSame) changes.putItem(kind, name, item);
  job.managedEntries.delete(keyOf(address));
}

/** Names what a client still finds in a shared folder, although a preset or an exception keeps it from that client. */
export function warnOfSources(job: Job): void {
  const { master, preset, selection, report } = job;
  for (const kind of LISTED.filter((each) => selection.resources.includes(each))) {
    const source = master.sourceOf(kind);
    for (const name of source || master.setup.exceptions ? master.names(kind) : []) {
      const path = master.pathOf(kind, name);
      if (source && !preset.admits(kind, name) && isInside(source, path))
        report.notice(
          "warning",
          inMaster(kind, name),
          `the preset '${preset.name}' cannot hide it from the clients that read ${source}`,
        );
      for (const target of selection.exceptedFrom(kind, name)) {
        const copies = [...job.managedEntries.values()].filter(
          (each) => each.resource === kind && each.name === name && !each.kept,
        );
        const folder = foldersReadBy(job, target, kind).find((each) =>
          [job.guard.resolve(path), ...copies.map(({ address }) => address.path)].some((copy) =>
            isInside(each, copy),
          ),
        );
        if (folder)
          report.notice(
            "warning",
            { clients: idsOf([target]), resource: kind, name },
            `it still finds the one in ${folder}, which another client needs`,
          );
      }
    }
  }
}

/** A source that is gone must not be taken for one that is empty. Git does remove a folder along with its last item. */
export function requireSources({ master, managedEntries, scopePaths, options }: Job): void {
  for (const kind of options.isFirst ? [] : MOVABLE) {
    const source = master.sourceOf(kind);
    if (!source || exists(source)) continue;
    const lost = [...managedEntries.values()].flatMap(({ resource, name }) =>
      resource === kind && master.get(kind, name) === undefined ? name : [],
    );
    if (new Set(lost).size > (ITEM_KINDS[kind].noun ? 1 : 0))
      throw new AiswError("not_found", `${source} is gone, and it is the source of the ${kind}.`, {
        hint: "Nothing was changed. To remove them everywhere, leave it there empty. To bring it back",
        command: `aisw sync restore${scopeFlag(scopePaths)}`,
      });
  }
}
