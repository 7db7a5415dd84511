import type { Command } from "commander";
import { repositoryBindings } from "../../accounts/workspaces/resolve.ts";
import { view } from "../../store/store.ts";
import { bindingsJson } from "../accounts/bindings.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { table } from "../terminal/table.ts";

export function registerProjectBindings(program: Command, app: App): void {
  const example = examples("aisw project-bindings list --json");
  program
    .command("project-bindings")
    .description("List the workspace rules")
    .addHelpText("after", example)
    .command("list")
    .description("List the workspace rules, strongest kind first")
    .addHelpText("after", example)
    .action(() => {
      const state = view(app.host);
      const repositories = repositoryBindings(state).map(({ scope: _, ...binding }) => binding);
      const result = { ...bindingsJson(state), repositories };
      const { repo_local_binding: local, user_bindings: rules } = result;
      const rows = [
        ...(local ? [[local.context, "repository", local.repo_root]] : []),
        ...repositories
          .filter(({ config_path }) => config_path !== local?.config_path)
          .map(({ context, repo_root }) => [context, "repository", repo_root]),
        ...rules.path_rules.map(({ context, path }) => [context, "path", path]),
        ...rules.git_remote_rules.map(({ context, pattern }) => [context, "remote", pattern]),
        ...(rules.default_context ? [[rules.default_context, "default", ""]] : []),
      ];
      app.output.data({ ok: true, command: "project_bindings_list", result }, () => [
        ...(rows.length > 0 ? table(["CONTEXT", "RULE", "FOR"], rows) : ["No rules."]),
        `Guard mode: ${rules.guard_mode}`,
      ]);
    });
}
