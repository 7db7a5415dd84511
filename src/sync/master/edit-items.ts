import { closestName, quoteName } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import { NO_ITEM } from "../ownership/desired.ts";
import { itemsOf } from "../resources/index.ts";
import { leakIn, wouldPublish } from "../secrets/exposure.ts";
import type { Items, Kind, Listed } from "./kinds.ts";
import { ITEM_KINDS } from "./kinds.ts";
import { scopeFlag } from "./scope-paths.ts";
import { storeItem } from "./sources.ts";

// Changes to the master that the user asks for by name.

export function getItem<K extends Listed>(job: Job, kind: K, name: string): Items[K] {
  const item = job.master.get(kind, name);
  if (item !== undefined) return item;
  const meant = closestName(name, job.master.names(kind));
  const message = `The ${job.scopePaths.scope} set-up has no ${itemsOf(kind).title} ${quoteName(name)}.${meant ? ` Did you mean '${meant}'?` : ""}`;
  throw new AiswError("not_found", message, {
    hint: "See what it has",
    command: `aisw ${ITEM_KINDS[kind].noun} list${scopeFlag(job.scopePaths)}`,
    safe: true,
  });
}

export function checkItem<K extends Listed>(kind: K, name: string, item: Items[K]): void {
  const problem = itemsOf(kind).problem(name, item);
  if (problem)
    throw new AiswError(
      "invalid_input",
      `${quoteName(name)} is not a valid ${itemsOf(kind).title}: ${problem}.`,
    );
}

export function checkNoLeak(job: Job, kind: Kind, name: string, item: unknown): void {
  const leak = leakIn(job, kind, item);
  if (leak)
    throw new AiswError("invalid_input", `In ${quoteName(name)}, ${leak}. Nothing was changed.`, {
      hint: `Take the secret out. If it is none, copy the item to ${job.master.pathOf(kind, name)} yourself.`,
    });
}

export function addItem<K extends Listed>(
  job: Job,
  kind: K,
  name: string,
  item: Items[K],
  { replace = false, isPrivate = false } = {},
): void {
  checkItem(kind, name, item);
  const isFile = ITEM_KINDS[kind].path !== undefined;
  const twin = job.master
    .names(kind)
    .find((other) => (isFile ? other.toLowerCase() === name.toLowerCase() : other === name));
  if (twin !== undefined && (!replace || twin !== name)) {
    throw new AiswError(
      "name_taken",
      `The ${job.scopePaths.scope} set-up already has the ${itemsOf(kind).title} '${twin}'.`,
      {
        hint: "Choose another name, or add --replace.",
      },
    );
  }
  checkNoLeak(job, kind, name, item);
  storeItem(job, kind, name, itemsOf(kind).added?.(job, name, item, isPrivate) ?? item);
  if (job.scopePaths.scope === "local" && isFile)
    job.report.notice("warning", inMaster(kind, name), "no client has a place for it in local scope");
  if (!job.preset.admits(kind, name))
    job.report.notice(
      "warning",
      inMaster(kind, name),
      `the active preset '${job.preset.name}' leaves it out`,
    );
}

export function removeItem(job: Job, kind: Listed, name: string): void {
  getItem(job, kind, name);
  job.changes.putItem(kind, name, undefined);
  for (const [key, managed] of job.master.isInPlace ? [] : job.managedEntries) {
    if (!managed.own || managed.resource !== kind || managed.name !== name) continue;
    job.managedEntries.set(key, { ...managed, base: NO_ITEM });
    job.report.notice(
      "warning",
      { ...managed, clients: Object.keys(managed.clients) },
      managed.kept
        ? `your own in ${managed.address.path} comes back with the next sync, as it was before aisw set it aside`
        : `your own in ${managed.address.path} is not aisw's to remove, and stays`,
    );
  }
}

export function moveItem(
  from: Job,
  to: Job,
  kind: Listed,
  name: string,
  options: { replace?: boolean },
): void {
  const item = getItem(from, kind, name);
  itemsOf(kind).checkMove?.(from, to, name, item);
  addItem(to, kind, name, item, {
    replace: options.replace,
    isPrivate: wouldPublish(to, from.master.setupFile),
  });
  removeItem(from, kind, name);
}
