import type { NativeRule, Policy } from "../../../agents/shared/permissions/policy.ts";
import type { Plan } from "../../../apply/plan.ts";
import { DECISIONS, type Permissions } from "../../../formats/rules.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";

// The rules that the user wrote in a client, and that were pulled from there.

/** Files that are gone or unreadable are a reset or an accident, not a decision about one rule. */
export function isReset(plan: Plan, policy: Policy, { place }: Target): boolean {
  const isGone =
    policy.entries(plan, place).length === 0 && !plan.read(policy.settings(plan, place).path)?.trim();
  return isGone || (policy.isDamaged?.(plan, place) ?? false);
}

export function labelsOf(permissions: Permissions): string[] {
  return DECISIONS.flatMap((decision) => permissions[decision].map((rule) => `${decision} ${rule}`));
}

/** With a master from `sync init`, a rule that leaves the master leaves the client that it came from too. */
export function dropOwnRules(job: Job, target: Target, master: Permissions): void {
  const { client, place } = target;
  const { policy } = client;
  const pulled = job.state.pulled_rules?.[client.id] ?? [];
  const rules = DECISIONS.map((decision) => new Set(master[decision]));
  // One that another client has made stricter is still there.
  const isGone = (label: string): boolean => {
    const rank = DECISIONS.findIndex((decision) => label.startsWith(`${decision} `));
    return !rules.slice(rank).some((list) => list.has(label.replace(/^\w+ /, "")));
  };
  const gone = new Set(
    pulled.filter((name) => isGone(name) && job.selection.isPicked({ resource: "permissions", name })),
  );
  if (!policy || gone.size === 0 || job.options.configDir) return;
  const labelsWithout = (natives: NativeRule[]): string[] => {
    const fork = job.plan.fork();
    policy.update(fork, place, [], natives);
    return labelsOf(policy.read(fork, place).permissions);
  };
  const before = labelsWithout([]);
  const path = place.scope === "user" ? place.directory : place.project;
  // The user may have spelled it in any way, so the client's own reading finds it, by halves.
  const drop = (natives: NativeRule[]): void => {
    const left = new Set(labelsWithout(natives));
    const lost = before.filter((label) => !left.has(label));
    const [rule, name] = [natives[0], lost[0]];
    if (!lost.some((label) => gone.has(label))) return;
    if (natives.length > 1)
      for (const half of [natives.slice(0, natives.length >> 1), natives.slice(natives.length >> 1)])
        drop(half);
    else if (rule && name && lost.every((label) => gone.has(label)))
      job.changes.write(
        { clients: [client.id], resource: "permissions", name },
        { kind: "rule", path, client: client.id, directory: place.directory, rule },
        undefined,
      );
  };
  drop(policy.entries(job.plan, place));
  job.entries.flush();
  const after = new Set(labelsWithout([]));
  for (const name of [...gone].filter((label) => after.has(label)))
    job.report.notice(
      "warning",
      { clients: [client.id], resource: "permissions", name },
      "the master no longer has it, but your own entry stays",
    );
  job.state.pulled_rules = {
    ...job.state.pulled_rules,
    [client.id]: pulled.filter((label) => after.has(label) || !gone.has(label)),
  };
}
