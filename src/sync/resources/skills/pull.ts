import { join } from "node:path";
import { CLIENTS } from "../../../agents/clients.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { hasCode } from "../../../system/errors.ts";
import { exists, listDirectory, statOf } from "../../../system/files/files.ts";
import { isInDotfiles } from "../../../system/processes/git.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import type { Folder } from "../../master/folder.ts";
import { readFolder } from "../../master/folder.ts";
import { keyOf } from "../../ownership/entries.ts";
import { isSecretFile, withoutProjectSecrets } from "../../secrets/files.ts";
import type { Found, IsKnown } from "../resource.ts";
import { deadLinkIn } from "../shared/pull-items.ts";
import { forEveryClient, SKILL_FILE, skillProblem, withManualMarks } from "./format.ts";
import { reportSecretFiles } from "./push.ts";
export function findSkills(job: Job, { client, place }: Target, isKnown?: IsKnown): Found<Folder>[] {
  const { writes = [], alsoReads = [] } = client.skills(place) ?? {};
  const folders = [...writes, ...(job.options.configDir ? [] : alsoReads)].map((folder) =>
    job.guard.resolve(folder),
  );
  const found = folders.flatMap((folder) =>
    listDirectory(folder)
      .filter((name) => !name.startsWith("."))
      .flatMap((name): Found<Folder>[] => {
        const path = join(folder, name);
        if (isKnown?.(name, { kind: "folder", path })) return [];
        if (exists(join(path, SKILL_FILE))) return [findSkill(job, name, path)];
        const isFolder = statOf(path)?.isDirectory();
        const problem =
          deadLinkIn(path) ??
          (isFolder &&
            (deadLinkIn(join(path, SKILL_FILE)) ??
              (listDirectory(path).length > 0 && `it has no ${SKILL_FILE}`)));
        return problem && job.options.from ? [{ name, address: { kind: "folder", path }, problem }] : [];
      }),
  );
  return found.filter(({ name }, index) => found.findIndex((other) => other.name === name) === index);
}

function findSkill(job: Job, name: string, path: string): Found<Folder> {
  const address = { kind: "folder" as const, path };
  try {
    const whole = readFolder(path, (link) => job.guard.resolve(link)) ?? {};
    // For its error, if the file is no text.
    skillProblem(whole, path);
    const old = job.master.get("skills", name);
    // aisw's copy in a repository never got these.
    const withheld = Object.entries(old ?? {}).filter(
      ([file]) =>
        isSecretFile(file) && !job.managedEntries.get(keyOf(address))?.pulled && isInDotfiles(job.host, path),
    );
    const item = withoutProjectSecrets(job.scopePaths, { ...Object.fromEntries(withheld), ...whole });
    if (!old) reportSecretFiles(job, name, whole);
    const exposed = old ? [] : Object.keys(item).filter(isSecretFile);
    if (exposed.length > 0 && isInDotfiles(job.host, job.master.pathOf("skills", name)))
      job.report.notice(
        "warning",
        inMaster("skills", name),
        `the master is in a repository; do not commit its ${exposed.join(", ")}`,
      );
    const generated =
      old?.[SKILL_FILE] !== undefined &&
      !sameValue(item, old) &&
      [[], [...CLIENTS]].some((clients) =>
        sameValue(item, withManualMarks(forEveryClient(name, old, path), path, clients)),
      );
    return { name, address, item, generated };
  } catch (error) {
    if (!hasCode(error, "corrupt_file", "invalid_input")) throw error;
    return { name, address, problem: error.message.replace(/\.$/, "") };
  }
}
