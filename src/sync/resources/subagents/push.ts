import { join } from "node:path";
import {
  claudeSubagents,
  isRestricted,
  type Subagent,
  type SubagentFormat,
} from "../../../agents/shared/subagents.ts";
import { isStrictYaml, splitFrontMatter, withStrictYaml } from "../../../formats/front-matter.ts";
import { sameValue, valueAt } from "../../../formats/json/json.ts";
import { isInside, linkStatOf, readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { targetsAt } from "../shared/choose-locations.ts";
import { type Offer, placeCopies, readersFor } from "../shared/copies.ts";
import { offerPage, reportUnused } from "../shared/pages.ts";
import { asPages } from "./format.ts";

export function placeSubagent(job: Job, name: string, agent: Subagent): DesiredEntry[] {
  if (!agent.description) {
    job.report.notice(
      "skipped",
      inMaster("subagents", name),
      "its front matter has no description, which every client needs",
    );
    return [];
  }
  const all = readersFor(job, "subagents", name, ({ client, place }) => client.subagents?.folders(place));
  const formatAt = (folder: string): SubagentFormat =>
    targetsAt(all, "writes", folder)[0]?.client.subagents?.format ?? claudeSubagents;
  const offerAt = (folder: string): Offer => {
    const format = formatAt(folder);
    const recorded = [...job.managedEntries.values()].find(
      (managed) =>
        managed.resource === "subagents" &&
        managed.name === name &&
        managed.address.path.startsWith(join(folder, "/")),
    );
    const paths = format.endings.map((ending) => join(folder, name + ending));
    const origin = job.master.pathOf("subagents", name);
    const path =
      (isInside(folder, origin) ? origin : recorded?.address.path) ??
      paths.find(linkStatOf) ??
      paths[0] ??
      "";
    // Claude gets the master's file as it is written, if that is all that Claude needs.
    const stored = job.master.get("subagents", name) ?? "";
    const verbatim =
      format === claudeSubagents &&
      sameValue(agent.clients, {}) &&
      stored.startsWith("---") &&
      /^name:/m.test(stored);
    return {
      ...offerPage(job, agent, asPages(format), path, verbatim ? withStrictYaml(stored) : undefined),
      faultFor: ({ target }) =>
        target.client.readsLooseYaml ||
        isStrictYaml(splitFrontMatter(readText(job.guard.resolve(path)) ?? "").header ?? "")
          ? undefined
          : "its front matter is not valid YAML",
    };
  };
  const readers = all.flatMap((reader) => {
    const { client } = reader.target;
    const format = client.subagents?.format ?? claudeSubagents;
    const subject = { clients: [client.id], resource: "subagents" as const, name };
    const isReserved = [name, agent.name].some((each) => format.reserved?.includes(each));
    const written = isReserved ? undefined : format.write(agent);
    if (reader.writes.some((folder) => !written && offerAt(folder).accepts?.(undefined)))
      job.report.settled.push(subject);
    else if (!written)
      job.report.notice(
        "skipped",
        subject,
        isReserved
          ? "it would replace a built-in agent of that name"
          : "it cannot keep a subagent from the tools that this one is denied",
      );
    if (!written) return [];
    if (written.lostTools.length > 0)
      job.report.notice("caveat", subject, `it gets no counterpart of ${written.lostTools.join(", ")}`);
    if (format !== claudeSubagents && valueAt(agent.settings, "hooks", "PreToolUse"))
      job.report.risk("caveat", subject, "the hook that guards its tools does not go along");
    reportUnused(job, subject, agent, format === claudeSubagents);
    // A client that reads Claude's file takes its limits more loosely than Claude does.
    return [isRestricted(agent) ? { ...reader, reads: reader.writes } : reader];
  });
  return placeCopies(job, "subagents", name, readers, offerAt);
}
