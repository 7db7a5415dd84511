import type { State } from "../../store/store.ts";
import {
  readRepositoryBinding,
  readWorkspaces,
  repositoryFile,
  type Workspaces,
  writeRepositoryBinding,
  writeWorkspaces,
} from "../../store/workspaces.ts";
import { AiswError, attempt } from "../../system/errors.ts";
import { statOf } from "../../system/files.ts";
import { userPath } from "../../system/host.ts";
import { getContext } from "../contexts.ts";
import { normalizeRemote, repositoriesAround } from "./git.ts";
import { type Binding, canonicalPath, repositoryBinding } from "./resolve.ts";

/** What a binding is for. With none of these, the working directory. */
export interface BindTarget {
  path?: string;
  gitRemote?: string;
  default?: boolean;
}

export function editWorkspaces<T>(state: State, edit: (workspaces: Workspaces) => T): T {
  const workspaces = readWorkspaces(state.plan);
  const before = JSON.stringify(workspaces);
  const result = edit(workspaces);
  if (JSON.stringify(workspaces) !== before) writeWorkspaces(state.plan, workspaces);
  return result;
}

function upsert<T extends object>(rules: T[], isSame: (rule: T) => boolean, rule: T): void {
  const existing = rules.find(isSame);
  if (existing) Object.assign(existing, rule);
  else rules.push(rule);
}

function extract<T>(rules: T[], isSame: (rule: T) => boolean): T | undefined {
  const removed = rules.filter(isSame);
  for (const rule of removed) rules.splice(rules.indexOf(rule), 1);
  return removed[0];
}

function samePath({ host }: State, path: string): (rule: { path: string }) => boolean {
  return (rule) => canonicalPath(host, rule.path) === canonicalPath(host, path);
}

function samePattern(pattern: string): (rule: { pattern: string }) => boolean {
  return (rule) => normalizeRemote(rule.pattern) === normalizeRemote(pattern);
}

export function bind(state: State, target: BindTarget, contextName: string): Binding {
  const context = getContext(state, contextName).name;
  return editWorkspaces(state, (workspaces): Binding => {
    if (target.default) {
      workspaces.default_context = context;
      return { scope: "default", context };
    }
    if (target.gitRemote !== undefined) {
      const pattern = normalizeRemote(target.gitRemote);
      if (!pattern)
        throw new AiswError("invalid_input", "The remote pattern is empty.", {
          hint: "For example: --git-remote 'github.com/acme/*'",
        });
      upsert(workspaces.git_remote_rules, samePattern(pattern), { pattern, context });
      return { scope: "git_remote", pattern, context };
    }
    const path = userPath(state.host, target.path ?? ".");
    if (!statOf(path)?.isDirectory()) state.plan.warn(`There is no directory ${path} yet.`);
    const [repository] = repositoriesAround(path);
    if (!repository) {
      upsert(workspaces.path_rules, samePath(state, path), { path, context });
      return { scope: "path", path, context };
    }
    const file = repositoryFile(repository.gitDirectory);
    writeRepositoryBinding(state.plan, file, context);
    workspaces.repository_files = [...new Set([...(workspaces.repository_files ?? []), file])];
    return { scope: "repo_local", context, config_path: file, repo_root: repository.root };
  });
}

export function unbind(state: State, target: BindTarget): Binding {
  const path = userPath(state.host, target.path ?? ".");
  const removed = editWorkspaces(state, (workspaces): Binding | undefined => {
    if (target.default) {
      const context = workspaces.default_context;
      workspaces.default_context = null;
      return context ? { scope: "default", context } : undefined;
    }
    if (target.gitRemote !== undefined) {
      const rule = extract(workspaces.git_remote_rules, samePattern(target.gitRemote));
      return rule && { scope: "git_remote", pattern: rule.pattern, context: rule.context };
    }
    const [repository] = repositoriesAround(path);
    const local =
      repository && repositoryBinding(state, [{ ...repository, commonDirectory: repository.gitDirectory }]);
    if (local) {
      state.plan.write(local.config_path, undefined);
      extract(workspaces.repository_files ?? [], (file) => file === local.config_path);
      return local;
    }
    const rule = extract(workspaces.path_rules, samePath(state, path));
    return rule && { scope: "path", path: rule.path, context: rule.context };
  });
  if (removed) return removed;
  const subject = target.default
    ? "the default"
    : target.gitRemote === undefined
      ? path
      : normalizeRemote(target.gitRemote);
  throw new AiswError("invalid_input", `There is no binding for ${subject}.`, {
    hint: "See the bindings",
    command: "aisw project-bindings list",
    safe: true,
  });
}

/** The binding files that aisw knows of and that name `context`. */
function repositoryFilesFor(state: State, workspaces: Workspaces, context: string): string[] {
  const here = repositoriesAround(state.host.cwd).flatMap((each) => [
    each.gitDirectory,
    each.commonDirectory,
  ]);
  const files = new Set([...(workspaces.repository_files ?? []), ...here.map(repositoryFile)]);
  return [...files].filter((file) => attempt(() => readRepositoryBinding(state.plan, file)) === context);
}

export function renameInBindings(state: State, from: string, to: string): void {
  editWorkspaces(state, (workspaces) => {
    if (workspaces.default_context === from) workspaces.default_context = to;
    for (const rule of [...workspaces.path_rules, ...workspaces.git_remote_rules])
      if (rule.context === from) rule.context = to;
    for (const file of repositoryFilesFor(state, workspaces, from))
      writeRepositoryBinding(state.plan, file, to);
  });
}

export function countBindings(state: State, context: string): number {
  const workspaces = readWorkspaces(state.plan);
  const named = [...workspaces.path_rules, ...workspaces.git_remote_rules].map((rule) => rule.context);
  const rules = [workspaces.default_context, ...named].filter((name) => name === context);
  return rules.length + repositoryFilesFor(state, workspaces, context).length;
}
