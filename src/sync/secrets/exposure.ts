import { maskedText } from "../../formats/secrets.ts";
import { isInside } from "../../system/files/files.ts";
import { ignoredByGit, isTracked } from "../../system/processes/git.ts";
import type { Job } from "../job/job.ts";

// Whether something that only this machine has would end up where git takes it.

const verdicts = new WeakMap<Job, Map<string, boolean>>();

/** Whether git would commit the file. In a project, that goes by its ignore rules alone. */
export function isCommitted(job: Job, path: string): boolean {
  const { scope, project } = job.scopePaths;
  const known = verdicts.get(job) ?? new Map<string, boolean>();
  verdicts.set(job, known);
  if (!known.has(path)) {
    const isOwn = scope === "project" && isInside(project, path);
    known.set(path, isOwn ? !ignoredByGit(job.host, project, [path]).has(path) : isTracked(job.host, path));
  }
  return known.get(path) === true;
}

/** Whether what the master takes from `path`, or from the user, would be committed for the first time. */
export function wouldPublish(job: Job, path?: string): boolean {
  const isShared = job.scopePaths.scope === "project" || isCommitted(job, job.master.setupFile);
  return isShared && (path === undefined || !isCommitted(job, path));
}

/** Prose has no place for a reference, so a private text with a token in it stays where it is. */
export function leakIn(job: Job, path: string, textOf: () => string): string | undefined {
  const text = wouldPublish(job) ? textOf() : "";
  return maskedText(text) !== text && wouldPublish(job, path)
    ? `${path} has what may be a secret, and is not in a repository as the master is`
    : undefined;
}
