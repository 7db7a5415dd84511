import { isInside } from "../../system/files/files.ts";
import { ignoredByGit, isTracked } from "../../system/processes/git.ts";
import type { Job } from "../job/job.ts";
import type { Kind, ResourceId } from "../master/kinds.ts";
import { KINDS } from "../master/kinds.ts";
import { findSecret, secretText } from "./check.ts";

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

function homeOf({ master }: Job, kind: Kind): string {
  return master.sourceOf(kind) ?? master.setupFile;
}

/** Whether what the master takes from `path`, or from the user, would be committed for the first time. */
export function wouldPublish(job: Job, path?: string, kind: Kind = "mcp"): boolean {
  const isShared = job.scopePaths.scope === "project" || isCommitted(job, homeOf(job, kind));
  return isShared && (path === undefined || !isCommitted(job, path));
}

/** Why an item from `path`, or from the user, must stay out of the master. A server's secrets go to the vault instead. */
export function leakIn(job: Job, kind: Kind, item: unknown, path?: string): string | undefined {
  const place =
    kind !== "mcp" && wouldPublish(job, undefined, kind) ? findSecret(job, kind, item) : undefined;
  return place && wouldPublish(job, path, kind)
    ? `${secretText(place)}, and the master is in a repository`
    : undefined;
}

/**
 * Where the master's item has a secret that only this machine knows. A client's file that gets it must
 * be private, and must not be in a repository.
 */
export function privateSecretIn(job: Job, resource: ResourceId, name: string): string | undefined {
  const kind = KINDS.find((each) => each === resource);
  // The launcher keeps a server's secrets from a client's file.
  if (kind === "mcp" || job.scopePaths.scope === "project") return undefined;
  const item = kind ? job.master.get(kind, name) : name.replace(/^\w+ /, "");
  const place = findSecret(job, resource, item);
  return place && !isCommitted(job, homeOf(job, kind ?? "mcp")) ? place : undefined;
}
