import { splitFrontMatter } from "../../../formats/front-matter.ts";
import { normalized, outsideBlock } from "../../../formats/marked-block.ts";
import { realPath } from "../../../system/files/files.ts";
import { linkTarget } from "../../../system/files/links.ts";
import type { Job } from "../../job/job.ts";
import { inlined } from "./imports.ts";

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
