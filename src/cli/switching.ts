import { describeAccount } from "../accounts/identity.ts";
import type { Switch, SwitchOptions } from "../accounts/switch.ts";
import type { Outcome } from "../apply/transaction.ts";
import type { StateMode } from "../store/registry.ts";
import type { Env } from "../system/host.ts";
import type { App } from "./app.ts";
import { changeLines, type Line } from "./output.ts";
import { evaluatingShell, statements } from "./shell/statements.ts";

// What the commands that switch accounts share.

export interface SwitchFlags {
  stateMode?: StateMode;
  emitEnv?: boolean;
  dryRun?: boolean;
}

export function switchOptions(_app: App, flags: SwitchFlags): SwitchOptions {
  return { stateMode: flags.stateMode, terminal: flags.emitEnv ? "emit-env" : undefined };
}

/** The variables that the switches change in this terminal. Each agent's home variable is always stated. */
function variablesOf({ host }: App, switches: Switch[]): Env {
  const entries = switches.flatMap(({ profile: { agent }, variables }) => {
    const home = agent.isolation?.variable;
    const stated = [home, agent.apiKey?.variable];
    const all = { ...(home && { [home]: host.env[home] || undefined }), ...variables };
    return Object.entries(all).filter(([name, value]) => stated.includes(name) || value !== host.env[name]);
  });
  return Object.fromEntries(entries);
}

export function updateTerminal(app: App, switches: Switch[], flags: SwitchFlags): void {
  if (flags.dryRun || !flags.emitEnv) return;
  app.output.raw(statements(evaluatingShell(app.host.env), variablesOf(app, switches)));
}

export function switchJson(
  { value: switches, changes }: Outcome<Switch[]>,
  flags: SwitchFlags,
): Record<string, unknown> {
  const byTool = <T>(value: (done: Switch) => T): Record<string, T> =>
    Object.fromEntries(switches.map((done) => [done.profile.agent.binary, value(done)]));
  return {
    active: byTool(({ profile }) => profile.name),
    affected_tools: switches.map(({ profile }) => profile.agent.binary),
    backup_ids: flags.dryRun ? [] : switches.flatMap(({ backupId }) => backupId ?? []),
    live_match: byTool(() => !flags.dryRun),
    state_mode: byTool(({ stateMode }) => stateMode),
    overridden_by: byTool(({ overrides }) =>
      overrides.map(({ name, file }) => ({ name, file: file ?? null })),
    ),
    ...(flags.dryRun && { dry_run: true, changes }),
  };
}

export function reportSwitch(
  app: App,
  command: string,
  outcome: Outcome<Switch[]>,
  flags: SwitchFlags,
  json: object,
): void {
  updateTerminal(app, outcome.value, flags);
  const lines: Line[] = outcome.value.map(({ profile, account }) => [
    `${flags.dryRun ? "Would switch" : "Switched"} ${profile.agent.title} to `,
    { text: profile.name, color: "green" },
    ` (${describeAccount(account)})`,
  ]);
  if (flags.dryRun) lines.push(...changeLines(outcome.changes));
  // With --emit-env, a shell evaluates whatever is on stdout.
  if (flags.emitEnv && !app.flags.json) app.output.note(lines);
  app.output.result(command, json, flags.emitEnv ? [] : lines, outcome.warnings);
}
