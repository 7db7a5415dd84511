import { join } from "node:path";
import {
  claudeSubagents,
  isRestricted,
  type Subagent,
  type SubagentFormat,
} from "../../../agents/shared/subagents.ts";
import {
  isStrictYaml,
  parseFrontMatter,
  splitFrontMatter,
  withStrictYaml,
} from "../../../formats/front-matter.ts";
import { sameValue, valueAt } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { linkStatOf, readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { type DesiredEntry, reconcile } from "../../ownership/reconcile.ts";
import { hasSecret } from "../../secrets/detect.ts";
import { type Reader, targetsAt } from "../shared/choose-locations.ts";
import { type Offer, placeCopies, readersFor } from "../shared/copies.ts";

export function masterSubagent(job: Job, name: string): Subagent {
  return claudeSubagents.read(
    job.master.get("subagents", name) ?? "",
    name,
    job.master.pathOf("subagents", name),
  );
}

/** Front matter can hold servers, where no vault reaches. */
export function secretProblem(text: string): string | undefined {
  const { mcpServers, clients } = tryRead(() => parseFrontMatter(text, "").data).value ?? {};
  return hasSecret({ mcpServers, clients })
    ? "its front matter has what looks like a secret; write ${NAME} there"
    : undefined;
}

export function pushSubagents(job: Job): void {
  const names = job.preset.names("subagents");
  const readers =
    names.length > 0
      ? readersFor(job, "subagents", ({ client, place }) => client.subagents?.folders(place))
      : [];
  const wants = names.flatMap((name) => placeSubagent(job, name, readers));
  reconcile(job, "subagents", wants, { acceptsFromDisk: true });
}

function placeSubagent(job: Job, name: string, all: Reader[]): DesiredEntry[] {
  const agent = masterSubagent(job, name);
  if (!agent.description) {
    job.report.notice(
      "skipped",
      inMaster("subagents", name),
      "its front matter has no description, which every client needs",
    );
    return [];
  }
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
    const path = recorded?.address.path ?? paths.find(linkStatOf) ?? paths[0] ?? "";
    // Claude gets the master's file as it is written, if that is all that Claude needs.
    const stored = job.master.get("subagents", name) ?? "";
    const verbatim =
      format === claudeSubagents &&
      sameValue(agent.clients, {}) &&
      stored.startsWith("---") &&
      /^name:/m.test(stored);
    const accepts = (): boolean =>
      sameValue(tryRead(() => format.read(readText(job.guard.resolve(path)) ?? "", name, path)).value, agent);
    return {
      address: { kind: "file", path },
      content: fileEntry(verbatim ? withStrictYaml(stored) : (format.write(agent)?.text ?? "")),
      accepts,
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
    const unused = [
      ...(format === claudeSubagents ? [] : Object.keys(agent.settings)),
      ...Object.entries(agent.clients).flatMap(([id, keys]) =>
        id === client.id ? [] : Object.keys(keys ?? {}),
      ),
    ];
    if (written.lostTools.length > 0)
      job.report.notice("caveat", subject, `it gets no counterpart of ${written.lostTools.join(", ")}`);
    if (unused.includes("hooks") && valueAt(agent.settings, "hooks", "PreToolUse"))
      job.report.risk("caveat", subject, "the hook that guards its tools does not go along");
    if (unused.length > 0)
      job.report.notice(
        "caveat",
        subject,
        `it does not get ${unused.join(", ")}, which only another client knows`,
      );
    // A client that reads Claude's file takes its limits more loosely than Claude does.
    return [isRestricted(agent) ? { ...reader, reads: reader.writes } : reader];
  });
  return placeCopies(
    job,
    "subagents",
    name,
    readers,
    job.guard.resolve(job.master.pathOf("subagents", name)),
    offerAt,
  );
}
