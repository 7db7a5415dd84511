import { appendFileSync } from "node:fs";
import type { Command } from "commander";
import { hasModes } from "../../accounts/homes/homes.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import type { Switch, SwitchOptions } from "../../accounts/switching/switch.ts";
import type { Agent } from "../../agents/agent.ts";
import type { Outcome } from "../../apply/transaction.ts";
import type { StateMode } from "../../store/registry.ts";
import type { Env } from "../../system/host.ts";
import type { App } from "../app.ts";
import { evaluatingShell, statements } from "../shell/statements.ts";
import { changeLines, type Line } from "../terminal/output.ts";
import { overridesJson } from "./account-json.ts";

// What the commands that switch accounts share.

export interface SwitchFlags {
  stateMode?: StateMode;
  emitEnv?: boolean;
  force?: boolean;
  dryRun?: boolean;
}

export function withSwitchFlags(command: Command): Command {
  const modes = "shared: the agent's usual home; isolated: a home per profile. Remembered per agent";
  return command
    .addOption(command.createOption("--state-mode <mode>", modes).choices(["shared", "isolated"]))
    .option("--emit-env", "also print the statements that update this terminal, for eval")
    .option("--force", "switch although a running session is in the way, or aisw cannot check the result")
    .option("--dry-run", "show what would change, and change nothing");
}

export function switchOptions({ hookFile }: App, flags: SwitchFlags): SwitchOptions {
  return {
    stateMode: flags.stateMode,
    force: flags.force,
    hook: hookFile !== undefined,
    terminal: flags.emitEnv ? "emit-env" : hookFile ? "hook" : undefined,
  };
}

/** The variables that the switches change in this terminal. Each agent's home variable is always stated. */
function variablesOf({ host }: App, switches: Switch[]): Env {
  const entries = switches.flatMap(({ profile: { agent }, variables }) => {
    const home = hasModes(agent) ? agent.isolation?.variable : undefined;
    const stated = [home, agent.apiKey?.variable];
    const all = { ...(home && { [home]: host.env[home] || undefined }), ...variables };
    return Object.entries(all).filter(([name, value]) => stated.includes(name) || value !== host.env[name]);
  });
  return Object.fromEntries(entries);
}

/** Has the shell hook, if it started this command, apply `variables` to its terminal. */
export function tellHook({ host, hookFile }: App, variables: Env): void {
  if (hookFile) appendFileSync(hookFile, statements(evaluatingShell(host, true), variables));
}

/** For a terminal whose profile home has moved or gone. Without the hook, it adds to `warnings`. */
export function moveTerminal(app: App, agent: Agent, variables: Env, warnings: string[]): void {
  if (app.hookFile) tellHook(app, variables);
  else if (Object.keys(variables).length > 0) {
    warnings.push(
      `This terminal points ${agent.title} at a home that is gone. Switch again with --emit-env.`,
    );
  }
}

export function updateTerminal(app: App, switches: Switch[], flags: SwitchFlags): void {
  if (flags.dryRun) return;
  const variables = variablesOf(app, switches);
  if (flags.emitEnv)
    app.output.raw(statements(evaluatingShell(app.host, app.hookFile !== undefined), variables));
  // A key stays out of the hook's file.
  const keys = switches.map(({ profile }) => profile.agent.apiKey?.variable);
  tellHook(app, Object.fromEntries(Object.entries(variables).filter(([name]) => !keys.includes(name))));
}

/** The Rust aisw reports `isolated` for an agent without modes. */
export function reportedMode(agent: Agent, mode: StateMode): StateMode {
  return agent.isolation ? mode : "isolated";
}

interface SwitchJson {
  active: Record<string, string | null>;
  live_match: Record<string, boolean | null>;
  state_mode: Record<string, StateMode>;
  [other: string]: unknown;
}

export function switchJson({ value: switches, changes }: Outcome<Switch[]>, flags: SwitchFlags): SwitchJson {
  const byTool = <T>(value: (done: Switch) => T): Record<string, T> =>
    Object.fromEntries(switches.map((done) => [done.profile.agent.binary, value(done)]));
  return {
    active: byTool(({ profile }) => profile.name),
    affected_tools: switches.map(({ profile }) => profile.agent.binary),
    backup_ids: flags.dryRun ? [] : switches.flatMap(({ backupId }) => backupId ?? []),
    live_match: byTool(({ live }) => live && !flags.dryRun),
    state_mode: byTool(({ profile, stateMode }) => reportedMode(profile.agent, stateMode)),
    overridden_by: byTool(({ overrides }) => overridesJson(overrides)),
    pending: byTool(({ pending }) => pending === true),
    ...(flags.dryRun && { dry_run: true, changes }),
  };
}

export function detailLines(done: Switch | undefined): Line[] {
  const mount =
    done?.keyFolder &&
    `In a container, ${done.profile.agent.title} also needs ${done.keyFolder} mounted, at the absolute path that it has here.`;
  return [done?.sessionsLine, mount].flatMap((text): Line[] => (text ? [{ text, color: "dim" }] : []));
}

function switchLines(done: Switch, { dryRun }: SwitchFlags): Line[] {
  const { profile, account, unconfirmed } = done;
  const { title } = profile.agent;
  const action = unconfirmed
    ? `${dryRun ? "Would give" : "Gave"} ${title}, which may not use it, the login of `
    : `${dryRun ? "Would switch" : "Switched"} ${title} to `;
  return [
    [
      action,
      { text: profile.name, color: unconfirmed ? "yellow" : "green" },
      ` (${describeAccount(account)})`,
    ],
    ...detailLines(done),
  ];
}

export function reportSwitch(
  app: App,
  command: string,
  outcome: Outcome<Switch[]>,
  flags: SwitchFlags,
  json: object,
  more: Line[] = [],
): void {
  updateTerminal(app, outcome.value, flags);
  const lines = outcome.value.flatMap((done) => switchLines(done, flags));
  lines.push(...more);
  if (flags.dryRun) lines.push(...changeLines(outcome.changes));
  // With --emit-env, a shell evaluates whatever is on stdout.
  if (flags.emitEnv && !app.flags.json) app.output.note(lines);
  app.output.result(command, json, flags.emitEnv ? [] : lines, outcome.warnings);
}
