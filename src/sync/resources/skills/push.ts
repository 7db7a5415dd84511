import { dirname, join } from "node:path";
import { sameValue } from "../../../formats/json/json.ts";
import { bytesOf, targetOfLink } from "../../../system/files/entries.ts";
import { realPath } from "../../../system/files/files.ts";
import { isInDotfiles } from "../../../system/processes/git.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { type Folder, readFolder } from "../../master/folder.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { idsOf } from "../../ownership/desired.ts";
import { type Address, keyOf } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import { isSecretFile, withoutProjectSecrets } from "../../secrets/files.ts";
import type { Reader } from "../shared/choose-locations.ts";
import { targetsAt } from "../shared/choose-locations.ts";
import { placeCopies, readersFor } from "../shared/copies.ts";
import { isAlike } from "../shared/meaning.ts";
import {
  forEveryClient,
  hasLongerDescription,
  isManual,
  SKILL_FILE,
  skillProblem,
  strictFault,
  withManualMarks,
} from "./format.ts";

export function pushSkills(job: Job): void {
  const wants = job.preset.names("skills").flatMap((name) => placeSkill(job, name));
  reconcile(job, "skills", wants, { acceptsFromDisk: true });
}

function placeSkill(job: Job, name: string): DesiredEntry[] {
  const readers = readersFor(job, "skills", name, ({ client, place }) => client.skills(place));
  const [folder, path] = [job.master.get("skills", name) ?? {}, job.master.pathOf("skills", name)];
  const problem = skillProblem(folder, path);
  if (problem)
    job.report.notice(
      folder[SKILL_FILE] ? "warning" : "skipped",
      inMaster("skills", name),
      `${problem}, so most clients ignore it`,
    );
  if (!folder[SKILL_FILE]) return [];
  reportSecretFiles(job, name, folder);
  const original = withoutProjectSecrets(job.scopePaths, folder);
  const isAsIs = hasPlainCopies(job, name, original);
  const whole = isAsIs ? original : forEveryClient(name, original, path);
  const fault = problem ? undefined : strictFault(whole, path);
  if (fault) job.report.notice("warning", inMaster("skills", name), `${fault}, so most clients ignore it`);
  const secret = Object.keys(whole).filter(isSecretFile);
  const wanted = placeCopies(job, "skills", name, readers, (location) => {
    const address = { kind: "folder" as const, path: join(location, name) };
    const clients = targetsAt(readers, "reads", location).map(({ client }) => client);
    const marked = withManualMarks(whole, path, isAsIs ? [] : clients);
    const content =
      secret.length > 0 && isInDotfiles(job.host, address.path)
        ? withoutNewSecrets(job, address, marked)
        : marked;
    const accepts = (current: unknown): boolean =>
      [original, whole, content].some((each) =>
        isAlike("skills", followed(job, address, current as Folder), each),
      );
    const faultFor = ({ target }: Reader): string | undefined =>
      target.client.readsLooseYaml || fault || problem
        ? undefined
        : strictFault(followed(job, address, job.entries.read(address) as Folder), address.path);
    return { address, content, accepts, faultFor };
  });
  for (const { targets, content } of wanted) {
    const subject = { clients: idsOf(targets), resource: "skills" as const, name };
    const withheld = secret.filter((file) => !Object.hasOwn(content as Folder, file)).join(", ");
    if (withheld)
      job.report.notice("caveat", subject, `its folder is in a repository, so it does not get ${withheld}`);
  }
  for (const reader of readers) {
    reportCopies(job, name, reader, wanted, isManual(whole, path));
    const { id, skillDescriptionLimit: limit } = reader.target.client;
    if (limit && hasLongerDescription(whole, path, limit))
      job.report.notice(
        "warning",
        { clients: [id], resource: "skills", name },
        `it drops a skill whose description is over ${limit} characters, so shorten that`,
      );
  }
  return wanted;
}

/** A project's check passes copies that were committed unmended. The next sync mends them. */
function hasPlainCopies(job: Job, name: string, original: Folder): boolean {
  if (!job.options.check || job.scopePaths.scope !== "project") return false;
  const copies = [...job.managedEntries.values()].filter(
    (each) => each.resource === "skills" && each.name === name && !each.own,
  );
  return copies.length > 0 && copies.every(({ address }) => sameValue(job.entries.read(address), original));
}

/** The folder with what its links lead to. */
function followed(job: Job, { path }: Address, current: Folder): Folder {
  if (!Object.values(current).some((entry) => targetOfLink(entry) !== undefined)) return current;
  return withoutProjectSecrets(job.scopePaths, readFolder(path, (link) => job.guard.resolve(link)) ?? {});
}

/** One that is there already stays: it may be the user's original. */
function withoutNewSecrets(job: Job, address: Address, folder: Folder): Folder {
  const present = (job.entries.read(address) ??
    job.managedEntries.get(keyOf(address))?.kept?.content ??
    {}) as Folder;
  return Object.fromEntries(
    Object.entries(folder).filter(([file]) => !isSecretFile(file) || Object.hasOwn(present, file)),
  );
}

/** Looks at the copies that a client will find: the user's own as they are, and aisw's as they are to be. */
function reportCopies(
  job: Job,
  name: string,
  { target: { client }, reads }: Reader,
  wanted: DesiredEntry[],
  manual: boolean,
): void {
  const marksManual = manual && client.offersEverySkill;
  if (!marksManual && !client.repeatsSkills) return;
  const copies = new Map<string, Folder>();
  for (const folder of reads) {
    const address: Address = { kind: "folder", path: join(folder, name) };
    const managed = job.managedEntries.get(keyOf(address));
    const own = (!managed || managed.own ? job.entries.read(address) : undefined) as Folder | undefined;
    const copy = own
      ? followed(job, address, own)
      : wanted.find((want) => want.address.path === address.path)?.content;
    if (copy) copies.set(realPath(address.path), copy as Folder);
  }
  const subject = { clients: [client.id], resource: "skills" as const, name };
  if (client.repeatsSkills && copies.size > 1)
    job.report.notice(
      "warning",
      subject,
      `it lists one of that name from each of ${[...copies.keys()].map(dirname).join(" and ")}`,
    );
  const { file = "", line = "" } = client.manualSkillMark ?? {};
  const isMarked = (copy: Folder): boolean =>
    Object.hasOwn(copy, file) && bytesOf(copy[file] ?? "").includes(line);
  if (marksManual && !(file && [...copies.values()].every(isMarked)))
    job.report.risk(
      "caveat",
      subject,
      "it ignores disable-model-invocation, so its model can start the skill",
    );
}

export function reportSecretFiles(job: Job, name: string, folder: Folder): void {
  const kept = withoutProjectSecrets(job.scopePaths, folder);
  for (const file of Object.keys(folder).filter((each) => !Object.hasOwn(kept, each)))
    job.report.notice(
      "warning",
      inMaster("skills", name),
      `${file} may hold a secret, and is not copied in a project`,
    );
}
