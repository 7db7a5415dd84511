import { claudeRules, type RuleFile, type RuleFormat } from "../../../agents/shared/rule-files.ts";
import { isStrictYaml, splitFrontMatter } from "../../../formats/front-matter.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { type DesiredEntry, idsOf } from "../../ownership/desired.ts";
import { editionsOf, type Reader, readerOf } from "../shared/choose-locations.ts";
import { type Offer, placeCopies } from "../shared/copies.ts";
import { offerPage, pathIn } from "../shared/pages.ts";
import { filesReadBy, joinInstructions } from "./join.ts";

function readersOf(job: Job, target: Target): Reader[] {
  const folders = target.client.rules?.folders(target.place);
  return folders ? editionsOf(job, folders).map((each) => readerOf(job, target, each)) : [];
}

export function canUse({ client, place }: Target, { trigger }: RuleFile): boolean {
  return trigger !== "manual" || Boolean(client.rules?.format.hasTriggers && client.rules.folders(place));
}

export function placeRule(job: Job, name: string, rule: RuleFile): DesiredEntry[] {
  const about = (targets: Target[]): Subject => ({ clients: idsOf(targets), resource: "rules", name });
  const all = job.selection.targetsOf("rules", name);
  const unable = all.filter((target) => !canUse(target, rule));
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
  return [
    ...placeCopies(job, "rules", name, needFiles, (folder) => offerAt(job, name, rule, folder)),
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
  return offerPage(job, rule, format, path, isVerbatim ? stored : undefined);
}
