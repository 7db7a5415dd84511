import { type Command, Option } from "commander";
import { matchContexts } from "../../accounts/contexts.ts";
import { checkWorkspaces } from "../../accounts/health/workspaces.ts";
import { effectiveLogin } from "../../accounts/status/effective.ts";
import { judgeWorkspace, type Verdict } from "../../accounts/status/guard.ts";
import { type BindTarget, bind, editWorkspaces, unbind } from "../../accounts/workspaces/bind.ts";
import { repositoriesAround } from "../../accounts/workspaces/git.ts";
import { ruleName } from "../../accounts/workspaces/resolve.ts";
import { AGENTS } from "../../agents/index.ts";
import { update, view } from "../../store/store.ts";
import { GUARD_MODES, type GuardMode, guardModeOf } from "../../store/workspaces.ts";
import { AiswError } from "../../system/errors.ts";
import { bindingsJson, describeBinding } from "../accounts/bindings.ts";
import { checkLines } from "../accounts/checks.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import type { Line } from "../terminal/output.ts";
import { registerWorkspaceCheck } from "./workspace-check.ts";

export function registerWorkspace(program: Command, app: App): void {
  const workspace = program
    .command("workspace")
    .description("Tie directories to contexts, and guard against the wrong account")
    .addHelpText(
      "after",
      examples("aisw workspace bind --context acme", "aisw workspace guard --mode strict"),
    );
  const subcommand = (name: string, description: string, ...uses: string[]): Command =>
    workspace
      .command(name)
      .description(description)
      .addHelpText("after", examples(...uses.map((use) => `aisw workspace ${name} ${use}`.trim())));

  withTarget(
    subcommand(
      "bind",
      "Bind a repository, directory or remote to a context",
      "--context acme",
      "--git-remote 'github.com/acme/*' --context acme",
      "--default --context personal",
    ),
  )
    .requiredOption("--context <context>", "the context")
    .action(async (path: string | undefined, flags: BindTarget & { context: string }) => {
      const target = targetOf(path, flags);
      const { value, warnings } = await update(app.host, (state) => ({
        binding: bind(state, target, flags.context),
        project_bindings: bindingsJson(state),
      }));
      app.output.result(
        "workspace_bind",
        value,
        [`Bound ${describeBinding(value.binding)} to the context ${flags.context}`, ...hookHint(app)],
        warnings,
      );
    });
  withTarget(subcommand("unbind", "Remove a binding", "", "--default")).action(
    async (path: string | undefined, flags: BindTarget) => {
      const target = targetOf(path, flags);
      const { value, warnings } = await update(app.host, (state) => ({
        removed: unbind(state, target),
        bindings: bindingsJson(state),
      }));
      const { context, ...binding } = value.removed;
      const result = { binding: { ...binding, removed_context: context }, project_bindings: value.bindings };
      app.output.result(
        "workspace_unbind",
        result,
        [`Unbound ${describeBinding(value.removed)} from the context ${context}`],
        warnings,
      );
    },
  );
  subcommand("status", "Compare this directory's context with the accounts in use", "", "--json").action(() =>
    status(app),
  );
  subcommand("doctor", "Check the bindings", "").action(() => {
    const checks = checkWorkspaces(view(app.host));
    const json = checks.map(({ name, status, detail, fix }) => ({ message: detail, name, status, fix }));
    app.output.data({ checks: json }, () => checkLines(checks));
  });
  subcommand("guard", "Choose what happens when an agent starts with the wrong account", "--mode strict")
    .addOption(
      new Option("--mode <mode>", "warn and start it, refuse, or start it with the right account")
        .choices(GUARD_MODES)
        .makeOptionMandatory(),
    )
    .action(async ({ mode }: { mode: GuardMode }) => {
      const { value, warnings } = await update(app.host, (state) => {
        editWorkspaces(state, (workspaces) => Object.assign(workspaces, { guard_mode: mode }));
        return bindingsJson(state);
      });
      app.output.result(
        "workspace_guard",
        { guard_mode: mode, project_bindings: value },
        [`The guard mode is now ${mode}`, ...hookHint(app)],
        warnings,
      );
    });
  registerWorkspaceCheck(workspace, app);
}

function withTarget(command: Command): Command {
  return command
    .argument("[path]", "a directory; inside a repository, the whole repository (default: here)")
    .addOption(
      new Option(
        "--git-remote <pattern>",
        "repositories with a matching remote; * matches anything",
      ).conflicts("default"),
    )
    .option("--default", "every directory without a rule")
    .addOption(
      new Option("--directory", "just that directory and below, also inside a repository").conflicts([
        "default",
        "gitRemote",
      ]),
    );
}

function targetOf(path: string | undefined, flags: BindTarget): BindTarget {
  if (path !== undefined && (flags.default || flags.gitRemote !== undefined)) {
    throw new AiswError("usage", "Give just one of a path, --git-remote and --default.");
  }
  return { ...flags, path };
}

function hookHint({ host }: App): Line[] {
  return host.env.AISW_SHELL_HOOK
    ? []
    : [
        {
          text: "  The guard needs the shell hook, which this terminal lacks. To install it: aisw init",
          color: "dim",
        },
      ];
}

function statusWord(
  { binding, context, complaint }: Verdict,
  otherMatches: number,
  anyProfile: boolean,
): string {
  if (!binding) return "no_expected_context";
  if (!context) return "invalid_context";
  if (!complaint) return "match";
  return otherMatches > 1 ? "ambiguous_active" : anyProfile ? "mismatch" : "unmanaged";
}

function status(app: App): void {
  const state = view(app.host);
  const verdict = judgeWorkspace(state);
  const { binding, context, complaint } = verdict;
  const inUse = Object.fromEntries(
    AGENTS.map((agent) => [agent.id, effectiveLogin(state, agent).profile?.name ?? null]),
  );
  const { matches } = matchContexts(state, ({ id }) => inUse[id] ?? undefined);
  const json = {
    active_context:
      (context && !complaint ? context : matches.length === 1 ? matches[0] : undefined)?.name ?? null,
    active_profiles: inUse,
    expected_context: binding?.context ?? null,
    matched_rule: binding ? ruleName(binding) : null,
    recommended_command: complaint?.command ?? null,
    repo_root: repositoriesAround(app.host.cwd)[0]?.root ?? null,
    status: statusWord(verdict, matches.length, Object.values(inUse).some(Boolean)),
    workspace: app.host.cwd,
  };
  app.output.data(json, (): Line[] => {
    if (!binding)
      return ["No rule applies to this directory. To add one: aisw workspace bind --context <context>"];
    const rule = `Context ${binding.context}, bound to ${describeBinding(binding)}`;
    if (!complaint) return [rule, { text: "The agents use its accounts.", color: "green" }];
    if (context && guardModeOf(state.plan) === "auto")
      return [rule, "The guard is in auto mode: under the hook, the agents start with its accounts."];
    return [rule, { text: complaint.message, color: "yellow" }, `  Run: ${complaint.command}`];
  });
}
