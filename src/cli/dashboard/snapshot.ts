import { join } from "node:path";
import { type Context, contextsOf } from "../../accounts/contexts.ts";
import { type AgentStatus, agentStatus, diagnose } from "../../accounts/status/status.ts";
import { type ProfileUsage, readUsage } from "../../accounts/usage/read.ts";
import { AGENTS } from "../../agents/index.ts";
import { Plan } from "../../apply/plan.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, stateOf } from "../../store/store.ts";
import { type DriftRow, driftTable } from "../../sync/drift.ts";
import type { Job } from "../../sync/job/job.ts";
import { presetNames } from "../../sync/master/presets.ts";
import { watchedPaths } from "../../sync/master/watch.ts";
import { openJob, preview, pullAndPush } from "../../sync/sync.ts";
import { type Check, failure } from "../../system/checks.ts";
import { AiswError, ioError, tryRead } from "../../system/errors.ts";
import { isInside, statOf } from "../../system/files/files.ts";
import type { Host, KeyringDriver } from "../../system/host.ts";
import { doctorChecks } from "../accounts/checks.ts";
import { presetWarnings } from "../accounts/context-status.ts";
import { usageNotes } from "../accounts/usage-notes.ts";
import { setupChecks } from "../sync/checks.ts";
import { jobOptions } from "../sync/job-options.ts";
import { labelOf, titlesOf } from "../sync/report.ts";

export interface AgentView {
  status: AgentStatus;
  profiles: ProfileUsage[];
  /** Why usage is missing or old. */
  notes: string[];
}

export interface SetupView {
  /** What a sync would do. Absent without a master. */
  job?: Job;
  rows: DriftRow[];
  presets: string[];
  problem?: AiswError;
}

/** All that the dashboard shows. */
export interface Snapshot {
  agents: AgentView[];
  contexts: Context[];
  setup: SetupView;
  checks: Check[];
  /** Why the profiles could not be read. */
  problem?: AiswError;
  /** A change to one of these makes it stale. */
  paths: string[];
}

class RecordingPlan extends Plan {
  readonly seen = new Set<string>();

  override read(path: string): string | undefined {
    this.seen.add(path);
    return super.read(path);
  }
}

/** A host that asks the keyring once for each item: asking can start a program, or a password prompt. */
export function withRememberedKeyring(host: Host): Host {
  const answers = new Map<string, string | undefined | AiswError>();
  const remembering = (driver: KeyringDriver): KeyringDriver => ({
    ...driver,
    read(caller, item) {
      const key = JSON.stringify(item);
      const answer = answers.has(key) ? answers.get(key) : orProblem(() => driver.read(caller, item));
      answers.set(key, answer);
      if (answer instanceof AiswError) throw answer;
      return answer;
    },
  });
  const drivers = Object.entries(host.keyrings).map(([name, driver]) => [name, remembering(driver)]);
  return { ...host, keyrings: Object.fromEntries(drivers) };
}

function orProblem<T>(read: () => T): T | AiswError {
  try {
    return read();
  } catch (error) {
    return ioError(error, "read");
  }
}

export function takeSnapshot(host: Host): Snapshot {
  const root = storeRoot(host);
  const plan = new RecordingPlan(host, root);
  const accounts = orProblem(() => readAccounts(stateOf(plan)));
  const problem = accounts instanceof AiswError ? accounts : undefined;
  const { agents, contexts, findings } =
    accounts instanceof AiswError ? { agents: [], contexts: [], findings: [] } : accounts;
  const { paths, ...setup } = readSetup(host);
  const doctor = orProblem(() => [...doctorChecks(host), ...setupChecks(host)]);
  const checks = [
    ...findings,
    ...setupFindings(setup),
    ...(doctor instanceof AiswError ? [failure("doctor", doctor)] : doctor),
  ];
  // The registry changes along with a profile's files, of which there can be hundreds.
  const live = [...plan.seen].filter((path) => !isInside(join(root, "profiles"), path));
  const all = new Set([...live, ...paths, join(root, "cache", "usage"), join(root, "sessions")]);
  return { agents, contexts, setup, checks, problem, paths: [...all] };
}

function readAccounts(state: State): Pick<Snapshot, "agents" | "contexts"> & { findings: Check[] } {
  const agents = AGENTS.map((agent) => {
    const usage = readUsage(state, agent);
    return {
      status: agentStatus(state, agent),
      profiles: usage.profiles,
      notes: usageNotes(state, agent, usage),
    };
  });
  const strays = presetWarnings(state);
  const findings = agents.flatMap(({ status }): Check[] => {
    const about = { name: `status/${status.agent.binary}`, status: "warn" as const };
    const found = [diagnose(status) ?? [], status.hookOnly].flat();
    const stray = strays.get(status.agent);
    return [
      ...found.map(({ message, command }) => ({ ...about, detail: message, fix: command })),
      ...(stray ? [{ ...about, detail: stray }] : []),
    ];
  });
  return { agents, contexts: contextsOf(state), findings };
}

function readSetup(host: Host): SetupView & { paths: string[] } {
  const options = { ...jobOptions(host, {}), tolerant: true };
  const opened = tryRead(() => openJob(host, options)).value;
  const own = opened
    ? [opened.scopePaths.stateFile, ...(tryRead(() => watchedPaths(opened)).value ?? [])]
    : [];
  const job =
    opened?.master.exists === false ? undefined : orProblem(() => preview(host, options, pullAndPush));
  if (!job || job instanceof AiswError) return { rows: [], presets: [], problem: job, paths: own };
  const written = new Set(
    [...job.managedEntries.values(), ...job.changes.steps].map(({ address }) => address.path),
  );
  // Walking each client's copy of each skill would cost too much. The regular refresh covers those.
  const files = [...written].filter((path) => !tryRead(() => statOf(path)).value?.isDirectory());
  const rows = driftTable(job.report, job.selection.resources);
  return { job, rows, presets: presetNames(job.master.setup), paths: [...own, ...files] };
}

function setupFindings({ job }: SetupView): Check[] {
  const errors = job?.report.notices.filter(({ level }) => level === "error") ?? [];
  return errors.map((notice) => ({
    name: `sync/${notice.clients.join(",")}`,
    status: "fail",
    detail: `${titlesOf(notice.clients)}, ${labelOf(notice)}: ${notice.message}`,
  }));
}
