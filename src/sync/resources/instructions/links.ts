import { dirname, relative } from "node:path";
import { outsideBlock } from "../../../formats/marked-block.ts";
import { type Entry, linkEntry, textOf } from "../../../system/files/entries.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { type Address, hashOf, keyOf } from "../../ownership/entries.ts";
import { expanded, forgetPulledText, masterFile, ownText, replaced } from "./files.ts";
import { importsIn } from "./imports.ts";

// Instruction files as links to the master's, whose text is `text`.

function isInMaster(job: Job, path: string, own: string, text: string): boolean {
  return replaced(expanded(job, text, masterFile(job), path), expanded(job, own, path, path)) !== undefined;
}

/** The link that is to replace a file, if the user wants links and nothing speaks against this one. */
export function linkFor(
  job: Job,
  subject: Subject,
  path: string,
  text: string,
  header: string | undefined,
): Pick<DesiredEntry, "address" | "content" | "isTemporary"> | undefined {
  if (!job.state.linked) return undefined;
  const own = ownText(job, path, header !== undefined);
  const address: Address = { kind: "block", path, header };
  const block = job.entries.read(address);
  const isEdited = block !== undefined && hashOf(block) !== job.managedEntries.get(keyOf(address))?.hash;
  const losesText = isEdited || (own !== "" && !isInMaster(job, path, own, text));
  const obstacle =
    (header && "it needs front matter") ||
    (importsIn(job, text, masterFile(job)).length > 0 &&
      "the master has imports, which not every client follows") ||
    (losesText &&
      job.options.onConflict !== "overwrite" &&
      "it has text that the master lacks; --on-conflict overwrite replaces that");
  if (obstacle) {
    job.report.notice("warning", subject, `${path} stays a copy, because ${obstacle}`);
    return undefined;
  }
  const target =
    job.scopePaths.scope === "project" ? relative(dirname(path), masterFile(job)) : masterFile(job);
  return { address: { kind: "file", path }, content: linkEntry(target), isTemporary: true };
}

/** Where a link stands in for a file of the user's, brings that back, unless the master has moved on from its text. */
export function unlink(job: Job, subject: Subject, path: string, text: string): void {
  const address: Address = { kind: "file", path };
  const managed = job.managedEntries.get(keyOf(address));
  if (!managed?.kept) return;
  job.managedEntries.delete(keyOf(address));
  if (hashOf(job.entries.read(address)) !== managed.hash) return;
  const original = managed.kept.content as Entry;
  const isCurrent = isInMaster(job, path, outsideBlock(textOf(original, path), path), text);
  job.changes.write(subject, address, isCurrent ? original : undefined);
  if (!isCurrent) forgetPulledText(job, [path]);
}
