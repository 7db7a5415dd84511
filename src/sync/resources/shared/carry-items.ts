import { dirname } from "node:path";
import { CLIENTS } from "../../../agents/clients.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import { itemId } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { targetOf } from "../../job/targets.ts";
import { exceptionsTo } from "../../master/exceptions.ts";
import type { Items, Listed } from "../../master/kinds.ts";
import { scopeFlag } from "../../master/scope-paths.ts";
import { decide } from "../../ownership/decide.ts";
import { baseOf, isLink, recordedOf } from "../../ownership/desired.ts";
import type { Address } from "../../ownership/entries.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { wouldPublish } from "../../secrets/exposure.ts";
import type { ItemRules } from "../resource.ts";
import { foldersReadBy } from "./copies.ts";
import { mayTake, takeEntry } from "./pull-items.ts";

// Takes one client's edits and additions of a kind of item.

function isAddition(job: Job, kind: Listed, name: string, address: Address): boolean {
  return (
    !job.managedEntries.has(keyOf(address)) &&
    job.master.get(kind, name) === undefined &&
    !job.changes.hasRemoved(kind, name) &&
    !Object.values(exceptionsTo(job.master.setup, kind, name)).includes("differs") &&
    // A file that git ignores is one person's.
    !(job.scopePaths.scope === "project" && wouldPublish(job, address.path))
  );
}

/** For a master from before `sync init`, which takes nothing unasked. */
export function nameAdditions<K extends Listed>(
  job: Job,
  target: Target,
  kind: K,
  rules: ItemRules<Items[K]>,
): void {
  const { id } = target.client;
  const isKnown = (name: string, address: Address): boolean => !isAddition(job, kind, name, address);
  for (const { name, address, item, generated } of rules.find(job, target, isKnown)) {
    const isTold = job.report.notices.some((each) => each.resource === kind && each.name === name);
    if (address && item !== undefined && !generated && !isTold && !isKnown(name, address))
      job.report.notice(
        "warning",
        { clients: [id], resource: kind, name },
        `the master lacks it. To take it: aisw sync --from ${id} --only ${kind}${scopeFlag(job.scopePaths)}`,
      );
  }
}

/** Whether only the client's side of an entry has changed, or the user has chosen that side. */
function isNews(job: Job, kind: Listed, name: string, address: Address): boolean {
  if (job.changes.answerFor({ resource: kind, name }, address) === "take") return true;
  const managed = job.managedEntries.get(keyOf(address));
  if (!managed) return isAddition(job, kind, name, address);
  const exceptions = exceptionsTo(job.master.setup, kind, name);
  if (managed.resource !== kind || managed.kept || Object.keys(managed.clients).some((id) => exceptions[id]))
    return false;
  const current = job.entries.read(address);
  const [entry, item] = [hashOf(current), baseOf(job, kind, name)];
  // A link looks the same whatever happens behind it.
  if (isLink(address, current)) return item === managed.base;
  return (
    entry !== managed.hash &&
    decide({ recorded: recordedOf(managed), master: { item, state: "wanted" }, client: { entry } }).action ===
      "carry"
  );
}

export function carryItems<K extends Listed>(
  job: Job,
  target: Target,
  kind: K,
  rules: ItemRules<Items[K]>,
): void {
  const prepare = rules.preparer?.(job, target);
  const isKnown = (name: string, address: Address): boolean =>
    !job.selection.isPicked({ resource: kind, name }) || !isNews(job, kind, name, address);
  for (const { name, address, item, problem, generated } of rules.find(job, target, isKnown)) {
    if (!address || generated || isKnown(name, address)) continue;
    const subject: Subject = { clients: [target.client.id], resource: kind, name };
    const obstacle = item === undefined ? (problem ?? "aisw cannot make it out") : rules.problem(name, item);
    const isNew = job.master.get(kind, name) === undefined;
    const others = job.selection.targets(kind).filter((other) => other !== target);
    if (
      isNew &&
      item !== undefined &&
      others.length > 0 &&
      others.every((other) => rules.isUsableBy?.(other, item) === false)
    )
      continue;
    if (isNew && job.options.generated?.has(itemId(subject))) job.changes.write(subject, address, undefined);
    else if (obstacle || item === undefined)
      job.report.notice("warning", subject, `it was not pulled: ${obstacle}`);
    else if (isNew && !job.preset.admits(kind, name))
      job.report.notice(
        "warning",
        subject,
        `it stays only there, since the preset '${job.preset.name}' would leave it out`,
      );
    else if (
      job.options.isUnattended &&
      (rules.needsApproval?.(item) ?? rules.effect?.of(job, name, item).length)
    )
      job.report.notice(
        "warning",
        subject,
        `the other clients get it once you approve: aisw sync${scopeFlag(job.scopePaths)}`,
      );
    else if (mayTake(job, target, kind, { name, address, item })) {
      takeEntry(job, target, kind, { name, address, item }, prepare, { own: !isSpare(job, kind, address) });
    }
  }
}

/** A folder has no spelling of its own to keep. It can move to the source if every client that reads it reads that too. */
function isSpare(job: Job, kind: Listed, address: Address): boolean {
  const source = job.master.sourceOf(kind);
  if (!source || address.kind !== "folder" || isLink(address, job.entries.read(address))) return false;
  const managed = job.managedEntries.get(keyOf(address));
  if (managed) return !managed.own;
  return CLIENTS.map((client) => foldersReadBy(job, targetOf(job.host, job.scopePaths, client), kind)).every(
    (folders) => !folders.includes(dirname(address.path)) || folders.includes(source),
  );
}
