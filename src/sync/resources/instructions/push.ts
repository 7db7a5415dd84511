import { basename } from "node:path";
import { normalized, withBlock, withoutMarkers } from "../../../formats/marked-block.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { statOf } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import { scopeFlag } from "../../master/scope-paths.ts";
import { type DesiredEntry, partiesOf } from "../../ownership/desired.ts";
import { type Address, hashOf, keyOf } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import { filesReadBy } from "../rules/join.ts";
import { type Copy, chooseLocations, type Reader, targetsAt } from "../shared/choose-locations.ts";
import { isOutdatedCopy } from "./copies.ts";
import {
  clearOwnText,
  expanded,
  fileFor,
  forgetPulledText,
  isLinkAsText,
  isLinkToMaster,
  masterFile,
  NAME,
} from "./files.ts";
import { importLine, importsIn, rebased } from "./imports.ts";
import { linkFor, unlink } from "./links.ts";
import { about, type InstructionReader, Readers } from "./readers.ts";

export function pushInstructions(job: Job): void {
  const text = normalized(withoutMarkers(job.master.get("instructions", NAME) ?? ""));
  const isWanted = text !== "" && job.selection.isPicked(about([]));
  const wants = isWanted
    ? job.report.attempt(about(job.selection.targets("instructions")), () => new Layout(job, text).wants())
    : [];
  reconcile(job, "instructions", wants ?? [], { adoptsIdentical: true });
}

/** Decides which files get the master's instructions, and in what form. */
class Layout extends Readers {
  wants(): DesiredEntry[] {
    const master = masterFile(this.job);
    const sources = [this.job.guard.resolve(master), ...importsIn(this.job, this.text, master)];
    for (const path of new Set(this.readers.flatMap(({ writes }) => writes))) {
      if (
        !this.job.master.isInPlace &&
        !sources.includes(path) &&
        isOutdatedCopy(this.job, path, this.own(path), () => this.whole(path))
      )
        clearOwnText(this.job, path, about(targetsAt(this.readers, "writes", path)));
    }
    const chosen = chooseLocations(this.readers, (path) => this.copyAt(path));
    const direct = (reader: Reader): string[] =>
      chosen.filter((path) => reader.reads.includes(path) && path !== reader.optional);
    for (const reader of this.readers) {
      if (chosen.some((path) => reader.reads.includes(path)))
        this.reportRepeats(reader, direct(reader), chosen);
      else this.explainGap(reader);
    }
    this.warnOfExcepted(chosen);
    const importers = this.readers.filter(
      (reader) => direct(reader).length === 0 && chosen.includes(reader.optional ?? ""),
    );
    const copies = chosen.flatMap((path) => {
      const readers = this.readers.filter(
        (reader) => direct(reader).includes(path) || (reader.optional === path && importers.includes(reader)),
      );
      return this.copy(path, readers);
    });
    return [...copies, ...importers.flatMap((reader) => this.pointer(reader))];
  }

  private reportRepeats(
    { target, spec, through }: InstructionReader,
    direct: string[],
    chosen: string[],
  ): void {
    const imported = (spec.imports || through ? direct : []).flatMap((path) =>
      importsIn(this.job, this.own(path), path),
    );
    const files = [
      ...new Set([...direct, ...imported.filter((path) => chosen.includes(path) && this.rest(path) !== "")]),
    ];
    if (files.length < 2 || spec.firstOf) return;
    const cure = files.some((path) => this.isCopied(path))
      ? "; --on-conflict overwrite makes the pulled file an import"
      : "";
    this.job.report.notice(
      "caveat",
      about([target]),
      `it reads them ${files.length === 2 ? "twice" : `${files.length} times`}, in ${files
        .map((path) => basename(path))
        .join(", ")
        .replace(/, (?!.*, )/, " and ")}${cure}`,
    );
  }

  private warnOfExcepted(chosen: string[]): void {
    for (const target of this.job.selection.exceptedFrom("instructions", NAME)) {
      const path = filesReadBy(this.job, target).find((each) => chosen.includes(each));
      if (path)
        this.job.report.notice(
          "warning",
          about([target]),
          `it still finds them in ${path}, which another client needs`,
        );
    }
  }

  private blockSpot(path: string): Address {
    return {
      kind: "block",
      path,
      header: this.headers.get(path),
      ...(this.job.master.isInPlace && { isTwoWay: true }),
    };
  }

  private copyAt(path: string): Copy | undefined {
    const { job } = this;
    if (isLinkAsText(job, path) || (job.master.isInPlace && path === job.guard.resolve(masterFile(job))))
      return "fixed";
    const isLink = isLinkToMaster(job, path) && this.own(path) === "";
    if (!isLink && this.own(path) !== "" && this.rest(path) === "")
      return this.givesWay(path) ? "movable" : "fixed";
    const address: Address = isLink ? { kind: "file", path } : this.blockSpot(path);
    const current = job.entries.read(address);
    if (current === undefined || (!isLink && /^@\S+$/.test(current as string))) return undefined;
    const managed = job.managedEntries.get(keyOf(address));
    const { ours = [], others = [] } = managed ? partiesOf(job, managed) : {};
    const stays = ours.length === 0 || others.length > 0 || hashOf(current) !== managed?.hash || managed.kept;
    if (targetsAt(this.readers, "writes", path).length > 0) return stays ? "fixed" : "movable";
    return stays && (isLink || current === (this.rest(path) ?? this.whole(path))) ? "fixed" : undefined;
  }

  /** Whether the master is a copy of this file, which could just as well import the shared one. */
  private isCopied(path: string): boolean {
    return (
      !this.job.master.isInPlace &&
      this.readers.some(({ through }) => through === path) &&
      expanded(this.job, this.own(path), path, path) === this.whole(path)
    );
  }

  private givesWay(path: string): boolean {
    return this.job.options.onConflict === "overwrite" && this.isCopied(path);
  }

  /** Text that was pulled from this file, and that the master no longer has as it stands here. */
  private settleDivergence(path: string, readers: InstructionReader[], subject: Subject): boolean {
    const { job } = this;
    const source = readers.find(
      ({ target, writes, through }) =>
        [...writes, through].includes(path) && job.state.pulled_text?.[target.client.id]?.path === path,
    );
    if (!source || this.own(path) === "" || this.rest(path) !== undefined) return true;
    const { id } = source.target.client;
    const reason = `it was edited here, and differs from the master's; to take this version: aisw sync --from ${id}${scopeFlag(job.scopePaths)}`;
    const isAsPulled =
      rebased(job, this.own(path), path, masterFile(job)) === job.state.pulled_text?.[id]?.text;
    const resolution = isAsPulled
      ? "overwrite"
      : job.changes.settleConflict(
          subject,
          { kind: "file", path },
          fileEntry(withBlock("", this.whole(path), path)),
          reason,
          ["overwrite", "append"],
        );
    if (resolution === "skip") return false;
    if (resolution === "overwrite") clearOwnText(this.job, path, subject);
    forgetPulledText(job, [path]);
    return true;
  }

  private copy(path: string, readers: InstructionReader[]): DesiredEntry[] {
    const { job } = this;
    const subject = about(readers.map(({ target }) => target));
    const targets = targetsAt(readers, "writes", path);
    const base = { name: NAME, targets, readers: readers.map(({ target }) => target) };
    const isUsersLink =
      isLinkToMaster(job, path) &&
      !job.managedEntries.has(keyOf({ kind: "file", path })) &&
      job.state.linked === undefined;
    if (targets.length === 0 || isUsersLink || path === job.guard.resolve(masterFile(job)))
      return this.settled(subject);
    if (isLinkAsText(job, path)) {
      const cure = `Turn on git's core.symlinks, or run \`aisw sync unlink${scopeFlag(job.scopePaths)}\` where links work`;
      job.report.notice("skipped", subject, `${path} is a link that git checked out as text. ${cure}`);
      return [];
    }
    if (!this.settleDivergence(path, readers, subject)) return this.unchanged(base, path);
    const hiding = this.hiddenBy(path, false);
    if (hiding)
      job.report.notice(
        "warning",
        subject,
        `${hiding.title} will read ${path}, and no longer ${hiding.hidden}`,
      );
    const link = linkFor(job, subject, path, this.text, this.headers.get(path));
    if (link) return [{ ...base, ...link }];
    unlink(job, subject, path, this.text);
    const rest = this.own(path) === "" ? undefined : this.rest(path);
    const blind =
      rest === undefined || !this.isOriginal(path) ? [] : this.blindTo(path).map(({ target }) => target);
    if (blind.length > 0)
      job.report.notice(
        "warning",
        about(blind),
        `it does not follow the @imports in ${path}, and so lacks their text`,
      );
    if (rest === "") return this.settled(subject);
    const keepsImports =
      readers.every(({ spec }) => spec.imports) &&
      job.scopePaths.scope !== "project" &&
      !importsIn(job, this.text, masterFile(job)).includes(path);
    const displaced = readers.flatMap(({ spec }) => spec.displaces ?? []).filter((file) => statOf(file));
    const text = rest ?? (keepsImports ? rebased(job, this.text, masterFile(job), path) : this.whole(path));
    return [this.block(base, path, [...displaced.map((file) => importLine(path, file)), text].join("\n\n"))];
  }

  private pointer(reader: InstructionReader): DesiredEntry[] {
    const { job } = this;
    const { target, spec, through = "", optional = "" } = reader;
    if (!this.settleDivergence(through, [reader], about([target])))
      return this.unchanged({ name: NAME, targets: [target] }, through);
    if (this.own(through) !== "" && this.givesWay(through)) clearOwnText(this.job, through, about([target]));
    if (importsIn(job, this.own(through), through).includes(job.guard.resolve(optional))) return [];
    const aside = spec.aside && fileFor(job, spec.aside);
    const isFollowed = job.selection.installed.some(({ client, place }) => {
      const { imports, alsoReads = [] } = client.instructions(place) ?? {};
      return imports && alsoReads.includes(spec.through ?? "");
    });
    const file =
      aside && (isFollowed || job.entries.read(this.blockSpot(aside)) !== undefined) ? aside : through;
    return [this.block({ name: NAME, targets: [target] }, file, importLine(file, optional))];
  }

  private block(
    base: Pick<DesiredEntry, "name" | "targets" | "readers">,
    path: string,
    content: string,
  ): DesiredEntry {
    // The edited text becomes the user's own.
    const makeRoom = (): void =>
      this.job.changes.write(
        about(base.targets),
        { kind: "file", path },
        fileEntry(withoutMarkers(this.job.entries.text(path))),
      );
    return { ...base, address: this.blockSpot(path), content, makeRoom };
  }

  /** Keeps a block that is there from being pruned. */
  private unchanged(base: Pick<DesiredEntry, "name" | "targets" | "readers">, path: string): DesiredEntry[] {
    const managed = this.job.managedEntries.get(keyOf(this.blockSpot(path)));
    const current = this.job.entries.read(this.blockSpot(path));
    return current !== undefined && hashOf(current) === managed?.hash
      ? [this.block(base, path, current as string)]
      : [];
  }

  private settled(subject: Subject): DesiredEntry[] {
    this.job.report.settled.push(subject);
    return [];
  }
}
