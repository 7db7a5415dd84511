import { basename, join } from "node:path";
import type { Scope } from "../../agents/scope.ts";
import { userStatePath } from "../../store/preset-choice.ts";
import { sha256 } from "../../system/crypto.ts";
import { AiswError } from "../../system/errors.ts";
import { ancestors, exists, listDirectory, realPath } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";

/** Where one scope keeps things. */
export interface ScopePaths {
  scope: Scope;
  /** The project's root; in user scope, the working directory. */
  project: string;
  /** The master's folder. */
  master: string;
  /** What aisw remembers about this scope on this machine. */
  stateFile: string;
}

/** The nearest folder with a master or a repository, or else the working directory. */
export function projectRoot(host: Host): string {
  const here = realPath(host.cwd);
  const home = realPath(host.home);
  const isRoot = (folder: string): boolean =>
    folder !== home && (exists(join(folder, ".git")) || exists(join(folder, ".aisw", "setup")));
  return ancestors(here).find(isRoot) ?? here;
}

export function scopePathsOf(host: Host, root: string, scope: Scope, project?: string): ScopePaths {
  if (scope === "user")
    return {
      scope,
      project: host.cwd,
      master: join(root, "setup"),
      stateFile: userStatePath(root),
    };
  project ??= projectRoot(host);
  if (project === realPath(host.home) || join(project, ".aisw") === realPath(root)) {
    throw new AiswError("invalid_input", `The ${scope} scope needs a project, and ${project} is your home.`, {
      hint: "Go to the project's folder, or leave out --scope.",
    });
  }
  const folder = join(root, "projects", `${basename(project).slice(0, 40)}-${sha256(project).slice(0, 12)}`);
  const master = scope === "project" ? join(project, ".aisw", "setup") : join(folder, "setup");
  return { scope, project, master, stateFile: join(folder, `${scope}.json`) };
}

/** The `stateFile` of each project and local scope that aisw may remember. */
export function projectStateFiles(root: string): string[] {
  const projects = join(root, "projects");
  return listDirectory(projects).flatMap((name) =>
    ["project", "local"].map((scope) => join(projects, name, `${scope}.json`)),
  );
}

/** The flag that a suggested command needs to act on the same scope. */
export function scopeFlag({ scope }: Pick<ScopePaths, "scope">): string {
  return scope === "user" ? "" : ` --scope ${scope}`;
}
