import type { Context } from "../../accounts/contexts.ts";
import { ownHome } from "../../accounts/homes/homes.ts";
import { profileDirectory } from "../../accounts/profiles/profiles.ts";
import type { Switch } from "../../accounts/switching/switch.ts";
import { findClient } from "../../agents/clients.ts";
import type { State } from "../../store/store.ts";
import { enterContext } from "../../sync/contexts.ts";
import { createJob } from "../../sync/job/create-job.ts";
import type { Job } from "../../sync/job/job.ts";
import { currentNotices } from "../../sync/job/notices.ts";
import { isChange } from "../../sync/job/report.ts";
import { targetOf } from "../../sync/job/targets.ts";
import { RESOURCES } from "../../sync/master/kinds.ts";
import { admits, getPreset, lineageOf } from "../../sync/master/presets.ts";
import { DEFAULT_PRESET } from "../../sync/master/schema.ts";
import { AiswError } from "../../system/errors.ts";
import type { Line } from "../terminal/output.ts";
import { listOf, parseClient } from "./flags.ts";
import { defaultEnvironment } from "./job-options.ts";
import { labelOf, plural, reportJson, titlesOf } from "./report.ts";
import { everyWarning } from "./warnings.ts";

// Where contexts meet presets. Both parts of a switch go into the one plan.

export function setPreset(state: State, { entry }: Context, preset: string | undefined): void {
  entry.preset = preset;
  if (preset === undefined) return;
  const job = createJob(state.plan);
  const { setup } = job.master;
  const lineage = (name: string): ReturnType<typeof getPreset>[] =>
    lineageOf(setup, name).map((each) => getPreset(setup, each));
  const own = getPreset(setup, preset).include
    ? job.master.names("mcp").filter((name) => admits(lineage(preset), "mcp", name))
    : [];
  const isUnfiltered = job.preset.name === DEFAULT_PRESET && setup.presets?.[DEFAULT_PRESET] === undefined;
  if (own.length > 0 && isUnfiltered) {
    state.plan.warn(
      `Without a preset every server is synced, so ${own.join(", ")} will be there outside this context too. To change that: aisw preset create default --exclude ${own.join(",")}`,
    );
  }
}

export interface PresetSwitch {
  job: Job;
  json: object;
  lines(flags: { dryRun?: boolean }): Line[];
}

export function switchPreset(
  state: State,
  { name, entry }: Context,
  switches: Switch[],
  skipped: string[] = [],
): PresetSwitch | undefined {
  const only = RESOURCES.filter((resource) => resource !== "instructions");
  const job = createJob(state.plan, {
    env: defaultEnvironment(state.host),
    only,
    skip: skipped.flatMap(clientsIn),
  });
  const ownHomes = switches.flatMap(({ profile, variables }) => {
    const client = findClient(profile.agent.id);
    const isIsolated =
      variables[profile.agent.isolation?.variable ?? ""] === profileDirectory(state, profile);
    return client && isIsolated
      ? targetOf(job.host, job.scopePaths, client, client.directory(state.host, ownHome(state, profile).env))
      : [];
  });
  const report = enterContext(job, name, entry.preset, ownHomes);
  if (!report) return undefined;
  const conflicts = report.actions.filter((action) => !isChange(action));
  for (const warning of everyWarning(currentNotices(report))) state.plan.warn(warning);
  for (const action of conflicts)
    state.plan.warn(
      `${labelOf(action)} in ${titlesOf(action.clients)} stays, because ${action.reason}. Settle that with: aisw sync`,
    );
  const count = plural(report.actions.length - conflicts.length, "change");
  return {
    job,
    json: reportJson(job),
    lines: ({ dryRun }) => [
      [
        `${dryRun ? "Would switch" : "Switched"} the set-up to the preset `,
        { text: job.preset.name, color: "green" },
        ` (${count})`,
      ],
    ],
  };
}

function clientsIn(list: string): ReturnType<typeof parseClient>[] {
  try {
    return listOf(parseClient)(list);
  } catch (error) {
    throw new AiswError(
      "usage",
      `--skip names a client that aisw does not know. ${(error as Error).message}`,
    );
  }
}
