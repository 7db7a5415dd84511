import type { State } from "../../store/store.ts";
import { readWorkspaces } from "../../store/workspaces.ts";
import { type Check, guarded, pass } from "../../system/checks.ts";
import { exists } from "../../system/files/files.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import { findContext } from "../contexts.ts";
import { judgeWorkspace } from "../status/guard.ts";
import { repositoriesAround } from "../workspaces/git.ts";
import { canonicalPath, repositoryBinding, repositoryBindings } from "../workspaces/resolve.ts";

export function checkWorkspaces(state: State): Check[] {
  const ruleCheck = (name: string, context: string, selector: string): Check => {
    if (findContext(state, context)) return pass(name, `uses the context '${context}'`);
    const fix = `aisw workspace unbind ${selector}`.trim();
    return { name, status: "fail", detail: `names the context '${context}', which does not exist`, fix };
  };

  const rules = guarded("workspace config", () => {
    const { guard_mode, path_rules, git_remote_rules, default_context } = readWorkspaces(state.plan);
    return [
      pass("workspace config", `guard mode ${guard_mode}`),
      ...repositoryBindings(state)
        .filter(({ repo_root }) => repo_root !== repositoriesAround(state.host.cwd)[0]?.root)
        .map(({ repo_root, context }) =>
          ruleCheck(`repository ${repo_root}`, context, posixQuote(repo_root)),
        ),
      ...path_rules.map(({ path, context }): Check => {
        const isInRepository = repositoriesAround(canonicalPath(state.host, path)).length > 0;
        const selector = posixQuote(path) + (isInRepository ? " --directory" : "");
        const check = ruleCheck(`path rule ${path}`, context, selector);
        if (check.fix || exists(canonicalPath(state.host, path))) return check;
        return {
          ...check,
          status: "warn",
          detail: "the directory does not exist",
          fix: `aisw workspace unbind ${selector}`,
        };
      }),
      ...git_remote_rules.map(({ pattern, context }) =>
        ruleCheck(`remote rule ${pattern}`, context, `--git-remote ${posixQuote(pattern)}`),
      ),
      ...(default_context ? [ruleCheck("default context", default_context, "--default")] : []),
    ];
  });
  const local = guarded("repo-local config", () => {
    const binding = repositoryBinding(state, repositoriesAround(state.host.cwd));
    return binding ? [ruleCheck("repo-local config", binding.context, posixQuote(binding.repo_root))] : [];
  });
  const name = "current workspace";
  const current = guarded(name, (): Check[] => {
    const { context, complaint } = judgeWorkspace(state);
    if (!complaint)
      return [pass(name, context ? `the agents use the context '${context.name}'` : "no rule applies here")];
    const fix = context ? complaint.command : "Unbind it as shown above, or create that context.";
    return [{ name, status: context ? "warn" : "fail", detail: complaint.message, fix }];
  });
  return [...rules, ...local, ...current];
}
