import type { Command } from "commander";
import { limitText } from "../../accounts/limits/fallbacks.ts";
import { type ProfileUsage, readUsage, type UsageWindow } from "../../accounts/usage/read.ts";
import { planStatusLine, planStatusLineRemoval } from "../../accounts/usage/status-line.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { transact } from "../../apply/transaction.ts";
import { spanText } from "../../formats/durations.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, stateOf, view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { ageText, limitJson, percentText, usageBar } from "../accounts/usage-bars.ts";
import { usageNotes } from "../accounts/usage-notes.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { changeLines, type Span } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";
import { registerUsageRecord } from "./usage-record.ts";

const DRY_RUN = ["--dry-run", "show what would change, and change nothing"] as const;

export function registerUsage(program: Command, app: App): void {
  const usage = program
    .command("usage")
    .description("Show how much of each profile's rate limits is used, from what is on this machine")
    .addArgument(toolArgument({ optional: true }))
    .addHelpText("after", examples("aisw usage", "aisw usage codex --json", "aisw usage install"))
    .hook("preAction", (_usage, command) => {
      if (app.rest.length > 0 && command.name() !== "record")
        throw new AiswError("usage", "Only 'aisw usage record' takes a command after --.");
    })
    .action((agent: Agent | undefined) => show(app, agent));
  usage
    .command("install")
    .description("Record figures through Claude Code's status line; your own status line stays")
    .option(...DRY_RUN)
    .addHelpText("after", examples("aisw usage install"))
    .action((flags: { dryRun?: boolean }) => install(app, flags));
  usage
    .command("uninstall")
    .description("Put the status line back as it was")
    .option(...DRY_RUN)
    .addHelpText("after", examples("aisw usage uninstall"))
    .action((flags: { dryRun?: boolean }) => uninstall(app, flags));
  registerUsageRecord(usage, app);
}

function show(app: App, only: Agent | undefined): void {
  const known = AGENTS.filter((agent) => agent.usage);
  if (only && !only.usage) {
    throw new AiswError("invalid_input", `aisw has no source of rate limits for ${only.title}.`, {
      hint: `It has one for ${known.map(({ id }) => id).join(" and ")}.`,
    });
  }
  const state = view(app.host);
  const reports = (only ? [only] : known).map((agent) => ({ agent, ...readUsage(state, agent) }));
  const profiles = reports.flatMap((report) => report.profiles);
  app.output.data(
    profiles.map((usage) => usageJson(state, usage)),
    () =>
      table(
        ["PROFILE", "LIMIT", "", "USED", "RESETS", "READ"],
        profiles.flatMap((each) => rows(state, each)),
      ),
  );
  if (app.flags.json) return;
  app.output.say(profiles.flatMap(({ profile, limit }) => (limit ? limitText(profile, limit) : [])));
  if (profiles.length === 0) {
    const ids = reports.map(({ agent }) => agent.id);
    app.output.note([`There are no ${ids.join(" or ")} profiles yet. Add one: aisw add ${ids[0]} <name>`]);
  }
  app.output.note(reports.flatMap((report) => usageNotes(state, report.agent, report)));
}

function isActive({ registry }: State, { profile }: ProfileUsage): boolean {
  return registry.active[profile.agent.id] === profile.name;
}

function usageJson(state: State, usage: ProfileUsage): object {
  const iso = (time: number | undefined): string | null => (time ? new Date(time).toISOString() : null);
  return {
    tool: usage.profile.agent.binary,
    profile: usage.profile.name,
    active: isActive(state, usage),
    limit: limitJson(usage.limit),
    windows: usage.windows.map((window) => ({
      name: window.name,
      window_minutes: window.minutes ?? null,
      used_percent: window.usedPercent ?? null,
      resets_at: iso(window.resetsAt),
      read_at: iso(window.readAt),
    })),
  };
}

function resetText({ resetsAt, usedPercent }: UsageWindow): string {
  if (usedPercent === undefined) return "has reset";
  return resetsAt ? `in ${spanText(resetsAt - Date.now())}` : "unknown";
}

function rows(state: State, usage: ProfileUsage): Span[][] {
  const { profile, account, windows } = usage;
  const path = `${profile.agent.id}/${profile.name}`;
  const title: Span = isActive(state, usage) ? { text: `${path} *`, color: "bold" } : path;
  if (windows.length === 0)
    return [[title, { text: account?.method === "api_key" ? "none (API key)" : "unknown", color: "dim" }]];
  return windows.map((window, index) => [
    index === 0 ? title : "",
    window.name,
    usageBar(window.usedPercent),
    percentText(window.usedPercent).padStart(4),
    resetText(window),
    window.readAt === windows[index - 1]?.readAt ? "" : { text: ageText(window.readAt), color: "dim" },
  ]);
}

async function install({ host, output }: App, { dryRun = false }): Promise<void> {
  const outcome = await transact(host, storeRoot(host), (plan) => planStatusLine(stateOf(plan)), { dryRun });
  const { value: files, changes, warnings } = outcome;
  if (!findProgram(host, "aisw")) warnings.push("aisw is not on PATH, so the status line cannot find it.");
  const done = [
    ...files.map((file) => `The status line in ${file} now records usage.`),
    "Figures appear after the next answer. To undo this: aisw usage uninstall",
  ];
  const lines = files.length === 0 ? ["The status line already records usage."] : done;
  output.result("usage_install", { dry_run: dryRun, files }, dryRun ? changeLines(changes) : lines, warnings);
}

async function uninstall({ host, output }: App, { dryRun = false }): Promise<void> {
  const outcome = await transact(host, storeRoot(host), planStatusLineRemoval, { dryRun });
  const { value: files, changes, warnings } = outcome;
  const done = files.map((file) => `The status line in ${file} is as it was before.`);
  const lines = files.length === 0 ? ["Nothing to remove."] : done;
  output.result(
    "usage_uninstall",
    { dry_run: dryRun, files },
    dryRun ? changeLines(changes) : lines,
    warnings,
  );
}
