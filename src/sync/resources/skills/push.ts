import { join } from "node:path";
import { splitFrontMatter } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { fileEntry, isExecutable, targetOfLink, textOf } from "../../../system/files/entries.ts";
import { isInDotfiles } from "../../../system/processes/git.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { type Folder, readFolder } from "../../master/folder.ts";
import { type Address, keyOf } from "../../ownership/entries.ts";
import { idsOf, reconcile } from "../../ownership/reconcile.ts";
import { isSecretFile, withoutProjectSecrets } from "../../secrets/files.ts";
import type { Reader } from "../shared/choose-locations.ts";
import { placeCopies, readersFor } from "../shared/copies.ts";

export const SKILL_FILE = "SKILL.md";

/** Why clients would ignore the skill. */
export function skillProblem(folder: Folder, path: string): string | undefined {
  const entry = folder[SKILL_FILE];
  if (entry === undefined) return `it has no ${SKILL_FILE}`;
  if (targetOfLink(entry) !== undefined) return undefined;
  const { header = "" } = splitFrontMatter(textOf(entry, join(path, SKILL_FILE)));
  return /^["']?description["']?\s*:/m.test(header)
    ? undefined
    : `its ${SKILL_FILE} has no description in its front matter`;
}

/** Claude's manual writes `argument-hint: [a] [b]`, which is no YAML. OpenCode drops such a skill. */
function withQuotedHint(text: string): string {
  const { header } = splitFrontMatter(text);
  const quote = (_: string, key: string, hint: string): string => key + JSON.stringify(hint.trimEnd());
  return header
    ? text.replace(header, () => header.replace(/^(argument-hint: +)(\[[^\]\r\n]*\] *[^\s#,\]].*)$/m, quote))
    : text;
}

/** Claude goes by the folder's name and overlooks a byte-order mark. Others need `name`, at the very start. */
export function forEveryClient(name: string, folder: Folder, path: string): Folder {
  const entry = folder[SKILL_FILE] ?? "";
  if (targetOfLink(entry) !== undefined) return folder;
  const text = withQuotedHint(textOf(entry, path).trimStart());
  const isNamed = /^["']?name["']?\s*:/m.test(splitFrontMatter(text).header ?? "name:");
  const whole = isNamed
    ? text
    : text.replace(/\r?\n/, (newline) => `${newline}name: ${JSON.stringify(name)}${newline}`);
  return { ...folder, [SKILL_FILE]: fileEntry(whole, { executable: isExecutable(entry) }) };
}

export function pushSkills(job: Job): void {
  const names = job.preset.names("skills");
  const readers =
    names.length > 0 ? readersFor(job, "skills", ({ client, place }) => client.skills(place)) : [];
  const wants = names.flatMap((name) => {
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
    const whole = forEveryClient(name, withoutProjectSecrets(job.scopePaths, folder), path);
    const secret = Object.keys(whole).filter(isSecretFile);
    const wanted = placeCopies(job, "skills", name, readers, job.guard.resolve(path), (location) => {
      const address = { kind: "folder" as const, path: join(location, name) };
      const content =
        secret.length > 0 && isInDotfiles(job.host, address.path)
          ? withoutNewSecrets(job, address, whole)
          : whole;
      const accepts = (current: unknown): boolean => {
        const hasLinks = Object.values(current as Folder).some((entry) => targetOfLink(entry) !== undefined);
        const followed = hasLinks
          ? withoutProjectSecrets(
              job.scopePaths,
              readFolder(address.path, (link) => job.guard.resolve(link)) ?? {},
            )
          : current;
        return (
          sameValue(followed, withoutProjectSecrets(job.scopePaths, folder)) ||
          sameValue(followed, whole) ||
          sameValue(followed, content)
        );
      };
      return { address, content, accepts };
    });
    for (const { targets, content } of wanted) {
      const subject = { clients: idsOf(targets), resource: "skills" as const, name };
      const withheld = secret.filter((file) => !Object.hasOwn(content as Folder, file)).join(", ");
      if (withheld)
        job.report.notice("caveat", subject, `its folder is in a repository, so it does not get ${withheld}`);
    }
    reportManual(job, name, whole, readers);
    return wanted;
  });
  reconcile(job, "skills", wants, { acceptsFromDisk: true });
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

function reportManual(job: Job, name: string, folder: Folder, readers: Reader[]): void {
  const entry = folder[SKILL_FILE] ?? "";
  if (targetOfLink(entry) !== undefined) return;
  if (!/^disable-model-invocation:\s*true\b/m.test(splitFrontMatter(textOf(entry, name)).header ?? ""))
    return;
  const clients = idsOf(readers.map(({ target }) => target).filter(({ client }) => client.offersEverySkill));
  if (clients.length > 0)
    job.report.notice(
      "caveat",
      { clients, resource: "skills", name },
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
