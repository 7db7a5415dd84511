import type { State } from "../../store/store.ts";
import {
  readRepositoryBinding,
  readWorkspaces,
  repositoryFile,
  type Workspaces,
  writeRepositoryBinding,
  writeWorkspaces,
} from "../../store/workspaces.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import { userPath } from "../../system/host.ts";
import { samePath } from "../../system/letter-case.ts";
import { getContext } from "../contexts.ts";
import { repositoriesAround } from "./git.ts";
import { normalizeRemote } from "./remotes.ts";
import { type Binding, canonicalPath, repositoryBinding } from "./resolve.ts";

/** What a binding is for. With none of these, the working directory. */
export interface BindTarget {
  path?: string;
  gitRemote?: string;
  default?: boolean;
  /** Just the path, though it is in a repository. */
  directory?: boolean;
}

export function editWorkspaces<T>(state: State, edit: (workspaces: Workspaces) => T): T {
  const workspaces = readWorkspaces(state.plan);
  const before = JSON.stringify(workspaces);
  const result = edit(workspaces);
  if (JSON.stringify(workspaces) !== before) writeWorkspaces(state.plan, workspaces);
  return result;
}

/** Returns the context that the rule had before. */
function upsert<T extends { context: string }>(
  rules: T[],
  isSame: (rule: T) => boolean,
  rule: T,
): string | undefined {
  const existing = rules.find(isSame);
  const before = existing?.context;
  if (existing) Object.assign(existing, rule);
  else rules.push(rule);
  return before;
}

function extract<T>(rules: T[], isSame: (rule: T) => boolean): T | undefined {
  const removed = rules.filter(isSame);
  for (const rule of removed) rules.splice(rules.indexOf(rule), 1);
  return removed[0];
}

function isRuleFor({ host }: State, path: string): (rule: { path: string }) => boolean {
  return (rule) => samePath(canonicalPath(host, rule.path), canonicalPath(host, path));
}

function samePattern(pattern: string): (rule: { pattern: string }) => boolean {
  return (rule) => normalizeRemote(rule.pattern) === normalizeRemote(pattern);
}

function patternWarning(pattern: string): string | undefined {
  const [host = "", ...path] = pattern.split("/");
  if (host !== "" && !/[.*]/.test(host))
    return `A pattern starts with the host, as in 'github.com/acme/*'. This one fits only a host or ssh alias named '${host}'.`;
  return path.length < 2 && !pattern.includes("*")
    ? `This pattern fits one repository, not those under it. For those, use '${pattern}/*'.`
    : undefined;
}

export function bind(state: State, target: BindTarget, contextName: string): Binding {
  const { host, plan } = state;
  const context = getContext(state, contextName).name;
  const replacing = (before: string | null | undefined): void => {
    if (before && before !== context) plan.warn(`This replaces its binding to the context '${before}'.`);
  };
  return editWorkspaces(state, (workspaces): Binding => {
    if (target.default) {
      replacing(workspaces.default_context);
      workspaces.default_context = context;
      return { scope: "default", context };
    }
    if (target.gitRemote !== undefined) {
      const pattern = normalizeRemote(target.gitRemote);
      if (!pattern)
        throw new AiswError("invalid_input", "The remote pattern is empty.", {
          hint: "For example: --git-remote 'github.com/acme/*'",
        });
      const warning = patternWarning(pattern);
      if (warning) plan.warn(warning);
      replacing(upsert(workspaces.git_remote_rules, samePattern(pattern), { pattern, context }));
      return { scope: "git_remote", pattern, context };
    }
    const path = userPath(host, target.path ?? ".");
    if (!statOf(path)?.isDirectory()) plan.warn(`There is no directory ${path} yet.`);
    const repositories = repositoriesAround(path);
    const [repository] = repositories;
    if (!repository || target.directory) {
      const stronger = repositoryBinding(state, repositories);
      if (stronger)
        plan.warn(
          `The repository ${stronger.repo_root} is bound to the context '${stronger.context}', and that wins.`,
        );
      replacing(upsert(workspaces.path_rules, isRuleFor(state, path), { path, context }));
      return { scope: "path", path, context };
    }
    if (!samePath(canonicalPath(host, path), repository.root))
      plan.warn(`That is the whole repository. For just ${path}, unbind it and bind again with --directory.`);
    const file = repositoryFile(repository.gitDirectory);
    replacing(tryRead(() => readRepositoryBinding(plan, file)).value);
    writeRepositoryBinding(plan, file, context);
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
    const [repository] = target.directory ? [] : repositoriesAround(path);
    const local =
      repository && repositoryBinding(state, [{ ...repository, commonDirectory: repository.gitDirectory }]);
    if (local) {
      state.plan.write(local.config_path, undefined);
      extract(workspaces.repository_files ?? [], (file) => samePath(file, local.config_path));
      return local;
    }
    const rule = extract(workspaces.path_rules, isRuleFor(state, path));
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
  return [...files].filter(
    (file) => tryRead(() => readRepositoryBinding(state.plan, file)).value === context,
  );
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
