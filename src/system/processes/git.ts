import { dirname, join } from "node:path";
import { ancestors, exists, realPath } from "../files/files.ts";
import type { Host } from "../host.ts";
import { findProgram, runProgram } from "./programs.ts";

/** Those of `paths` that a repository ignores. None without git, or outside a repository. */
export function ignoredByGit(host: Host, repository: string, paths: string[]): Set<string> {
  const git = paths.length > 0 ? findProgram(host, "git") : undefined;
  if (!git) return new Set();
  const args = ["-C", repository, "-c", "core.fsmonitor=false", "check-ignore", "-z", "--stdin"];
  return new Set(runProgram(host, git, args, [...new Set(paths)].join("\0")).stdout.split("\0"));
}

/** Whether `path` leads into a repository, other than one that the whole home is in. */
export function isInDotfiles(host: Host, path: string): boolean {
  const above = ancestors(realPath(host.home));
  return ancestors(dirname(realPath(path))).some(
    (folder) => !above.includes(folder) && exists(join(folder, ".git")),
  );
}

/** Whether `path` leads into such a repository, which does not ignore it. */
export function isTracked(host: Host, path: string): boolean {
  if (!isInDotfiles(host, path)) return false;
  const real = realPath(path);
  const folder = ancestors(dirname(real)).find((each) => exists(join(each, ".git"))) ?? "";
  return !ignoredByGit(host, folder, [real]).has(real);
}
