import { statSync } from "node:fs";
import { join, relative } from "node:path";
import { formatJson, isObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { bestEffort, tryRead } from "../../system/errors.ts";
import { linkStatOf, readText, writeNote } from "../../system/files/files.ts";

// A hard link looks like any other file once its original has been deleted or replaced. Without a
// record it would pass for something that a run made, and be moved back into the default home.

const VERSION = 1;

function describe(path: string): { file: string; changed: string } | undefined {
  // The ids of files on Windows do not fit a number.
  const stats = linkStatOf(path)?.isFile() ? statSync(path, { bigint: true }) : undefined;
  return stats && { file: `${stats.dev}:${stats.ino}`, changed: String(stats.mtimeNs) };
}

export function isSameFile(path: string, other: string): boolean {
  const [a, b] = [path, other].map((each) => tryRead(() => statSync(each, { bigint: true })).value);
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

/** The hard links that aisw has made for one run's home. */
export class HardLinks {
  private readonly directory: string;
  private readonly earlier: unknown;
  private readonly present: Record<string, unknown> = {};

  constructor(directory: string) {
    this.directory = directory;
    this.earlier = valueAt(tryJson(tryRead(() => readText(this.recordPath())).value), "links");
  }

  /** `undefined` if the file is not one of them. */
  stateOf(path: string): "untouched" | "edited" | undefined {
    const [then, now] = [valueAt(this.earlier, relative(this.directory, path)), describe(path)];
    if (!now || textAt(then, "file") !== now.file) return undefined;
    return textAt(then, "changed") === now.changed ? "untouched" : "edited";
  }

  note(path: string): void {
    const link = describe(path);
    if (link) this.present[relative(this.directory, path)] = link;
  }

  save(): void {
    if (isObject(this.earlier) || Object.keys(this.present).length > 0)
      bestEffort(() => writeNote(this.recordPath(), formatJson({ version: VERSION, links: this.present })));
  }

  private recordPath(): string {
    return join(this.directory, ".aisw-links.json");
  }
}
