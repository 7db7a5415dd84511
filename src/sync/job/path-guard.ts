import { basename, dirname, join } from "node:path";
import { AiswError } from "../../system/errors.ts";
import { isInside, realPath } from "../../system/files/files.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import type { SyncState } from "../ownership/sync-state.ts";
import { withMember } from "../ownership/sync-state.ts";
import { isSecretFile } from "../secrets/files.ts";
import type { JobOptions } from "./options.ts";
import type { Request } from "./report.ts";
export class ApprovalNeeded extends AiswError {
  readonly request: Request;

  constructor(request: Request, message: string) {
    super("approval_needed", message, {
      hint: "Nothing was changed. If you trust this project, add --trust.",
    });
    this.request = request;
  }
}

/** A project's master is somebody else's input, so what it does outside the project needs the user's approval. */
export class PathGuard {
  private readonly job: { scopePaths: ScopePaths; state: SyncState; options: JobOptions };
  private readonly realPaths = new Map<string, string>();

  constructor(scopePaths: ScopePaths, state: SyncState, options: JobOptions) {
    this.job = { scopePaths, state, options };
  }

  /** Where `path` really leads. From a project, that may not be outside it, in `.git` or a file of secrets, unless approved. */
  resolve(path: string, { from = path } = {}): string {
    const real = this.realPaths.get(path) ?? realPath(path);
    this.realPaths.set(path, real);
    const { scope, project } = this.job.scopePaths;
    if (scope === "user" || !isInside(project, from)) return real;
    const isPrivate = isInside(join(project, ".git"), real) || isSecretFile(real);
    if (isInside(project, real) && !isPrivate) return real;
    const fact = `${from} leads outside the project's shared files, to ${real}.`;
    const request = { id: `path:${real}`, question: `${fact} Let aisw read and write there?` };
    if (!this.isApproved(request)) throw new ApprovalNeeded(request, fact);
    return real;
  }

  /** Like `resolve`, for a path that may itself be a link and is to be taken as such. */
  resolveEntry(path: string): string {
    return join(this.resolve(dirname(path)), basename(path));
  }

  isApproved({ id }: Pick<Request, "id">): boolean {
    const { state, options } = this.job;
    if (options.trust === true || options.trust?.has(id)) state.approved = withMember(state.approved, id);
    return state.approved?.includes(id) ?? false;
  }
}
