import { join } from "node:path";
import {
  type CommandFormat,
  claudeCommands,
  commandAsSkill,
  type SlashCommand,
} from "../../../agents/shared/commands.ts";
import { withStrictYaml } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { linkStatOf, readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { keyOf } from "../../ownership/entries.ts";
import { type DesiredEntry, reconcile } from "../../ownership/reconcile.ts";
import { flatName, pathIn, withoutClashes } from "../shared/pages.ts";
import { SKILL_FILE, withManualMarks } from "../skills/format.ts";
import { ruleBypassedBy } from "./shell.ts";

/** Settings that cost nothing to leave behind: without `allowed-tools`, a client asks as usual. */
const UNMISSED = ["allowed-tools", "arguments", "disable-model-invocation", "name"];

export function masterCommand(job: Job, name: string): SlashCommand {
  return claudeCommands.read(job.master.get("commands", name) ?? "", job.master.pathOf("commands", name));
}

export function pushCommands(job: Job): void {
  const names = job.preset.names("commands");
  const wants = names.flatMap((name) => {
    const command = masterCommand(job, name);
    const placed: DesiredEntry[] = [];
    for (const target of job.selection.targets("commands")) {
      const subject: Subject = { clients: [target.client.id], resource: "commands", name };
      job.report.attempt(subject, () => place(job, subject, target, command, placed));
    }
    return placed;
  });
  reconcile(job, "commands", withoutClashes(job, "commands", wants), { acceptsFromDisk: true });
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
  const lender =
    borrowed &&
    placed.find(({ address }) => address.path === join(job.guard.resolve(borrowed), `${name}.md`));
  if (lender && !name.includes("/")) {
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
  const foreign = [
    ...(client.commands?.format === claudeCommands ? [] : Object.keys(command.settings)),
    ...Object.entries(command.clients).flatMap(([id, keys]) =>
      id === client.id ? [] : Object.keys(keys ?? {}),
    ),
  ].filter((key) => !UNMISSED.includes(key));
  if (foreign.length > 0)
    job.report.notice(
      "caveat",
      subject,
      `it does not get ${foreign.join(", ")}, which only another client knows`,
    );
}

type Offer = Pick<DesiredEntry, "address" | "content" | "accepts">;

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
  const text =
    format === claudeCommands && sameValue(command.clients, {})
      ? withStrictYaml(stored)
      : format.write(command);
  const accepts = (): boolean =>
    tryRead(() => format.write(format.read(readText(job.guard.resolve(path)) ?? "", path))).value ===
    format.write(command);
  const address = { kind: "file" as const, path };
  const managed = job.managedEntries.get(keyOf(address));
  const isOwn = (!managed || managed.own) && accepts();
  const bypassed = format.runsShellUnchecked && !isOwn ? ruleBypassedBy(job, target, command) : undefined;
  if (bypassed)
    return void job.report.notice(
      "skipped",
      subject,
      `it would run the command's inline shell in spite of the rule ${bypassed}`,
    );
  const caveat = format.caveat?.(command);
  if (caveat) job.report.notice("caveat", subject, caveat);
  return { address, content: fileEntry(text), accepts };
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
