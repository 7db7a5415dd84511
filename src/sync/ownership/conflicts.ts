import { shellWord } from "../../system/processes/programs.ts";
import type { Job } from "../job/job.ts";
import type { Resolution, Subject } from "../job/report.ts";
import { exceptionKey, itemKind, KINDS } from "../master/kinds.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import type { Decision } from "./decide.ts";
import { type DesiredEntry, idsOf, isLink } from "./desired.ts";

// What the user is told about an entry that a sync does not replace unasked, and what they can choose.

const CAUSES = {
  link: "it is a link to something else",
  edited: "it was edited here",
  different: "a different one is here already",
};

/** The way out that takes no version from the user. */
export function exceptCommand(job: Job, { resource, name }: Subject, client: string, flag = ""): string {
  const item = shellWord(exceptionKey(resource, name) ?? "");
  return `aisw sync except ${item} ${client}${flag}${scopeFlag(job.scopePaths)}`;
}

function reasonFor(job: Job, subject: Subject, client: string, decision: Decision): string {
  const { resource, name } = subject;
  const [scope, { noun }] = [scopeFlag(job.scopePaths), itemKind(resource)];
  if (decision.action === "ask") {
    const everywhere = noun ? `aisw ${noun} remove ${shellWord(name)}${scope}` : "take it out of the master";
    const here =
      exceptionKey(resource, name) && `; to do without it here: ${exceptCommand(job, subject, client)}`;
    return `it was removed here; to remove it everywhere: ${everywhere}${here || ""}`;
  }
  const cause = CAUSES[decision.action === "conflict" ? decision.cause : "edited"];
  // A master that takes edits by itself has just failed to take this one.
  const canBeTaken = job.master.isInPlace ? decision.action !== "carry" : decision.action === "carry";
  return canBeTaken && cause !== CAUSES.link && exceptionKey(resource, name) && job.source?.id !== client
    ? `${cause}; to take this version: aisw sync --from ${client} --only ${resource}${job.master.isInPlace ? " --on-conflict overwrite" : ""}${scope}`
    : cause;
}

function choicesFor(job: Job, { resource }: Subject, want: DesiredEntry, decision: Decision): Resolution[] {
  const { address, makeRoom } = want;
  const isItem = job.master.isInPlace && KINDS.some((kind) => kind === resource);
  const hasName = isItem && address.kind !== "block";
  if (decision.action === "ask")
    return [
      "overwrite",
      ...when(hasName || resource === "permissions", "remove"),
      ...when(isItem, "without"),
    ];
  // Files are staged inside their folder, which a link would lead elsewhere.
  const isStuck = address.kind === "folder" && isLink(address, job.entries.read(address));
  return [
    ...when(!isStuck, "overwrite"),
    ...when(makeRoom, "append"),
    ...when(hasName, "take"),
    ...when(isItem, "except"),
  ];
}

function when(condition: unknown, choice: Resolution): Resolution[] {
  return condition ? [choice] : [];
}

/** How the user wants it settled. `carry` has acted on `take`, `remove` and `without` before this. */
export function settle(job: Job, subject: Subject, want: DesiredEntry, decision: Decision): Resolution {
  const clients = idsOf(want.targets);
  const reason = reasonFor(job, subject, clients[0] ?? "", decision);
  const choices = choicesFor(job, subject, want, decision);
  const resolution = job.changes.settleConflict(subject, want.address, want.content, reason, choices);
  if (resolution === "except") job.changes.setException({ ...subject, clients }, "differs");
  return ["overwrite", "append", "except"].includes(resolution) ? resolution : "skip";
}
