import { dirname } from "node:path";
import type { State } from "../../store/store.ts";
import {
  readRepositoryBinding,
  readWorkspaces,
  repositoryFile,
  type Workspaces,
} from "../../store/workspaces.ts";
import { tryRead } from "../../system/errors.ts";
import { isInside, realPath } from "../../system/files/files.ts";
import { type Host, userPath } from "../../system/host.ts";
import { contextsOf, findContext } from "../contexts.ts";
import { type Repository, repositoriesAround, rootOf } from "./git.ts";
import { expandedRemotesOf, remoteMatches, remotesOf } from "./remotes.ts";

export type Binding = { context: string } & (
  | { scope: "default" }
  | { scope: "git_remote"; pattern: string }
  | { scope: "path"; path: string }
  | { scope: "repo_local"; config_path: string; repo_root: string }
);

export type RepositoryBinding = Extract<Binding, { scope: "repo_local" }>;

/** The form in which two paths can be compared. */
export function canonicalPath(host: Host, path: string): string {
  const absolute = userPath(host, path);
  return tryRead(() => realPath(absolute)).value ?? absolute;
}

/** A worktree follows its main repository, and a submodule its parent, unless it has a binding of its own. */
export function repositoryBinding(state: State, repositories: Repository[]): RepositoryBinding | undefined {
  for (const { root, gitDirectory, commonDirectory } of repositories) {
    for (const file of [gitDirectory, commonDirectory].map(repositoryFile)) {
      const context = readRepositoryBinding(state.plan, file);
      if (context !== undefined)
        return {
          scope: "repo_local",
          context: presentName(state, context),
          config_path: file,
          repo_root: root,
        };
    }
  }
  return undefined;
}

// A repository that aisw had no record of still names the context as it was called.
function presentName(state: State, name: string): string {
  if (findContext(state, name)) return name;
  return contextsOf(state).find(({ entry }) => entry.former_names?.includes(name))?.name ?? name;
}

/** Those that aisw has written, wherever they are. */
export function repositoryBindings(state: State): RepositoryBinding[] {
  return (readWorkspaces(state.plan).repository_files ?? []).flatMap((file): RepositoryBinding[] => {
    const context = tryRead(() => readRepositoryBinding(state.plan, file)).value;
    if (context === undefined) return [];
    const repo_root = rootOf(dirname(dirname(file)));
    return [{ scope: "repo_local", context: presentName(state, context), config_path: file, repo_root }];
  });
}

function pathBinding(host: Host, rules: Workspaces["path_rules"], directory: string): Binding | undefined {
  const here = canonicalPath(host, directory);
  const [deepest] = rules
    .map((rule) => ({ rule, real: canonicalPath(host, rule.path) }))
    .filter(({ real }) => isInside(real, here))
    .sort((a, b) => b.real.length - a.real.length);
  return deepest && { scope: "path", path: deepest.rule.path, context: deepest.rule.context };
}

/** A rule for a remote as it is written beats one for where its alias leads. */
function remoteBinding(
  host: Host,
  rules: Workspaces["git_remote_rules"],
  repositories: Repository[],
): Binding | undefined {
  const precision = ({ pattern }: { pattern: string }): number => pattern.replaceAll("*", "").length;
  const ranked = rules.toSorted((a, b) => precision(b) - precision(a));
  for (const read of ranked.length > 0 ? [remotesOf, expandedRemotesOf] : []) {
    for (const remotes of repositories.map((each) => read(host, each))) {
      const rule = ranked.find(({ pattern }) => remotes.some((remote) => remoteMatches(pattern, remote)));
      if (rule) return { scope: "git_remote", pattern: rule.pattern, context: rule.context };
    }
  }
  return undefined;
}

/** The rule for the working directory: its repository's, the deepest path, the closest remote, or the default. */
export function resolveBinding(state: State): Binding | undefined {
  const { host } = state;
  const { path_rules, git_remote_rules, default_context } = readWorkspaces(state.plan);
  const repositories = repositoriesAround(host.cwd);
  const worktree = repositories.find(({ gitDirectory, commonDirectory }) => gitDirectory !== commonDirectory);
  return (
    repositoryBinding(state, repositories) ??
    pathBinding(host, path_rules, host.cwd) ??
    remoteBinding(host, git_remote_rules, repositories) ??
    (worktree && pathBinding(host, path_rules, rootOf(worktree.commonDirectory))) ??
    (default_context ? { scope: "default", context: default_context } : undefined)
  );
}

/** Such as `path:/srv/app`. */
export function ruleName(binding: Binding): string {
  if (binding.scope === "default") return binding.scope;
  const subject =
    binding.scope === "path"
      ? binding.path
      : binding.scope === "git_remote"
        ? binding.pattern
        : binding.config_path;
  return `${binding.scope}:${subject}`;
}
