import { basename, dirname, join, resolve } from "node:path";
import { tryRead } from "../../system/errors.ts";
import { ancestors, readText, realPath, statOf } from "../../system/files/files.ts";
import { readLossy } from "../../system/files/user-files.ts";

// Reads git's files itself, because this runs at the prompt and starting git would double the wait.

export interface Repository {
  root: string;
  gitDirectory: string;
  /** The main repository's git directory, which differs from `gitDirectory` in a worktree. */
  commonDirectory: string;
}

function firstLine(path: string): string | undefined {
  return tryRead(() => readText(path)).value?.split(/\r?\n/)[0];
}

function repositoryAt(root: string): Repository | undefined {
  const dotGit = join(root, ".git");
  const stats = tryRead(() => statOf(dotGit)).value;
  const pointer = stats?.isFile() ? /^gitdir: (.+)/.exec(firstLine(dotGit) ?? "")?.[1] : undefined;
  if (!pointer && !stats?.isDirectory()) return undefined;
  const gitDirectory = resolve(root, pointer ?? dotGit);
  return {
    root,
    gitDirectory,
    commonDirectory: resolve(gitDirectory, firstLine(join(gitDirectory, "commondir")) ?? ""),
  };
}

/** The repository that `directory` is in, followed by those that it is a submodule of. */
export function repositoriesAround(directory: string): Repository[] {
  const all = ancestors(realPath(directory)).flatMap((folder) => repositoryAt(folder) ?? []);
  const outermost = all.findIndex(
    ({ gitDirectory }) => !/[\\/]\.git[\\/](.+[\\/])?modules[\\/]/.test(gitDirectory),
  );
  return outermost < 0 ? all : all.slice(0, outermost + 1);
}

/** The values of `key` in a section of a git configuration. */
export function valuesIn(section: string, key: string): string[] {
  const pair = new RegExp(`(?:^|\\])[ \\t]*${key}\\s*=\\s*(?:"([^"\\r\\n]*)"|([^\\s;#][^\\r\\n;#]*))`, "gim");
  return [...section.matchAll(pair)].map(([, quoted, plain]) => quoted ?? plain?.trim() ?? "");
}

/** The folder that a git directory serves: a repository's, a worktree's or a submodule's. */
export function rootOf(gitDirectory: string): string {
  if (basename(gitDirectory) === ".git") return dirname(gitDirectory);
  const pointer = firstLine(join(gitDirectory, "gitdir"));
  const [worktree = ""] = pointer
    ? [dirname(pointer)]
    : valuesIn(readLossy(join(gitDirectory, "config")), "worktree");
  return resolve(gitDirectory, worktree);
}
