import { join } from "node:path";
import type { Hook } from "../../../agents/shared/hooks.ts";
import { isAdapted } from "../../../agents/shared/hooks.ts";
import { maskedText } from "../../../formats/secrets.ts";
import { tryRead } from "../../../system/errors.ts";
import { exists } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import { inMaster, type Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { scopeFlag, scopePathsOf } from "../../master/scope-paths.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import { withMember } from "../../ownership/sync-state.ts";
import { type HookEntry, hookEntry } from "./entry.ts";
import { addressOf, describeHook, masterHook } from "./format.ts";
import { areHooksWanted } from "./request.ts";

interface Placed extends DesiredEntry {
  entry: HookEntry;
  target: Target;
}

export function pushHooks(job: Job): void {
  const placed = job.preset.names("hooks").flatMap((name) => placeHook(job, name));
  reconcile(job, "hooks", placed);
  for (const { name, target, entry } of placed.filter((each) => !each.target.place.isElsewhere))
    for (const gap of gapsOf(job, target, entry))
      job.report.risk("warning", { clients: [target.client.id], resource: "hooks", name }, gap);
  if (job.scopePaths.scope === "project" && placed.some(({ entry }) => isAdapted(entry.native.handler)))
    job.report.notice(
      "warning",
      inMaster("hooks", ""),
      "your teammates need aisw on PATH. Without it, only Claude Code runs these hooks, and other clients go ahead unless a hook has onFailure",
    );
}

/** What keeps the client from running the hook for every call that it is meant for; with `tool`, for that tool's. */
function gapsOf(
  { plan }: Job,
  { client: { hooks }, place }: Target,
  entry: HookEntry,
  tool?: string,
): string[] {
  const { native, unseen } = entry;
  const obstacle = hooks?.obstacle?.(plan, place, native);
  if (obstacle) return [obstacle];
  const exception = entry.isGuard && hooks?.exception?.(plan, place);
  const missed = Object.entries(unseen).filter(([name]) => name === (tool ?? name));
  return [...(exception ? [exception] : []), ...missed.map(([, what]) => `it does not show a hook ${what}`)];
}

/** A project's hook is somebody else's program. */
function isApproved(job: Job, name: string, hook: Hook): boolean {
  const id = `hook:${hashOf(hook)}`;
  if (job.scopePaths.scope !== "project" || job.guard.isApproved({ id })) return true;
  if (job.report.requests.some((request) => request.id === id)) return false;
  job.report.requests.push({
    id,
    question: `The project's hook '${name}' runs this on ${maskedText(describeHook(hook))}\nGive it to your clients?`,
  });
  job.report.notice(
    "warning",
    inMaster("hooks", name),
    "it runs a program, so clients get it only if you approve, with --trust",
  );
  return false;
}

/** Without a request, a hook that a client was given stays in step, and comes back after a preset. */
function wasGiven({ state }: Job, name: string): boolean {
  return state.given_hooks?.includes(name) === true;
}

function placeHook(job: Job, name: string): Placed[] {
  const hook = masterHook(job, name);
  const placed: Placed[] = [];
  const isWanted = areHooksWanted(job) || wasGiven(job, name);
  let isHeldBack = false;
  for (const target of job.selection.targetsOf("hooks", name)) {
    const subject: Subject = { clients: [target.client.id], resource: "hooks", name };
    job.report.attempt(subject, () => {
      // By itself it gives a guard another input than Claude Code does, and misses some of its answers.
      const isRunAlready = runsItAlready(job, target, hook, placed);
      if (isRunAlready && hook.event !== "PreToolUse") return void job.report.settled.push(subject);
      const entry = hookEntry(job, target, name, hook);
      const isEntry = entry !== undefined && "address" in entry;
      const isThere = isEntry && hashOf(job.entries.read(entry.address)) === hashOf(entry.content);
      const isKept = isEntry && job.managedEntries.get(keyOf(entry.address))?.own;
      isHeldBack ||= isEntry && !isThere && !isKept && !isWanted;
      if (!isThere && !isKept && !isWanted) return;
      if (!target.client.hooks)
        job.report.notice("unsupported", { ...subject, name: "" }, "aisw has no adapter for their hooks");
      else if (!entry) job.report.unsupported(subject);
      else if (!isEntry) job.report.notice("skipped", subject, entry.refusal);
      else if (isThere || isApproved(job, name, hook)) {
        placed.push({
          name,
          targets: [target],
          address: entry.address,
          content: entry.content,
          entry,
          target,
        });
        if (isRunAlready)
          job.report.notice(
            "caveat",
            subject,
            "it runs twice there: as Claude Code's hook, and through aisw",
          );
        if (entry.uncovered.length > 0)
          job.report.notice("caveat", subject, `it does not run for ${entry.uncovered.join(", ")} there`);
      } else job.selection.leave(subject);
    });
  }
  if (isHeldBack)
    job.report.notice(
      "warning",
      inMaster("hooks", name),
      `clients get a hook only on request: aisw sync --only hooks${scopeFlag(job.scopePaths)}`,
    );
  if (areHooksWanted(job) && job.selection.isPicked({ resource: "hooks", name }))
    job.state.given_hooks = withMember(job.state.given_hooks, name);
  warnOfTwin(job, name, placed);
  return placed;
}

/** Copilot runs the hooks in a project's Claude Code settings, and would run a copy as well. */
function runsItAlready(job: Job, { client, place }: Target, hook: Hook, placed: Placed[]): boolean {
  const list = client.hooks?.alsoRuns?.(place);
  const address = list && addressOf(job, list, hook);
  if (!address) return false;
  return (
    placed.some((each) => keyOf(each.address) === keyOf(address)) ||
    tryRead(() => job.entries.read(address)).value !== undefined
  );
}

/** A project's files cannot depend on one user's, so this is only said. */
function warnOfTwin({ host, plan, scopePaths, report }: Job, name: string, placed: Placed[]): void {
  const twin = join(scopePathsOf(host, plan.root, "user").master, "hooks", `${name}.json`);
  if (scopePaths.scope !== "user" && placed.length > 0 && exists(twin))
    report.notice(
      "warning",
      inMaster("hooks", name),
      `your user set-up has it too, so some clients run it twice here. To take that one out: aisw hook remove ${name}`,
    );
}

/** Whether the client has the hook, and runs it for every call of one of Claude Code's tools. */
export function isInForce(job: Job, target: Target, name: string, tool: string): boolean {
  const entry = job.preset.names("hooks").includes(name)
    ? tryRead(() => hookEntry(job, target, name, masterHook(job, name))).value
    : undefined;
  if (!entry || !("address" in entry)) return false;
  const isThere = hashOf(job.entries.read(entry.address)) === hashOf(entry.content);
  return isThere && gapsOf(job, target, entry, tool).length === 0;
}
