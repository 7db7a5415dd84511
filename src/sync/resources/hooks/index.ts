import { forClaude, hooksIn, isAdapted, isSameHook } from "../../../agents/shared/hooks.ts";
import { textAt } from "../../../formats/json/json.ts";
import { maskedText } from "../../../formats/secrets.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { contentNameProblem } from "../../master/schema.ts";
import { scopeFlag } from "../../master/scope-paths.ts";
import { isCommitted } from "../../secrets/exposure.ts";
import { pullGuardedAllows } from "../permissions/guarded.ts";
import type { Found, IsKnown, ItemRules, Resource } from "../resource.ts";
import { carryItems } from "../shared/carry-items.ts";
import { pullItems } from "../shared/pull-items.ts";
import { addressOf, describeHook, formatHook, masterHook, nameFor, parseHook } from "./format.ts";
import { pushHooks } from "./push.ts";
import { areHooksWanted, HOOKS_QUESTION } from "./request.ts";
import { missingScript } from "./script.ts";

function find(job: Job, { client: { id, hooks }, place }: Target, isKnown?: IsKnown): Found<string>[] {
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
      if (
        hook.matcher !== native.matcher &&
        (!isKnown || areHooksWanted(job)) &&
        job.master.get("hooks", name) === undefined
      )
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

/** A master in the user's dotfiles serves machines with other home paths. A shell expands these two spellings. */
function withoutHomePath(job: Job, name: string, text: string): string {
  const hook = parseHook(text, name);
  const original = textAt(hook.handler, "command") ?? "";
  const isPlain = !original.includes("'") && !hook.handler.args && job.host.platform !== "win32";
  if (!isPlain || job.scopePaths.scope !== "user" || !isCommitted(job, job.master.setupFile)) return text;
  const command = original.split(`${job.host.home}/`).reduce((done, rest) => {
    const isQuoted = done.split('"').length % 2 === 0;
    return `${done}${isQuoted ? "$HOME" : /(^|\s)$/.test(done) ? "~" : job.host.home}/${rest}`;
  });
  return command === original ? text : formatHook({ ...hook, handler: { ...hook.handler, command } });
}

function problemOf(name: string, text: string): string | undefined {
  return (
    contentNameProblem(name) ??
    (tryRead(() => parseHook(text, name)).value ? undefined : "it needs an event and a command")
  );
}

/** `take` is how they reach the master, once the user has asked for hooks. */
function pull(job: Job, source: Target, take: () => void): void {
  if (areHooksWanted(job)) {
    take();
    pullGuardedAllows(job, source);
    return;
  }
  const count = (
    tryRead(() => find(job, source, job.options.from ? undefined : () => false)).value ?? []
  ).filter(({ name }) => job.master.get("hooks", name) === undefined).length;
  const { from, isFirst } = job.options;
  if (count === 0 || !(from || job.master.isInPlace)) return;
  const { id, title } = source.client;
  const hooks = `${count} hook${count === 1 ? "" : "s"}`;
  if (from || isFirst)
    job.report.requests.push({
      id: HOOKS_QUESTION,
      question: `${title} has ${hooks}, which would run programs in your other clients. Sync hooks, now and later?`,
    });
  job.report.notice(
    "warning",
    { clients: [id], resource: "hooks", name: "" },
    `${hooks} stayed behind, since hooks run programs. To bring them: aisw sync${from ? ` --from ${id}` : ""} --only hooks${scopeFlag(job.scopePaths)}`,
  );
}

const items: ItemRules<string> = {
  title: "hook",
  find,
  problem: problemOf,
  preparer: (job) => (name, text) => withoutHomePath(job, name, text),
  effect: {
    heading: "Hooks to run",
    isLong: true,
    of: (_job, name, text) => [maskedText(describeHook(parseHook(text, name)))],
  },
};

export const hooks: Resource<string> = {
  push: pushHooks,
  pull: (job, source) => pull(job, source, () => pullItems(job, source, "hooks", find(job, source))),
  carry: (job, source) => pull(job, source, () => carryItems(job, source, "hooks", items)),
  validate(job, name) {
    const missing = missingScript(job, masterHook(job, name));
    const fix = `Put it there, or edit ${job.master.pathOf("hooks", name)}`;
    return missing
      ? [{ name: `hooks/${name}`, status: "warn", detail: `it runs ${missing}, which is not there`, fix }]
      : [];
  },
  items,
};
