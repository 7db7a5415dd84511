import { CLIENTS } from "../../../agents/clients.ts";
import { normalized } from "../../../formats/marked-block.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { targetOf } from "../../job/targets.ts";
import { exceptionsTo } from "../../master/exceptions.ts";
import { mergeConflictIn } from "../../master/merge-conflicts.ts";
import { exceptCommand } from "../../ownership/conflicts.ts";
import { baseOf } from "../../ownership/desired.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { leakIn, wouldPublish } from "../../secrets/exposure.ts";
import {
  clearOwnText,
  expanded,
  fileFor,
  isLinkAsText,
  isPartOfMaster,
  masterFile,
  NAME,
  ownText,
  replaced,
} from "./files.ts";
import { rebased } from "./imports.ts";

/** The files that the client takes instructions from, each with the front matter that aisw gives it. */
function filesOf(job: Job, { client, place }: Target): Map<string, string | undefined> {
  const { through, aside, writes = [], twin, headers = {} } = client.instructions(place) ?? {};
  return new Map(
    [through, aside, ...writes, twin].flatMap((path) =>
      path ? [[fileFor(job, path), headers[path]] as const] : [],
    ),
  );
}

function firstFileOf(job: Job, target: Target): string | undefined {
  return [...filesOf(job, target).keys()][0];
}

function masterText(job: Job): string {
  return normalized(job.master.get("instructions", NAME) ?? "");
}

/** Takes into a master from `sync init` what was typed into a client's file: inside aisw's block, or around it. */
export function carryInstructions(job: Job, target: Target): void {
  const subject: Subject = { clients: [target.client.id], resource: "instructions", name: NAME };
  if (!job.selection.isPicked(subject)) return;
  const direct = new Map(job.selection.targets("instructions").map((each) => [each, firstFileOf(job, each)]));
  for (const [path, header] of filesOf(job, target)) {
    // A shared file is spoken of as that of a client which has no other.
    if (direct.get(target) !== path && [...direct.values()].includes(path)) continue;
    if (path === job.guard.resolve(masterFile(job)) || isExcepted(job, path)) continue;
    carryBlock(job, subject, path);
    carryOwnText(job, subject, path, header);
  }
}

/** An exception is one client's, but several may share its file. That client need not be on this machine. */
function isExcepted(job: Job, path: string): boolean {
  const exceptions = exceptionsTo(job.master.setup, "instructions", NAME);
  return CLIENTS.some(
    (client) => exceptions[client.id] && mainFileOf(job, targetOf(job.host, job.scopePaths, client)) === path,
  );
}

/** The first with text of its own, or else the first. */
function mainFileOf(job: Job, target: Target): string | undefined {
  const files = [...filesOf(job, target)].filter(([path]) => path !== job.guard.resolve(masterFile(job)));
  return (files.find(([path, header]) => ownText(job, path, header !== undefined) !== "") ?? files[0])?.[0];
}

/** Whether the text may go into the master, which then gets `whole`. */
function take(job: Job, subject: Subject, path: string, text: string, whole: string): boolean {
  const conflict = mergeConflictIn("instructions", job.entries.text(path), path);
  const problem = conflict ? `${conflict} has a merge conflict` : leakIn(job, "instructions", text, path);
  if (problem) job.report.notice("warning", subject, `they were not pulled: ${problem}`);
  else
    job.changes.putItem(
      "instructions",
      NAME,
      withLineEndsOf(job.master.get("instructions", NAME), `${whole}\n`),
    );
  return !problem;
}

function withLineEndsOf(model: string | undefined, text: string): string {
  return model?.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text;
}

function carryBlock(job: Job, subject: Subject, path: string): void {
  const address = { kind: "block" as const, path };
  const [block, managed] = [
    job.entries.read(address) as string | undefined,
    job.managedEntries.get(keyOf(address)),
  ];
  if (!block || !managed || hashOf(block) === managed.hash) return;
  const [master, file] = [masterText(job), masterFile(job)];
  const pointer = block.split("\n").find((line) => /^@\S+$/.test(line) && hashOf(line) === managed.hash);
  const added = pointer && replaced(block, pointer);
  const text = rebased(job, added ?? block, path, file);
  // If neither is what the block was, the master has changed too.
  const [verbatim, flat] = [rebased(job, master, file, path), expanded(job, master, file, path)].map(
    (each) => hashOf(each) === managed.hash,
  );
  const whole = pointer
    ? joined(master, text)
    : verbatim
      ? text
      : flat && patched(master, expanded(job, master, file, path), block);
  if (!whole || !take(job, subject, path, text, whole)) return;
  job.managedEntries.set(keyOf(address), {
    ...managed,
    hash: hashOf(block),
    base: baseOf(job, "instructions", NAME),
  });
}

/** `--from` with `--on-conflict overwrite` lets a client's edited block replace the master's text, even if that has changed too. */
export function takeWholeBlock(job: Job, target: Target): void {
  carryInstructions(job, target);
  const subject: Subject = { clients: [target.client.id], resource: "instructions", name: NAME };
  for (const path of job.options.from && job.options.onConflict === "overwrite"
    ? filesOf(job, target).keys()
    : []) {
    const address = { kind: "block" as const, path };
    const block = job.entries.read(address) as string | undefined;
    if (!block || /^@\S+$/m.test(block) || hashOf(block) === job.managedEntries.get(keyOf(address))?.hash)
      continue;
    const text = rebased(job, block, path, masterFile(job));
    take(job, subject, path, text, text);
  }
}

/**
 * The master with the edits that turn `old`, which has the text of its imports, into `edited`.
 * `undefined` if one of them is not plainly about the master's own lines.
 */
function patched(master: string, old: string, edited: string): string | undefined {
  const { diffArrays }: typeof import("diff") = require("diff");
  const lines = master.split("\n");
  const parts = diffArrays(old.split("\n"), edited.split("\n"));
  const indexOf = (run: string[]): number | undefined => {
    const starts = lines.flatMap((_, at) =>
      run.every((line, offset) => lines[at + offset] === line) ? at : [],
    );
    return starts.length === 1 ? starts[0] : undefined;
  };
  for (const [index, { added, removed, value }] of parts.entries()) {
    const [previous, next] = [parts[index - 1], parts[index + 1]];
    if (!removed && (!added || previous?.removed)) continue;
    // New lines go in front of the line that follows them.
    const at = removed
      ? indexOf(value)
      : next
        ? indexOf(next.value.slice(0, next.value.findIndex(Boolean) + 1))
        : lines.length;
    if (at === undefined) return undefined;
    lines.splice(at, removed ? value.length : 0, ...(added ? value : next?.added ? next.value : []));
  }
  return lines.join("\n");
}

function joined(master: string, text: string): string {
  if (replaced(master, text) !== undefined) return master;
  return replaced(text, master) === undefined ? normalized(`${master}\n\n${text}`) : text;
}

function carryOwnText(job: Job, subject: Subject, path: string, header: string | undefined): void {
  const own = ownText(job, path, header !== undefined);
  if (own === "" || isLinkAsText(job, path) || isPartOfMaster(job, path, own)) return;
  const [master, file] = [masterText(job), masterFile(job)];
  const text = rebased(job, own, path, file);
  const isKnown = replaced(expanded(job, master, file, path), expanded(job, own, path, path)) !== undefined;
  const hasBlock = job.entries.read({ kind: "block", path }) !== undefined;
  // A file that git ignores is one person's.
  if (!isKnown && !hasBlock && job.scopePaths.scope === "project" && wouldPublish(job, path)) return;
  const address = { kind: "file" as const, path };
  const isAddition = master === "" || (hasBlock && !job.options.isFirst);
  const [client = ""] = subject.clients;
  const reason = `it has text of its own; to add that to everyone's: --on-conflict append; to keep it apart: ${exceptCommand(job, subject, client, " --differs")}`;
  if (job.report.actions.some((action) => action.kind === "conflict" && action.path === path)) return;
  const resolution =
    isKnown || isAddition || (job.changes.answerFor(subject, address) ?? job.options.onConflict) === "append"
      ? "take"
      : job.changes.settleConflict(subject, address, fileEntry(master), reason, [
          "overwrite",
          "take",
          "except",
        ]);
  if (resolution === "except") job.changes.setException(subject, "differs");
  if (
    resolution === "overwrite" ||
    isKnown ||
    (resolution === "take" && take(job, subject, path, text, joined(master, text)))
  )
    clearOwnText(job, path, subject, header);
}
