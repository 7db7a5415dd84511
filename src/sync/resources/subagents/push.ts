import { basename, join } from "node:path";
import {
  claudeSubagents,
  formatSubagent,
  isRestricted,
  type Subagent,
  type SubagentFormat,
} from "../../../agents/shared/subagents.ts";
import { parseFrontMatter } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { attempt, hasCode } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { linkStatOf, listDirectory, readText, statOf } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { type DesiredEntry, reconcile } from "../../ownership/reconcile.ts";
import type { Found } from "../../pull.ts";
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
  const { mcpServers, clients } = attempt(() => parseFrontMatter(text, "").data) ?? {};
  return hasSecret({ mcpServers, clients })
    ? "its front matter has what looks like a secret; write ${NAME} there"
    : undefined;
}

export function pushSubagents(job: Job): void {
  const names = job.names("subagents");
  const readers =
    names.length > 0
      ? readersFor(job, "subagents", ({ client, place }) => client.subagents?.folders(place))
      : [];
  reconcile(
    job,
    "subagents",
    names.flatMap((name) => placeSubagent(job, name, readers)),
  );
}

function placeSubagent(job: Job, name: string, all: Reader[]): DesiredEntry[] {
  const agent = masterSubagent(job, name);
  if (!agent.description) {
    job.notice(
      "skipped",
      { clients: [], resource: "subagents", name },
      "its front matter has no description, which every client needs",
    );
    return [];
  }
  const formatAt = (folder: string): SubagentFormat =>
    targetsAt(all, "writes", folder)[0]?.client.subagents?.format ?? claudeSubagents;
  const offerAt = (folder: string): Offer => {
    const format = formatAt(folder);
    const claimed = [...job.claims.values()].find(
      (claim) =>
        claim.resource === "subagents" &&
        claim.name === name &&
        claim.spot.path.startsWith(join(folder, "/")),
    );
    const paths = format.endings.map((ending) => join(folder, name + ending));
    const path = claimed?.spot.path ?? paths.find(linkStatOf) ?? paths[0] ?? "";
    // Claude gets the master's file as it is written, if that is all that Claude needs.
    const stored = job.master.get("subagents", name) ?? "";
    const verbatim =
      format === claudeSubagents &&
      sameValue(agent.clients, {}) &&
      stored.startsWith("---") &&
      /^name:/m.test(stored);
    const accepts = (): boolean =>
      sameValue(
        attempt(() => format.read(readText(job.reach(path)) ?? "", name, path)),
        agent,
      );
    return {
      spot: { kind: "file", path },
      content: fileEntry(verbatim ? stored : (format.write(agent)?.text ?? "")),
      accepts,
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
      job.notice(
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
      job.notice("caveat", subject, `it gets no counterpart of ${written.lostTools.join(", ")}`);
    if (unused.length > 0)
      job.notice("caveat", subject, `it does not get ${unused.join(", ")}, which only another client knows`);
    // A client that reads Claude's file takes its limits more loosely than Claude does.
    return [isRestricted(agent) ? { ...reader, reads: reader.writes } : reader];
  });
  return placeCopies(
    job,
    "subagents",
    name,
    readers,
    job.reach(job.master.pathOf("subagents", name)),
    offerAt,
  );
}

function filesUnder(folder: string, depth = 0): string[] {
  return listDirectory(folder).flatMap((name) => {
    const path = join(folder, name);
    if (name.startsWith(".")) return [];
    return statOf(path)?.isDirectory() ? (depth < 4 ? filesUnder(path, depth + 1) : []) : path;
  });
}

export function findSubagents(job: Job, { client, place }: Target): Found<string>[] {
  const { format, folders } = client.subagents ?? {};
  const paths = (folders?.(place)?.writes ?? []).flatMap((folder) => filesUnder(job.reach(folder)));
  return paths.flatMap((path): Found<string>[] => {
    const ending = format?.endings.find((each) => path.endsWith(each));
    if (!format || !ending || /\.(instructions|prompt)\.md$/.test(path)) return [];
    const name = basename(path, ending);
    const spot = { kind: "file" as const, path };
    try {
      const text = readText(job.reach(path)) ?? "";
      const agent = format.read(text, name, path);
      if (!agent.description) return [{ name, spot, problem: "its front matter has no description" }];
      const old = job.master.get("subagents", name) === undefined ? undefined : masterSubagent(job, name);
      const generated = old && text !== job.master.get("subagents", name) && format.write(old)?.text === text;
      const item =
        format === claudeSubagents ? text : formatSubagent(old ? completed(agent, old, format, name) : agent);
      const problem = secretProblem(item) ?? (agent.isOff ? "it is turned off there" : undefined);
      return [problem ? { name, spot, problem } : { name, spot, item, generated }];
    } catch (error) {
      if (!hasCode(error, "corrupt_file")) throw error;
      return [{ name, spot, problem: error.message.replace(/\.$/, "") }];
    }
  });
}

/** What a client never got stays as the master has it. */
function completed(agent: Subagent, old: Subagent, format: SubagentFormat, stem: string): Subagent {
  const sent = format.write(old)?.text;
  const echo = sent === undefined ? undefined : format.read(sent, stem, stem);
  const sameLimits = echo && sameValue([echo.tools, echo.withheld], [agent.tools, agent.withheld]);
  return {
    ...agent,
    ...(sameLimits && { tools: old.tools, withheld: old.withheld }),
    name: echo?.name === agent.name ? old.name : agent.name,
    settings: old.settings,
    clients: { ...old.clients, ...agent.clients },
  };
}
