import { AiswError } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import type { Folder } from "../../master/folder.ts";
import { readFolder } from "../../master/folder.ts";
import { contentNameProblem } from "../../master/schema.ts";
import { isSecretFile, withoutProjectSecrets, withoutSecretFiles } from "../../secrets/files.ts";
import type { Resource } from "../resource.ts";
import { editNeeded } from "../shared/copies.ts";
import { pullItems } from "../shared/pull-items.ts";
import { skillProblem } from "./format.ts";
import { findSkills } from "./pull.ts";
import { pushSkills, reportSecretFiles } from "./push.ts";

function added(job: Job, name: string, folder: Folder): Folder {
  reportSecretFiles(job, name, folder);
  return withoutProjectSecrets(job.scopePaths, folder);
}

/** An export has no files of secrets, which is no reason to lose those that are here. */
function imported({ master }: Job, name: string, folder: Folder): Folder {
  const secrets = Object.entries(master.get("skills", name) ?? {}).filter(([path]) => isSecretFile(path));
  return { ...Object.fromEntries(secrets), ...folder };
}

function exported({ master, guard, report }: Job, name: string): Folder {
  const folder =
    readFolder(master.pathOf("skills", name), (path) => guard.resolve(path), { innerLinks: false }) ?? {};
  for (const path of Object.keys(folder).filter(isSecretFile))
    report.notice("warning", inMaster("skills", name), `${path} may hold a secret, and was left out`);
  return withoutSecretFiles(folder);
}

function checkMove(from: Job, to: Job, name: string, folder: Folder): void {
  const file = to.scopePaths.scope === "project" && Object.keys(folder).find(isSecretFile);
  if (!file) return;
  const hint = `Nothing was changed. Take it out of ${from.master.addressOf("skills", name).path} first.`;
  throw new AiswError(
    "invalid_input",
    `The skill's ${file} may hold a secret, so it cannot go into a project.`,
    { hint },
  );
}

export const skills: Resource<Folder> = {
  push: pushSkills,
  pull: (job, source) => pullItems(job, source, "skills", findSkills(job, source)),
  places({ client, place }) {
    const { writes = [], alsoReads = [] } = client.skills(place) ?? {};
    return [...writes, ...alsoReads];
  },
  validate: (job, name) =>
    editNeeded(
      job,
      "skills",
      name,
      skillProblem(job.master.get("skills", name) ?? {}, job.master.pathOf("skills", name)),
    ),
  items: {
    title: "skill",
    find: findSkills,
    problem: contentNameProblem,
    added,
    imported,
    exported,
    checkMove,
  },
};
