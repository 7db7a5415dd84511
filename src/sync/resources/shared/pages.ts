import { basename, join } from "node:path";
import { hasCode } from "../../../system/errors.ts";
import { linkStatOf, readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import { filesUnder } from "../../master/folder.ts";
import { keyOf } from "../../ownership/entries.ts";
import type { Found } from "../resource.ts";
import { deadLinkIn } from "./pull-items.ts";

// What commands and rule files share: each is one text file, perhaps in a subfolder.

/** aisw's own instructions, and Cline's workflows and skills, lie among rule files. */
const NO_RULE = /^[^/]+\/aisw$|^\.clinerules\/(workflows|skills)\//;

type PageKind = "commands" | "rules";

interface PageFormat {
  ending: string;
  nests?: boolean;
}

export function flatName(name: string): string {
  return name.replaceAll("/", "-");
}

/** The user's own file in a subfolder stays where it is. */
export function pathIn(folder: string, name: string, { ending, nests }: PageFormat): string {
  const nested = join(folder, name + ending);
  return nests || linkStatOf(nested) ? nested : join(folder, flatName(name) + ending);
}

/** `toMaster` gives a file's text in the master's format, or `undefined` if it is what aisw makes of the master's item. */
export function findPages(
  job: Job,
  kind: PageKind,
  folders: string[],
  format: PageFormat,
  toMaster: (name: string, text: string, path: string) => string | undefined,
): Found<string>[] {
  const files = folders
    .map((folder) => job.guard.resolve(folder))
    .flatMap((folder) => filesUnder(folder).map((file) => [folder, file]));
  return files.flatMap(([folder = "", file = ""]): Found<string>[] => {
    const [path, stem] = [join(folder, file), file.slice(0, -format.ending.length)];
    if (!file.endsWith(format.ending) || (kind === "rules" && NO_RULE.test(`${basename(folder)}/${stem}`)))
      return [];
    const address = { kind: "file" as const, path };
    const flattened = format.nests
      ? undefined
      : job.master.names(kind).find((each) => flatName(each) === stem);
    const name = job.managedEntries.get(keyOf(address))?.name ?? flattened ?? stem;
    try {
      const dead = deadLinkIn(path);
      if (dead) return [{ name, address, problem: dead }];
      const text = readText(job.guard.resolve(path)) ?? "";
      if (text.trim() === "") return [];
      const item = toMaster(name, text, path);
      if (item === undefined) return [{ name, address, item: job.master.get(kind, name), generated: true }];
      return [{ name, address, item }];
    } catch (error) {
      if (!hasCode(error, "corrupt_file")) throw error;
      return [{ name, address, problem: error.message.replace(/\.$/, "") }];
    }
  });
}

/** Leaves out the later of two items that a client would keep under one name. */
export function withoutClashes<T extends { name: string; address: { path: string; kind: string } }>(
  job: Job,
  kind: PageKind,
  wants: T[],
): T[] {
  const first = new Map<string, string>();
  return wants.filter(({ name, address }) => {
    const rival = address.kind === "block" ? name : (first.get(address.path) ?? name);
    first.set(address.path, rival);
    if (rival !== name)
      job.report.notice(
        "warning",
        { clients: [], resource: kind, name },
        `some clients lack it, since ${rival} has its file name there`,
      );
    return rival === name;
  });
}
