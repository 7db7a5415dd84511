import type { Command } from "commander";
import { overrideEffect } from "../../accounts/homes/overrides.ts";
import { limitsOf, limitText } from "../../accounts/limits/fallbacks.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { knownAccount, OWN_HOME } from "../../accounts/profiles/profiles.ts";
import { describeSession } from "../../accounts/sessions/holds.ts";
import { describeIdentity } from "../../accounts/sessions/kept-logins.ts";
import type { OpenSession } from "../../accounts/sessions/open.ts";
import { automaticProfile } from "../../accounts/status/guard.ts";
import { type AgentStatus, agentStatus, findingTexts } from "../../accounts/status/status.ts";
import type { UsageWindow } from "../../accounts/usage/read.ts";
import { AGENTS } from "../../agents/index.ts";
import { backendOf } from "../../store/registry.ts";
import { type State, view } from "../../store/store.ts";
import { isTerminal, STDOUT } from "../../system/terminal.ts";
import { accountJson, classificationJson, methodOf, overridesJson } from "../accounts/account-json.ts";
import { contextStatus, presetWarnings } from "../accounts/context-status.ts";
import { limitJson } from "../accounts/usage-bars.ts";
import type { App } from "../app.ts";
import { examples, type Filters, matchesSearch, withFilters } from "../arguments.ts";
import type { Line, Span } from "../terminal/output.ts";

type StatusFlags = Filters & { context?: boolean; verbose?: boolean };

export function registerStatus(program: Command, app: App): void {
  withFilters(
    program.command("status").description("Show which account each agent will use in this terminal"),
  )
    .option("--context", "also show which context the active profiles make up")
    .option("--verbose", "every agent, with where its profile is kept; piped output always has this")
    .addHelpText(
      "after",
      examples("aisw status", "aisw status --context", "aisw status --tool claude --json"),
    )
    .action((flags: StatusFlags) => status(app, flags));
}

function status(app: App, flags: StatusFlags): void {
  const state = view(app.host);
  const rows = findRows(state, flags);
  const strays = presetWarnings(state);
  for (const row of rows) row.warnings.push(...[strays.get(row.agent) ?? []].flat());
  const limits = rows.map((row) => noteLimit(state, row));
  const tools = app.flags.json
    ? rows.map((row, index) => ({ ...rowJson(state, row), limit: limitJson(limits[index]) }))
    : [];
  const context = flags.context ? contextStatus(state) : undefined;
  app.output.data(context ? { context: context.json, tools } : tools, () => [
    ...(flags.verbose || !isTerminal(STDOUT)
      ? rows.flatMap((row) => rowLines(state, row, true))
      : briefLines(state, rows)),
    ...(context ? ["", context.line] : []),
  ]);
}

/** Adds a warning if the profile in use is at its limit. */
function noteLimit(state: State, { agent, profile, warnings }: AgentStatus): UsageWindow | undefined {
  const limit = profile && agent.usage && limitsOf(state, agent).get(profile.name);
  const advice = profile?.entry.fallbacks ? ` To switch to a fallback: aisw use ${agent.id} --next` : "";
  if (limit) warnings.push(limitText(profile, limit) + advice);
  return limit;
}

function findRows(state: State, { tool, search, sort, activeOnly }: Filters): AgentStatus[] {
  const rows = (tool ? [tool] : AGENTS)
    .map((agent) => agentStatus(state, agent))
    .filter(({ active }) => active || !activeOnly)
    .filter(({ agent, active, account }) =>
      matchesSearch(search, [
        agent.id,
        agent.binary,
        active?.name,
        active?.entry.label,
        account?.method,
        account?.email,
        account?.organization,
      ]),
    );
  const added = ({ active }: AgentStatus): number => Date.parse(active?.entry.added_at ?? "") || 0;
  if (sort === "name") return rows.sort((a, b) => (a.agent.binary < b.agent.binary ? -1 : 1));
  return sort === "recent" ? rows.sort((a, b) => added(b) - added(a)) : rows;
}

function isApplied({ active, live, staleDaemon }: AgentStatus): boolean {
  return active !== undefined && live?.profile?.name === active.name && !staleDaemon;
}

function isThisRun({ host }: State, { run }: OpenSession): boolean {
  return run !== undefined && run === host.env.AISW_RUN;
}

function rowJson(state: State, row: AgentStatus): object {
  const { agent, active } = row;
  const stored = active && knownAccount(state, active);
  return {
    active_profile: active?.name ?? null,
    active_profile_applied: active ? isApplied(row) : null,
    auth_method: active ? methodOf(active, stored) : null,
    binary_found: row.installed,
    ...classificationJson(state, active, stored),
    credential_backend: active ? backendOf(active.entry) : null,
    credentials_present: row.credentialsPresent,
    needs_login: active ? row.lapses.get(active.name)?.isDead === true : null,
    permissions_ok: row.permissionsOk,
    state_mode: row.stateMode ?? null,
    stored_profiles: row.profiles.length,
    tool: agent.binary,
    effective_profile: row.profile?.name ?? null,
    automatic_profile: automaticProfile(state, agent)?.name ?? null,
    ...accountJson(row.account),
    home: agent.directory(state.host, row.home.env),
    overridden_by: overridesJson(row.overrides),
    pending_profile: row.pending?.name ?? null,
    sessions: row.sessions.map((session) => ({
      profile: session.profile?.name ?? null,
      pid: session.pid,
      command: session.command,
      cwd: session.cwd ?? null,
      started_at: session.startedAt ?? null,
      pinned: session.pin !== undefined,
      current: isThisRun(state, session),
      ...accountJson(session.account),
    })),
    daemon: row.daemon
      ? {
          profile: row.daemon.profile?.name ?? null,
          pid: row.daemon.pid ?? null,
          ...accountJson(row.daemon.account),
        }
      : null,
    error: row.problem?.message ?? null,
    warnings: [...findingTexts(row), ...row.warnings],
  };
}

/** A line for each agent that the user has, and one for all the others. */
function briefLines(state: State, rows: AgentStatus[]): Line[] {
  const absent = rows.filter(
    ({ installed, profiles, account, problem }) =>
      !installed && profiles.length === 0 && !account && !problem,
  );
  const titles = absent.map(({ agent }) => agent.title).join(", ");
  return [
    ...rows.filter((row) => !absent.includes(row)).flatMap((row) => rowLines(state, row, false)),
    ...(titles ? [{ text: `Not installed: ${titles}`, color: "dim" as const }] : []),
  ];
}

function rowLines(state: State, row: AgentStatus, isVerbose: boolean): Line[] {
  const width = Math.max(...AGENTS.map(({ title }) => title.length)) + 2;
  const detail = (span: Span): Line => [" ".repeat(width), span];
  const alert = (text: string): Line => detail({ text: `! ${text}`, color: "yellow" });
  const { profile, active, live } = row;
  const facts = isVerbose &&
    profile && [
      profile.name === active?.name && isApplied(row) && row.hookOnly.length === 0 && "live login matches",
      `profile in ${backendOf(profile.entry) === "file" ? "a file" : "the keyring"}`,
      row.home.key === OWN_HOME ? "own home" : row.stateMode && "shared home",
      !row.installed && "agent not installed",
    ];
  const automatic = automaticProfile(state, row.agent)?.name;
  const overridden = live?.profile ? `the profile '${live.profile.name}'` : "any stored login";
  return [
    [{ text: row.agent.title.padEnd(width), color: "bold" }, ...headline(row)],
    ...(facts ? [detail({ text: facts.filter(Boolean).join(", "), color: "dim" })] : []),
    ...(automatic && automatic !== profile?.name
      ? [detail(`in this directory, the hook starts it as ${automatic}`)]
      : []),
    ...row.sessions.map((session) => detail(sessionText(state, session))),
    ...(isVerbose && row.daemon ? [detail(`its daemon has ${describeIdentity(row.daemon)}`)] : []),
    ...row.overrides.map((override) => alert(`${overrideEffect(override, overridden)}.`)),
    ...(row.problem ? [alert(row.problem.message)] : []),
    ...findingTexts(row).map(alert),
    ...row.warnings.map(alert),
  ];
}

function sessionText(state: State, session: OpenSession): string {
  const who = session.profile?.name ?? describeIdentity(session);
  const what = isThisRun(state, session) ? "this run" : describeSession(session);
  const place = session.cwd ? ` in ${session.cwd}` : "";
  return `running as ${who}: ${what}${place}${session.elsewhere ? " of another container" : ""}, ${session.pin ? "pinned" : "following"}`;
}

function headline(row: AgentStatus): Span[] {
  const { account, profile, overrides, problem, staleDaemon, installed, profiles } = row;
  if (account && profile) return [{ text: profile.name, color: "green" }, ` (${describeAccount(account)})`];
  if (account) return [`no profile (${describeAccount(account)})`];
  if (problem || staleDaemon) return [{ text: "unknown", color: "red" }];
  if (overrides.some(({ reroutes }) => !reroutes)) return [{ text: "overridden", color: "yellow" }];
  return [{ text: installed || profiles.length > 0 ? "not logged in" : "not installed", color: "dim" }];
}
