import { dirname, relative, sep } from "node:path";
import { outsideBlock } from "../../../formats/marked-block.ts";
import { type Entry, linkEntry, textOf } from "../../../system/files/entries.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import { type Address, hashOf, keyOf } from "../../ownership/entries.ts";
import type { DesiredEntry } from "../../ownership/reconcile.ts";
import { expanded, forgetPulledText, masterFile, ownText, replaced } from "./files.ts";
import { importsIn } from "./imports.ts";

// Instruction files as links to the master's, whose text is `text`.

function isInMaster(job: Job, path: string, own: string, text: string): boolean {
  return replaced(expanded(job, text, masterFile(job), path), expanded(job, own, path, path)) !== undefined;
}

/** What git checks out for a link where it may not make one. */
export function isLinkAsText(job: Job, path: string): boolean {
  return job.spots.text(path) === relative(dirname(path), masterFile(job)).replaceAll(sep, "/");
}

/** The link that is to replace a file, if the user wants links and nothing speaks against this one. */
export function linkFor(
  job: Job,
  subject: Subject,
  path: string,
  text: string,
  header: string | undefined,
): Pick<DesiredEntry, "spot" | "content" | "isTemporary"> | undefined {
  if (!job.memory.linked) return undefined;
  const own = ownText(job, path, header !== undefined);
  const spot: Address = { kind: "block", path, header };
  const block = job.spots.read(spot);
  const isEdited = block !== undefined && hashOf(block) !== job.claims.get(keyOf(spot))?.hash;
  const losesText = isEdited || (own !== "" && !isInMaster(job, path, own, text));
  const obstacle =
    (header && "it needs front matter") ||
    (importsIn(job, text, masterFile(job)).length > 0 &&
      "the master has imports, which not every client follows") ||
    (losesText &&
      job.options.onConflict !== "overwrite" &&
      "it has text that the master lacks; --on-conflict overwrite replaces that");
  if (obstacle) {
    job.notice("warning", subject, `${path} stays a copy, because ${obstacle}`);
    return undefined;
  }
  const target = job.site.scope === "project" ? relative(dirname(path), masterFile(job)) : masterFile(job);
  return { spot: { kind: "file", path }, content: linkEntry(target), isTemporary: true };
}

/** Where a link stands in for a file of the user's, brings that back, unless the master has moved on from its text. */
export function unlink(job: Job, subject: Subject, path: string, text: string): void {
  const spot: Address = { kind: "file", path };
  const claim = job.claims.get(keyOf(spot));
  if (!claim?.kept) return;
  job.claims.delete(keyOf(spot));
  if (hashOf(job.spots.read(spot)) !== claim.hash) return;
  const original = claim.kept.content as Entry;
  const isCurrent = isInMaster(job, path, outsideBlock(textOf(original, path), path), text);
  job.change(subject, spot, isCurrent ? original : undefined);
  if (!isCurrent) forgetPulledText(job, [path]);
}
