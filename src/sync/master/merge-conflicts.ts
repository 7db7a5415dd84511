import { join } from "node:path";
import { AiswError } from "../../system/errors.ts";
import type { Job } from "../job/job.ts";
import type { Folder } from "./folder.ts";
import { ITEM_KINDS, isFolder, KINDS, type Kind } from "./kinds.ts";

/** The line of git's first marker. One in a block of code is taken for an example. */
function markerLine(text: string): number | undefined {
  if (!text.includes("<<<<<<< ") || !/^>{7} /m.test(text)) return undefined;
  let isCode = false;
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*(```|~~~)/.test(line)) isCode = !isCode;
    else if (!isCode && line.startsWith("<<<<<<< ")) return index + 1;
  }
  return undefined;
}

/** The file and line of a merge conflict in an item that is at `path`. */
export function mergeConflictIn(kind: Kind, item: unknown, path: string): string | undefined {
  if (!ITEM_KINDS[kind].path || item === undefined) return undefined;
  const files = isFolder(kind)
    ? Object.entries(item as Folder).map(([file, entry]) => [join(path, file), entry.slice(1)])
    : [[path, item as string]];
  for (const [file, text = ""] of files) {
    const line = markerLine(text);
    if (line) return `${file}, line ${line},`;
  }
  return undefined;
}

export function refuseMergeConflicts({ master, selection }: Job): void {
  for (const kind of KINDS.filter((each) => selection.resources.includes(each))) {
    for (const name of master.names(kind)) {
      const place = mergeConflictIn(kind, master.get(kind, name), master.pathOf(kind, name));
      if (place)
        throw new AiswError("corrupt_file", `${place} has a merge conflict.`, {
          hint: "Nothing was changed. Keep the version that you want, and take out git's markers.",
        });
    }
  }
}
