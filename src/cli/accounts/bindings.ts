import { repositoriesAround } from "../../accounts/workspaces/git.ts";
import { type Binding, repositoryBinding } from "../../accounts/workspaces/resolve.ts";
import type { State } from "../../store/store.ts";
import { readWorkspaces, type Workspaces } from "../../store/workspaces.ts";

// What the commands that show workspace bindings share.

export interface BindingsJson {
  cwd: string;
  repo_local_binding: { repo_root: string; config_path: string; context: string } | null;
  user_bindings: Omit<Workspaces, "repository_files">;
}

export function bindingsJson(state: State): BindingsJson {
  const { guard_mode, default_context, path_rules, git_remote_rules } = readWorkspaces(state.plan);
  const local = repositoryBinding(state, repositoriesAround(state.host.cwd));
  return {
    cwd: state.host.cwd,
    repo_local_binding: local
      ? { repo_root: local.repo_root, config_path: local.config_path, context: local.context }
      : null,
    user_bindings: { guard_mode, default_context, path_rules, git_remote_rules },
  };
}

export function describeBinding(binding: Binding): string {
  if (binding.scope === "default") return "every directory without a rule";
  if (binding.scope === "git_remote") return `repositories with the remote ${binding.pattern}`;
  return binding.scope === "path" ? `the directory ${binding.path}` : `the repository ${binding.repo_root}`;
}
