import { basename } from "node:path";
import { claudeRules, inWords, type RuleFile } from "../../../agents/shared/rule-files.ts";
import { splitFrontMatter } from "../../../formats/front-matter.ts";
import { normalized } from "../../../formats/marked-block.ts";
import { targetOfLink } from "../../../system/files/entries.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { type DesiredEntry, idsOf } from "../../ownership/desired.ts";
import { hashOf } from "../../ownership/entries.ts";
import { fileFor, masterFile } from "../instructions/files.ts";
import { importLine, importsIn } from "../instructions/imports.ts";
import type { Found } from "../resource.ts";

// For a client without rule files, each rule is a block in the instructions file that it reads.

/** The instruction files that the client loads, with this job's changes. */
export function filesReadBy(job: Job, { client, place }: Target): string[] {
  const spec = client.instructions(place);
  if (!spec) return [];
  const hasText = (path: string): boolean => job.entries.text(path) !== "";
  const real = (paths: (string | undefined)[]): string[] =>
    paths.flatMap((path) => (path ? fileFor(job, path) : []));
  if (spec.firstOf) return real(spec.firstOf).filter(hasText).slice(0, 1);
  const direct = real(
    spec.through ? [spec.through, spec.aside] : [...spec.writes, ...(spec.alsoReads ?? [])],
  );
  const importsOf = (path: string): string[] => {
    const text = job.entries.text(path);
    // A file that this job creates is not on the disk yet.
    const planned = real(spec.writes).filter((file) => text.split("\n").includes(importLine(path, file)));
    return [...importsIn(job, text, path), ...planned];
  };
  const imported = spec.through ? direct.flatMap(importsOf) : [];
  return [...new Set([...direct, ...imported])];
}

/** The file that a rule would join, or why there is none. */
function hostFile(job: Job, target: Target): { path: string } | { refusal: string } | undefined {
  const spec = target.client.instructions(target.place);
  if (!spec) return undefined;
  const [writes, read] = [spec.writes.map((path) => fileFor(job, path)), filesReadBy(job, target)];
  const path = writes.find((each) => read.includes(each)) ?? writes[0] ?? "";
  if (
    path === job.guard.resolve(masterFile(job)) ||
    targetOfLink(job.plan.readEntry(path) ?? "") !== undefined
  )
    return {
      refusal: `a rule would join its ${basename(path)}, which is ${job.master.sourceOf("instructions") ? "the source of the" : "a link to the master's"} instructions`,
    };
  // Some clients read a second file only while the first is missing.
  const hidden =
    job.entries.text(path) === "" &&
    job.selection.installed.flatMap((other) => {
      const order = (other.client.instructions(other.place)?.firstOf ?? []).map((file) => fileFor(job, file));
      const [present] = order.includes(path) ? filesReadBy(job, other) : [];
      return present && order.indexOf(present) > order.indexOf(path) ? present : [];
    })[0];
  return hidden
    ? { refusal: `a new ${basename(path)} would hide ${basename(hidden)}. Sync the instructions too` }
    : { path };
}

export function joinInstructions(job: Job, name: string, rule: RuleFile, targets: Target[]): DesiredEntry[] {
  const byFile = new Map<string, Target[]>();
  for (const target of targets) {
    const subject: Subject = { clients: [target.client.id], resource: "rules", name };
    job.report.attempt(subject, () => {
      const host = hostFile(job, target);
      if (!host) job.report.unsupported(subject);
      else if ("refusal" in host) job.report.notice("skipped", subject, host.refusal);
      else byFile.set(host.path, [...(byFile.get(host.path) ?? []), target]);
    });
  }
  const content = normalized(inWords(rule));
  return [...byFile].map(([path, readers]) => ({
    name,
    targets: readers,
    address: { kind: "block", path, rule: name },
    content,
  }));
}

export function warnOfLongFiles(job: Job, wants: DesiredEntry[]): void {
  for (const target of new Set(
    wants.flatMap(({ address, targets }) => (address.kind === "block" ? targets : [])),
  )) {
    const { maxBytes = Infinity, writes: [file = ""] = [] } = target.client.instructions(target.place) ?? {};
    if (Buffer.byteLength(job.entries.text(fileFor(job, file))) > maxBytes)
      job.report.notice(
        "warning",
        { clients: idsOf([target]), resource: "rules", name: "" },
        `it reads only the first ${maxBytes / 1024} KB of ${basename(file)}, and with the rules that file is longer`,
      );
  }
}

/** The rules whose block the user has edited in the client's instructions, each as the master's text with that edit. */
export function editedBlocks(job: Job, { client, place }: Target): Found<string>[] {
  return [...job.managedEntries.values()].flatMap(({ resource, name, address, hash, clients }) => {
    if (resource !== "rules" || address.kind !== "block" || clients[client.id] !== place.directory) return [];
    const [block, stored] = [job.entries.read(address) as string | undefined, job.master.get("rules", name)];
    if (!block || stored === undefined || hashOf(block) === hash) return [];
    const rule = claudeRules.read(stored, job.master.pathOf("rules", name));
    const lead = normalized(inWords({ ...rule, body: "" }));
    const head = stored.slice(0, stored.length - splitFrontMatter(stored).body.length);
    return block.startsWith(lead)
      ? { name, address, item: `${head}${normalized(block.slice(lead.length))}\n` }
      : [];
  });
}
