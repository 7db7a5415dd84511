import { join } from "node:path";
import {
  type CommandFormat,
  claudeCommands,
  commandAsSkill,
  type SlashCommand,
} from "../../../agents/shared/commands.ts";
import { withStrictYaml } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { linkStatOf } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { keyOf } from "../../ownership/entries.ts";
import type { Offer } from "../shared/copies.ts";
import { flatName, offerPage, pathIn, reportUnused } from "../shared/pages.ts";
import { SKILL_FILE, withManualMarks } from "../skills/format.ts";
import { ruleBypassedBy } from "./shell.ts";

/** Settings that cost nothing to leave behind: without `allowed-tools`, a client asks as usual. */
const UNMISSED = ["allowed-tools", "arguments", "disable-model-invocation", "name"];

export function placeCommand(job: Job, name: string, command: SlashCommand): DesiredEntry[] {
  const placed: DesiredEntry[] = [];
  for (const target of job.selection.targetsOf("commands", name)) {
    const subject: Subject = { clients: [target.client.id], resource: "commands", name };
    job.report.attempt(subject, () => place(job, subject, target, command, placed));
  }
  return placed;
}

function place(
  job: Job,
  subject: Subject,
  target: Target,
  command: SlashCommand,
  placed: DesiredEntry[],
): void {
  const { client } = target;
  const { name } = subject;
  const borrowed = client.borrowedCommands?.(target.place);
  const lent = borrowed && !name.includes("/") ? join(job.guard.resolve(borrowed), `${name}.md`) : undefined;
  if (lent && job.master.holds("commands", name, lent)) return void job.report.settled.push(subject);
  const lender = placed.find(({ address }) => address.path === lent);
  if (lender) {
    lender.readers = [...(lender.readers ?? lender.targets), target];
    return;
  }
  const folders = client.commands?.folders(target.place)?.writes;
  const want =
    client.commands && folders
      ? asCommand(job, subject, target, command, client.commands.format, folders)
      : asSkill(job, subject, target, command);
  if (!want) return;
  // A client's folder may be a link to another's, or to the master's.
  const isTaken = [
    job.guard.resolve(job.master.pathOf("commands", name)),
    ...placed.map(({ address }) => address.path),
  ].includes(want.address.path);
  if (isTaken) job.report.settled.push(subject);
  else placed.push({ ...want, name, targets: [target] });
  reportUnused(job, subject, command, client.commands?.format === claudeCommands, UNMISSED);
}

function asCommand(
  job: Job,
  subject: Subject,
  target: Target,
  command: SlashCommand,
  format: CommandFormat,
  folders: string[],
): Offer | undefined {
  const { name } = subject;
  const paths = folders.map((folder) => pathIn(job.guard.resolve(folder), name, format));
  const path = paths.find(linkStatOf) ?? paths[0] ?? "";
  const stored = job.master.get("commands", name) ?? "";
  const isVerbatim = format === claudeCommands && sameValue(command.clients, {});
  const offer = offerPage(job, command, format, path, isVerbatim ? withStrictYaml(stored) : undefined);
  const managed = job.managedEntries.get(keyOf(offer.address));
  const isOwn = (!managed || managed.own) && offer.accepts?.(undefined);
  const bypassed = format.runsShellUnchecked && !isOwn ? ruleBypassedBy(job, target, command) : undefined;
  if (bypassed)
    return void job.report.notice(
      "skipped",
      subject,
      `it would run the command's inline shell in spite of the rule ${bypassed}`,
    );
  const caveat = format.caveat?.(command);
  if (caveat) job.report.notice("caveat", subject, caveat);
  return offer;
}

/** In the client's own folder only, since a client that has the real command would list the skill too. */
function asSkill(
  job: Job,
  subject: Subject,
  { client, place }: Target,
  command: SlashCommand,
): Offer | undefined {
  const [folder] = client.skills(place)?.writes ?? [];
  const isShared = job.selection.installed.some((other) => {
    const { writes = [], alsoReads = [] } = other.client.skills(other.place) ?? {};
    return (
      other.client.offersEverySkill &&
      !other.client.manualSkillMark &&
      [...writes, ...alsoReads].includes(folder ?? "")
    );
  });
  if (!folder || isShared) return job.report.unsupported(subject);
  const name = flatName(subject.name);
  if (job.preset.names("skills").includes(name))
    return void job.report.notice(
      "skipped",
      subject,
      "it has commands only as skills, and a skill has that name",
    );
  const path = join(job.guard.resolve(folder), name);
  const files = { [SKILL_FILE]: fileEntry(commandAsSkill(name, command, client.skillSpelling ?? {})) };
  return { address: { kind: "folder", path }, content: withManualMarks(files, path, [client]) };
}
