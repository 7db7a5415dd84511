import type { Permissions } from "../../../formats/rules.ts";
import { AiswError, tryRead } from "../../../system/errors.ts";
import { realPath } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { projectRoot } from "../../master/scope-paths.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { withoutSecretEntry } from "../../secrets/rules.ts";

// In some clients, an entry that is there still loses to one that comes later or ranks higher.

/** Writes anew each ask and deny of aisw's that something has outranked since it was written. */
export function keepOnTop(job: Job, { client, place }: Target, wants: DesiredEntry[]): void {
  const { policy } = client;
  if (!policy?.outranks || wants.every(({ name }) => name.startsWith("allow "))) return;
  let outranks = policy.outranks(job.plan, place);
  for (const { name, address } of wants) {
    const subject: Subject = { clients: [client.id], resource: "permissions", name };
    if (address.kind !== "rule" || address.rule.decision === "allow") continue;
    if (
      !job.managedEntries.has(keyOf(address)) ||
      !job.selection.isPicked(subject) ||
      !outranks(address.rule)
    )
      continue;
    policy.update(job.plan, place, [], [address.rule]);
    policy.update(job.plan, place, [address.rule], []);
    outranks = policy.outranks(job.plan, place);
    const reason = outranks(address.rule);
    if (reason)
      throw new AiswError(
        "invalid_input",
        `The rule ${name} cannot be enforced: ${client.title} ${withoutSecretEntry(reason)}.`,
      );
    job.changes.steps.push({ ...subject, address, before: true, after: hashOf(true) });
    job.report.actions.push({
      ...subject,
      kind: "update",
      path: address.path,
      texts: () => ["outranked by a weaker rule, so not enforced", "moved to where it wins"],
    });
  }
}

/** A user-level restriction can lose to the files of the project that the sync runs in. */
export function warnOfProject(job: Job, { client, place }: Target, { ask, deny }: Permissions): void {
  const { policy } = client;
  if (place.scope !== "user" || !policy?.outranks || !policy.scopes.includes("project")) return;
  const project = projectRoot(job.host);
  const plan = job.plan.fork();
  const inside = { ...place, scope: "project" as const, project };
  // A damaged file in the project is no reason to stop a sync of the user's files.
  if (project === realPath(job.host.home) || !tryRead(() => policy.entries(plan, inside)).value?.length)
    return;
  const outranks = policy.outranks(plan, inside);
  const warned = new Set<string>();
  for (const { decision, rule, native } of policy.translate(plan, place, { allow: [], ask, deny }).entries) {
    const [name, reason] = [`${decision} ${rule}`, outranks(native)];
    if (!reason || warned.has(name)) continue;
    warned.add(name);
    job.report.risk(
      "warning",
      { clients: [client.id], resource: "permissions", name },
      `it does not hold in ${project} because that project ${withoutSecretEntry(reason)}. Add it to the project's master too, then run: aisw sync --scope project`,
    );
  }
}
