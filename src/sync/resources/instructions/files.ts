import { dirname, relative, sep } from "node:path";
import { splitFrontMatter } from "../../../formats/front-matter.ts";
import { normalized, onlyBlocks, outsideBlock } from "../../../formats/marked-block.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { realPath } from "../../../system/files/files.ts";
import { linkTarget } from "../../../system/files/links.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import { importsIn, inlined } from "./imports.ts";

export const NAME = "instructions";

export function masterFile(job: Job): string {
  return job.master.pathOf("instructions", NAME);
}

export function isLinkToMaster(job: Job, path: string): boolean {
  const target = linkTarget(path);
  return target !== undefined && target !== path && linkTarget(target) === undefined
    ? realPath(target) === realPath(masterFile(job))
    : target === masterFile(job);
}

/** The file to edit for `path`: links are followed, up to one that points at the master. */
export function fileFor(job: Job, path: string): string {
  const real = job.guard.resolve(path);
  if (real !== job.guard.resolve(masterFile(job))) return real;
  let link = job.guard.resolveEntry(path);
  for (let next = linkTarget(link); next && !isLinkToMaster(job, link); next = linkTarget(link))
    link = job.guard.resolveEntry(next);
  return link;
}

/** The user's own words in a file. Front matter in a rule file of aisw's is none of them. */
export function ownText(job: Job, path: string, hasHeader = false): string {
  const text = outsideBlock(job.entries.text(path), path);
  return hasHeader ? normalized(splitFrontMatter(`${text}\n`).body) : text;
}

/** `text`, which is in `file`, as a client that resolves no imports should read it in `reader`. */
export function expanded(job: Job, text: string, file: string, reader: string): string {
  return normalized(inlined(job, text, file, reader));
}

/** `whole` with the lines of `part` replaced; `undefined` if it does not have them. */
export function replaced(whole: string, part: string, by = ""): string | undefined {
  const at = part === "" ? -1 : `\n${whole}\n`.indexOf(`\n${part}\n`);
  if (at < 0) return undefined;
  const [before, after] = [whole.slice(0, at), whole.slice(at + part.length)];
  return normalized(by ? before + by + after : `${before.trimEnd()}\n\n${normalized(after)}`);
}

export function forgetPulledText({ state }: Job, paths: string[]): void {
  state.pulled_text &&= Object.fromEntries(
    Object.entries(state.pulled_text).filter(([, { path }]) => !paths.includes(path)),
  );
}

/** Leaves only aisw's block, and the front matter that the file needs. */
export function clearOwnText(job: Job, path: string, subject: Subject, header = ""): void {
  forgetPulledText(job, [path]);
  const text = job.entries.text(path);
  const rest = header + onlyBlocks(text, path);
  job.changes.write(subject, { kind: "file", path }, rest === header ? undefined : fileEntry(rest));
}

/** Beside a master from `sync init`, a file that somebody wrote by hand gets no block. Its text would repeat much of theirs. */
export function standsApart(job: Job, path: string, own: string): boolean {
  if (!job.master.isInPlace || own === "" || job.entries.read({ kind: "block", path }) !== undefined)
    return false;
  return !isPartOfMaster(job, path, own) && !isLinkAsText(job, path);
}

/** Whether the file is the master's, imports it, or is imported by it. */
export function isPartOfMaster(job: Job, path: string, own: string): boolean {
  const master = job.guard.resolve(masterFile(job));
  const imported = (text: string, file: string): string[] =>
    importsIn(job, text, file).map((each) => job.guard.resolve(each, { from: file }));
  return (
    path === master ||
    imported(own, path).includes(master) ||
    imported(job.master.get("instructions", NAME) ?? "", masterFile(job)).includes(path)
  );
}

/** What git checks out for a link where it may not make one. */
export function isLinkAsText(job: Job, path: string): boolean {
  return job.entries.text(path) === relative(dirname(path), masterFile(job)).replaceAll(sep, "/");
}
