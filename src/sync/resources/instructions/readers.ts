import { basename } from "node:path";
import type { Instructions } from "../../../agents/client.ts";
import { statOf } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { idsOf } from "../../ownership/desired.ts";
import { editionsOf, type Reader, readerOf } from "../shared/choose-locations.ts";
import { expanded, fileFor, masterFile, NAME, ownText, replaced, standsApart } from "./files.ts";
import { followsImports, importsIn, rebased } from "./imports.ts";

export interface InstructionReader extends Reader {
  spec: Instructions;
  /** The file in which it can import `optional`. */
  through?: string;
}

export const about = (targets: Target[]): Subject => ({
  clients: idsOf(targets),
  resource: "instructions",
  name: NAME,
});

/** Which clients can read which files, and how much of the master's text each file has already. */
export class Readers {
  protected readonly job: Job;
  protected readonly text: string;
  protected readonly readers: InstructionReader[];
  protected readonly headers = new Map<string, string>();

  constructor(job: Job, text: string) {
    this.job = job;
    this.text = text;
    this.readers = job.selection.targetsOf("instructions", NAME).flatMap((target) => this.editionsOf(target));
  }

  private editionsOf(target: Target): InstructionReader[] {
    const spec = target.client.instructions(target.place);
    if (!spec) this.job.report.unsupported(about([target]));
    return spec ? editionsOf(this.job, spec).flatMap((edition) => this.readerOf(target, edition) ?? []) : [];
  }

  private readerOf(target: Target, spec: Instructions): InstructionReader | undefined {
    const { job } = this;
    const { writes, reads } = readerOf(job, target, spec, (path) => fileFor(job, path));
    for (const [path, header] of Object.entries(spec.headers ?? {}))
      this.headers.set(fileFor(job, path), header);
    const through = spec.through && fileFor(job, spec.through);
    const isApart = (path: string): boolean => standsApart(job, path, this.own(path));
    const apart = [through ?? writes[0] ?? ""].find(isApart);
    if (apart && reads.includes(job.guard.resolve(masterFile(job))) && !through)
      return void job.report.settled.push(about([target]));
    if (apart) return void job.report.notice("skipped", about([target]), `it keeps its own text in ${apart}`);
    const allowed = writes.filter((path) => !isApart(path) && !this.hiddenBy(path, true));
    // Another client's file is no use if its text relies on imports that this one ignores.
    // Nor is one that it reads only while it has none of its own, if rules are about to need that.
    const needsOwn = spec.firstOf && !target.client.rules && job.preset.names("rules").length > 0;
    const usable = (path: string): boolean =>
      writes.includes(path) || (!needsOwn && importsIn(job, this.own(path), path).length === 0);
    return {
      target,
      spec,
      through,
      writes: allowed,
      reads: reads.filter((path) => usable(path) && !isApart(path)),
      optional: through && through !== writes[0] && !isApart(writes[0] ?? "") ? writes[0] : undefined,
    };
  }

  protected own(path: string): string {
    return ownText(this.job, path, this.headers.has(path));
  }

  protected whole(path: string): string {
    return expanded(this.job, this.text, masterFile(this.job), path);
  }

  /** What the file lacks of the master's text; `undefined` if its own text is no part of that. */
  protected rest(path: string): string | undefined {
    const [own, whole] = [expanded(this.job, this.own(path), path, path), this.whole(path)];
    if (whole !== "" && this.blindTo(path).length > 0 && !this.isOriginal(path))
      return replaced(whole, this.own(path));
    return whole === "" || replaced(own, whole) !== undefined ? "" : replaced(whole, own);
  }

  /** The clients that the file is for, and that do not follow the imports in its own text. */
  protected blindTo(path: string): InstructionReader[] {
    return this.readers.filter(
      ({ spec, writes }) =>
        writes.includes(path) &&
        path === fileFor(this.job, spec.writes.at(spec.through ? -1 : 0) ?? "") &&
        !followsImports(this.job, spec, this.own(path), path),
    );
  }

  /** Whether the master has the file's own text, imports included, or imports that file. */
  protected isOriginal(path: string): boolean {
    const { job, text } = this;
    const own = rebased(job, this.own(path), path, masterFile(job));
    return replaced(text, own) !== undefined || importsIn(job, text, masterFile(job)).includes(path);
  }

  /** The file whose own text a client would stop reading if `path` were created. */
  protected hiddenBy(path: string, strict: boolean): { title: string; hidden: string } | undefined {
    if (statOf(path)) return undefined;
    for (const { client, place } of this.job.selection.installed) {
      const { firstOf = [], mayHide = false } = client.instructions(place) ?? {};
      const files =
        mayHide && strict
          ? []
          : firstOf.filter((file) => !statOf(file)?.isDirectory()).map((file) => fileFor(this.job, file));
      const hidden = files.includes(path) ? files.find((file) => statOf(file)) : undefined;
      if (!hidden || files.indexOf(hidden) < files.indexOf(path) || this.own(hidden) === "") continue;
      if (replaced(this.whole(hidden), expanded(this.job, this.own(hidden), hidden, hidden)) === undefined)
        return { title: client.title, hidden };
    }
    return undefined;
  }

  protected explainGap({ target, spec }: InstructionReader): void {
    const path = fileFor(this.job, spec.writes[0] ?? "");
    const { title, hidden = "" } = this.hiddenBy(path, true) ?? {};
    this.job.report.notice(
      "skipped",
      about([target]),
      `a new ${basename(path)} would hide ${basename(hidden)} from ${title}. Move that file's text into the master, or rename it ${basename(path)}`,
    );
  }
}
