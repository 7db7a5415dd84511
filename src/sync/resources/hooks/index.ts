import { forClaude, hooksIn, isAdapted, isSameHook } from "../../../agents/shared/hooks.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { contentNameProblem } from "../../master/schema.ts";
import { scopeFlag } from "../../master/scope-paths.ts";
import { pullGuardedAllows } from "../permissions/guarded.ts";
import type { Found, Resource } from "../resource.ts";
import { pullItems } from "../shared/pull-items.ts";
import { addressOf, formatHook, masterHook, nameFor, parseHook } from "./format.ts";
import { pushHooks } from "./push.ts";
import { areHooksWanted, HOOKS_QUESTION } from "./request.ts";
import { missingScript } from "./script.ts";

function find(job: Job, { client: { id, hooks }, place }: Target): Found<string>[] {
  const file = hooks?.isLikeClaude ? hooks.list?.(place) : undefined;
  if (!file) return [];
  const listed = hooksIn(job.plan.readSettings({ ...file, path: job.guard.resolve(file.path) }).hooks);
  const known = job.master.names("hooks").map((name) => ({ name, hook: masterHook(job, name) }));
  return listed
    .filter(
      (hook, index) =>
        !isAdapted(hook.handler) && listed.findIndex((other) => isSameHook(other, hook)) === index,
    )
    .map((native) => {
      const hook = forClaude(hooks, native);
      const name = known.find((each) => isSameHook(each.hook, hook))?.name ?? nameFor(hook);
      if (hook.matcher !== native.matcher && job.master.get("hooks", name) === undefined)
        job.report.notice(
          "warning",
          { clients: [id], resource: "hooks", name },
          `other clients run it for ${hook.matcher}, and give it Claude Code's input for those tools. Check that its script reads that too`,
        );
      const [address, item] = [addressOf(job, file, native, hooks?.keepsPositions), formatHook(hook)];
      const problem = problemOf(name, item);
      return problem ? { name, address, problem } : { name, address, item };
    });
}

function problemOf(name: string, text: string): string | undefined {
  return (
    contentNameProblem(name) ??
    (tryRead(() => parseHook(text, name)).value ? undefined : "it needs an event and a command")
  );
}

function pull(job: Job, source: Target): void {
  if (areHooksWanted(job)) {
    pullItems(job, source, "hooks", find(job, source));
    pullGuardedAllows(job, source);
    return;
  }
  const count = (tryRead(() => find(job, source)).value ?? []).filter(
    ({ name }) => job.master.get("hooks", name) === undefined,
  ).length;
  if (count === 0 || !job.options.from) return;
  const { id, title } = source.client;
  const hooks = `${count} hook${count === 1 ? "" : "s"}`;
  job.report.requests.push({
    id: HOOKS_QUESTION,
    question: `${title} has ${hooks}, which would run programs in your other clients. Sync hooks, now and later?`,
  });
  job.report.notice(
    "warning",
    { clients: [id], resource: "hooks", name: "" },
    `${hooks} stayed behind, since hooks run programs. To bring them: aisw sync --from ${id} --only hooks${scopeFlag(job.scopePaths)}`,
  );
}

export const hooks: Resource<string> = {
  push: pushHooks,
  pull,
  validate(job, name) {
    const missing = missingScript(job, masterHook(job, name));
    const fix = `Put it there, or edit ${job.master.pathOf("hooks", name)}`;
    return missing
      ? [{ name: `hooks/${name}`, status: "warn", detail: `it runs ${missing}, which is not there`, fix }]
      : [];
  },
  items: { title: "hook", find, problem: problemOf },
};
