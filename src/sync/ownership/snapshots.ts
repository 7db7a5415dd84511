import { join } from "node:path";
import * as z from "zod/mini";
import { readDocument } from "../../store/documents.ts";
import { sha256 } from "../../system/crypto.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { fileEntry } from "../../system/files/entries.ts";
import { listDirectory } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import type { Subject } from "../job/report.ts";
import { inMaster, type Step } from "../job/report.ts";
import type { Items, Kind } from "../master/kinds.ts";
import { ITEM_KINDS, KINDS } from "../master/kinds.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import { storeItem } from "../master/sources.ts";
import type { Address } from "./entries.ts";
import { hashOf } from "./entries.ts";

// A backup has what a sync changed. A snapshot has what the user typed: the whole master, as a sync found it.

const VERSION = 1;
const FILE_KINDS = KINDS.filter((kind) => ITEM_KINDS[kind].path);

const snapshotSchema = z.object({
  version: z.number(),
  /** The text of `setup.json`. */
  setup: z.optional(z.string()),
  /** By kind and name. */
  items: z.record(z.string(), z.record(z.string(), z.union([z.string(), z.record(z.string(), z.string())]))),
});
type Snapshot = z.infer<typeof snapshotSchema>;

function folderOf({ scopePaths }: Job): string {
  return scopePaths.stateFile.replace(/\.json$/, "-snapshots");
}

function snapshotOf({ master, plan }: Job): Snapshot {
  const items = FILE_KINDS.map((kind) => [
    kind,
    Object.fromEntries(
      (tryRead(() => master.names(kind)).value ?? []).map((name) => [name, master.get(kind, name)]),
    ),
  ]);
  return { version: VERSION, setup: plan.read(master.setting([]).path), items: Object.fromEntries(items) };
}

/** Takes one if the master has changed since the last. Each of the `limit` backups may need its own. */
export function saveSnapshot(job: Job, limit: number): void {
  const text = JSON.stringify(snapshotOf(job));
  const ending = `.${sha256(text).slice(0, 16)}.json`;
  if (job.state.snapshot?.endsWith(ending)) return;
  job.state.snapshot = new Date().toISOString().replaceAll(":", "-") + ending;
  job.plan.write(join(folderOf(job), job.state.snapshot), text, { secret: true });
  for (const stale of listDirectory(folderOf(job)).reverse().slice(limit))
    job.plan.discard(join(folderOf(job), stale));
}

/** Makes the master what it was at a sync. */
export function restoreSnapshot(job: Job, name: string | undefined): void {
  const { master, changes, plan } = job;
  const snapshot = name && readDocument(plan, join(folderOf(job), name), snapshotSchema, VERSION);
  if (!snapshot)
    throw new AiswError(
      "backup_not_found",
      `aisw has no such copy of the master${scopeFlag(job.scopePaths) && " in this scope"}.`,
      {
        hint: "It keeps one at each sync on this machine, unless that has --no-backup.",
      },
    );
  const address = { kind: "file" as const, path: master.setting([]).path };
  changes.write(
    inMaster("setting", "setup.json"),
    address,
    snapshot.setup === undefined ? undefined : fileEntry(snapshot.setup),
  );
  master.forget(snapshot.setup ?? "");
  for (const kind of FILE_KINDS) {
    const items = new Map(Object.entries(snapshot.items[kind] ?? {}));
    for (const each of new Set([...master.names(kind), ...items.keys()])) {
      const item = items.get(each);
      if (item === undefined) changes.putItem(kind, each, undefined);
      else storeItem(job, kind, each, item as Items[Kind]);
    }
  }
}

/** The whole master, as the steps of a backup that would put it back. */
export function masterAsSteps(job: Job): Step[] {
  const { setup, items } = snapshotOf(job);
  const step = (subject: Subject, address: Address, content: unknown): Step => {
    const before = typeof content === "string" ? fileEntry(content) : content;
    return { ...subject, address, before, after: hashOf(before) };
  };
  return [
    step(inMaster("setting", "setup.json"), { kind: "file", path: job.master.setting([]).path }, setup),
    ...FILE_KINDS.flatMap((kind) =>
      Object.entries(items[kind] ?? {}).map(([name, item]) =>
        step(inMaster(kind, name), job.master.addressOf(kind, name), item),
      ),
    ),
  ];
}
