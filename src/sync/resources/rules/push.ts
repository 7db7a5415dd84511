import { claudeRules, type RuleFile, type RuleFormat } from "../../../agents/shared/rule-files.ts";
import { isStrictYaml, splitFrontMatter } from "../../../formats/front-matter.ts";
import { tryRead } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { type DesiredEntry, idsOf, reconcile } from "../../ownership/reconcile.ts";
import { editionsOf, type Reader, readerOf } from "../shared/choose-locations.ts";
import { type Offer, placeCopies } from "../shared/copies.ts";
import { pathIn, withoutClashes } from "../shared/pages.ts";
import { filesReadBy, joinInstructions, warnOfLongFiles } from "./join.ts";

export function masterRule(job: Job, name: string): RuleFile {
  return claudeRules.read(job.master.get("rules", name) ?? "", job.master.pathOf("rules", name));
}

export function pushRules(job: Job): void {
  const wants = job.preset.names("rules").flatMap((name) => placeRule(job, name));
  reconcile(job, "rules", withoutClashes(job, "rules", wants), { acceptsFromDisk: true });
  warnOfLongFiles(job, wants);
}

function readersOf(job: Job, target: Target): Reader[] {
  const folders = target.client.rules?.folders(target.place);
  return folders ? editionsOf(job, folders).map((each) => readerOf(job, target, each)) : [];
}

function placeRule(job: Job, name: string): DesiredEntry[] {
  const rule = masterRule(job, name);
  const about = (targets: Target[]): Subject => ({ clients: idsOf(targets), resource: "rules", name });
  const all = job.selection.targets("rules");
  const unable = all.filter(
    ({ client, place }) =>
      rule.trigger === "manual" && !(client.rules?.format.hasTriggers && client.rules.folders(place)),
  );
  if (unable.length > 0)
    job.report.notice("skipped", about(unable), "it has no rules that only the user brings in");
  const targets = all.filter((target) => !unable.includes(target));
  const readers = targets.flatMap(
    (target) => job.report.attempt(about([target]), () => readersOf(job, target)) ?? [],
  );
  const joined = joinInstructions(
    job,
    name,
    rule,
    targets.filter(({ client, place }) => !client.rules?.folders(place)),
  );

  // In a project, clients with rule files read those instructions too.
  const joinedFor = ({ target }: Reader): DesiredEntry | undefined =>
    joined.find(({ address }) => filesReadBy(job, target).includes(address.path));
  const hasFile = ({ reads }: Reader): boolean =>
    reads.some((folder) => job.entries.read(offerAt(job, name, rule, folder).address) !== undefined);
  const needFiles = readers.filter(
    (reader) => rule.paths.length > 0 || rule.trigger || !joinedFor(reader) || hasFile(reader),
  );
  for (const reader of readers.filter((each) => !needFiles.includes(each))) {
    const block = joinedFor(reader) as DesiredEntry;
    block.readers = [...(block.readers ?? block.targets), reader.target];
  }
  const twice = needFiles.filter(joinedFor).map(({ target }) => target);
  if (twice.length > 0)
    job.report.notice(
      "caveat",
      about(twice),
      "it also reads the copy in the instructions, which is for clients without rule files",
    );
  const origin = job.guard.resolve(job.master.pathOf("rules", name));
  return [
    ...placeCopies(job, "rules", name, needFiles, origin, (folder) => offerAt(job, name, rule, folder)),
    ...joined,
  ];
}

function formatAt(job: Job, folder: string): RuleFormat {
  const owner = job.selection.installed.find(({ client, place }) => {
    const { writes = [], twin } = client.rules?.folders(place) ?? {};
    return [...writes, ...(twin ? [twin] : [])].some(
      (each) => tryRead(() => job.guard.resolve(each)).value === folder,
    );
  });
  return owner?.client.rules?.format ?? claudeRules;
}

function offerAt(job: Job, name: string, rule: RuleFile, folder: string): Offer {
  const format = formatAt(job, folder);
  const path = pathIn(folder, name, format);
  const stored = job.master.get("rules", name) ?? "";
  const isVerbatim =
    format === claudeRules && !rule.trigger && isStrictYaml(splitFrontMatter(stored).header ?? "");
  const accepts = (): boolean =>
    tryRead(() => format.write(format.read(readText(job.guard.resolve(path)) ?? "", path))).value ===
    format.write(rule);
  return {
    address: { kind: "file", path },
    content: fileEntry(isVerbatim ? stored : format.write(rule)),
    accepts,
  };
}
