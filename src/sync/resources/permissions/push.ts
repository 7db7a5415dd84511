import type { Place } from "../../../agents/scope.ts";
import type { Policy, Translation } from "../../../agents/shared/permissions/policy.ts";
import { among } from "../../../agents/shared/permissions/reading.ts";
import type { Plan } from "../../../apply/plan.ts";
import { DECISIONS, type Decision, mergePermissions, type Permissions } from "../../../formats/rules.ts";
import { memoized } from "../../../system/collections.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import { withoutSecretEntry } from "../../secrets/rules.ts";
import { isInForce } from "../hooks/push.ts";
import { dropOwnRules, isReset, labelsOf } from "./own-rules.ts";
import { keepOnTop, warnOfProject } from "./rule-order.ts";
import { dropTargets, isStrict, type Problem, Unenforceable } from "./strictness.ts";

/** The master's rules and the active preset's. */
export function permissionsOf(job: Job): Permissions {
  return mergePermissions(
    ...[job.master.setup, ...job.preset.lineage].map(({ permissions }) => permissions ?? {}),
  );
}

/** `dropped` has labels. They leave first, so that a rule can move to a weaker list. */
export function addPermissions(job: Job, added: Partial<Permissions>, dropped: string[] = []): void {
  const old = mergePermissions(job.master.setup.permissions ?? {});
  const merged = mergePermissions(
    filterRules(old, (label) => !dropped.includes(label)),
    added,
  );
  for (const decision of DECISIONS.filter((each) => merged[each].join() !== old[each].join()))
    job.changes.putSetting("permissions", ["permissions", decision], merged[decision]);
}

export function filterRules(
  permissions: Permissions,
  keeps: (label: string, rule: string) => boolean,
): Permissions {
  const list = (decision: Decision): string[] =>
    permissions[decision].filter((rule) => keeps(`${decision} ${rule}`, rule));
  return { allow: list("allow"), ask: list("ask"), deny: list("deny") };
}

/** The client's files as they would be without the rules that aisw put there. */
export function withoutOurs(job: Job, { client, place }: Target, policy: Policy): Plan {
  const ours = [...job.managedEntries.values()].flatMap(({ address }) =>
    address.kind === "rule" && address.client === client.id && address.directory === place.directory
      ? [address.rule]
      : [],
  );
  const fork = job.plan.fork();
  policy.update(fork, place, [], ours);
  return fork;
}

export function pushPermissions(job: Job): void {
  if (job.options.withoutPermissions) dropTargets(job, job.options.withoutPermissions);
  for (const target of job.master.isInPlace ? job.selection.targets("permissions") : [])
    job.report.attempt({ clients: [target.client.id], resource: "permissions", name: "" }, () =>
      dropOwnRules(job, target, mergePermissions(job.master.setup.permissions ?? {})),
    );
  const permissions = permissionsOf(job);
  const targets =
    labelsOf(permissions).length > 0 || job.master.setup.guardedAllows
      ? job.selection.targets("permissions")
      : [];
  const problems: Problem[] = [];
  const wants = targets.flatMap((target) => {
    const about = (name: string): Subject => ({ clients: [target.client.id], resource: "permissions", name });
    const lose = (decision: string, rule: string, reason: string): void => {
      const text = `The rule deny '${rule}' cannot be enforced: ${reason}`;
      // A client that is not on this machine runs nothing here.
      const isRisk = decision !== "allow" && !target.place.isElsewhere;
      if (decision !== "deny" || !isRisk || !isStrict(job, target.client))
        job.report[isRisk ? "risk" : "notice"](
          "skipped",
          about(`${decision} ${rule}`),
          reason.replace(target.client.title, "it"),
        );
      else if (job.options.tolerant) job.report.risk("error", about(`deny ${rule}`), text);
      else problems.push({ client: target.client, rule, reason });
    };
    return (
      job.report.attempt(about(""), () =>
        rulesFor(job, target, withGuardedAllows(job, target, permissions), about, lose),
      ) ?? []
    );
  });
  if (problems.length > 0) throw new Unenforceable(job, problems);
  reconcile(job, "permissions", wants);
  for (const target of targets) {
    const subject: Subject = { clients: [target.client.id], resource: "permissions", name: "" };
    const own = wants.filter((want) => want.targets.includes(target));
    job.report.attempt(subject, () => keepOnTop(job, target, own));
    job.report.attempt(subject, () => warnOfProject(job, target, permissions));
  }
}

/** For a sync of hooks alone, since an allow comes and goes with its hook. The denies that limit it go along. */
export function pushGuardedAllows(job: Job): void {
  if (!job.master.setup.guardedAllows && !job.changes.steps.some(({ name }) => name === "guardedAllows"))
    return;
  for (const rule of permissionsOf(job).allow)
    job.selection.leave({ clients: [], resource: "permissions", name: `allow ${rule}` });
  pushPermissions(job);
}

/** An allow that a hook guards goes to a client only while all its hooks are in force there. */
function withGuardedAllows(job: Job, target: Target, permissions: Permissions): Permissions {
  const { guardedAllows } = job.master.setup;
  if (!guardedAllows || target.place.scope !== "user") return permissions;
  const runsFor = memoized((tool: string) => memoized((name: string) => isInForce(job, target, name, tool)));
  const allow = Object.entries(guardedAllows).flatMap(([rule, hooks]) =>
    hooks.length > 0 && hooks.every(runsFor(rule.startsWith("bash") ? "Bash" : "Write")) ? rule : [],
  );
  return mergePermissions(permissions, { allow });
}

function rulesFor(
  job: Job,
  target: Target,
  permissions: Permissions,
  about: (name: string) => Subject,
  lose: (decision: string, rule: string, reason: string) => void,
): DesiredEntry[] {
  const { client, place } = target;
  const { policy } = client;
  if (!policy?.scopes.includes(place.scope)) {
    for (const rule of permissions.deny)
      lose("deny", rule, `${client.title} obeys no rule file in ${place.scope} scope`);
    job.report.unsupported(about(""));
    return [];
  }
  const fork = withoutOurs(job, target, policy);
  // A project's files are the same for everyone, whether or not this machine trusts them yet.
  const anywhere = { ...place, isElsewhere: place.scope === "project" };
  const { entries, lost: quoting } = translateHarmlessly(job, policy, fork, anywhere, permissions, about(""));
  const untrusted = !policy.ignores(fork, anywhere) && policy.ignores(fork, place);
  if (untrusted) {
    for (const rule of permissions.deny) lose("deny", rule, untrusted);
    const isRisk = permissions.deny.length > 0;
    if (!isRisk || !isStrict(job, target.client))
      job.report[isRisk ? "risk" : "notice"]("warning", about(""), untrusted.replace(client.title, "it"));
  }
  const lost = quoting.map((each) => ({ ...each, reason: withoutSecretEntry(each.reason) }));
  const own = new Set(pulledRules(job, target, policy, fork, entries));
  for (const label of labelsOf(permissions).filter((each) => own.has(each)))
    job.report.settled.push(about(label));
  const isNew = ({ decision, rule }: { decision: string; rule: string }): boolean =>
    !own.has(`${decision} ${rule}`);
  for (const { decision, rule, reason } of lost.filter(isNew)) lose(decision, rule, reason);
  for (const { decision, rule, reason } of lost.filter((each) => each.decision === "deny" && !isNew(each)))
    job.report.risk(
      "warning",
      about(`${decision} ${rule}`),
      `your own rule there may not be enforced: ${reason}`,
    );
  for (const warning of fork.warnings) job.report.notice("caveat", about(""), warning.replace(/\.$/, ""));
  const path = place.scope === "user" ? place.directory : place.project;
  return entries.filter(isNew).map(({ decision, rule, native }) => ({
    name: `${decision} ${rule}`,
    targets: [target],
    address: { kind: "rule", path, client: client.id, directory: place.directory, rule: native },
    content: true,
    wasReset: () => isReset(job.plan, policy, target),
  }));
}

/** Leaves out the entries that would cost the client more than they deny, unless it has paid that price already. */
function translateHarmlessly(
  job: Job,
  policy: Policy,
  plan: Plan,
  place: Place,
  permissions: Permissions,
  subject: Subject,
): Translation {
  const trial = plan.fork();
  const translation = policy.translate(trial, place, permissions);
  const natives = translation.entries.map(({ native }) => native);
  const cost = policy.sideEffect?.(job.plan, place, [])
    ? undefined
    : policy.sideEffect?.(plan, place, natives);
  if (!cost) {
    for (const warning of trial.warnings) plan.warn(warning);
    return translation;
  }
  const remedy = `To allow it to write, and so get those rules: ${cost.command}`;
  if (!isStrict(job))
    job.report.risk("warning", subject, `it gets no denied paths, since ${cost.cause}. ${remedy}`);
  const reason = `${cost.loss} with that rule, since ${cost.cause}. ${remedy}`;
  return policy.translate(plan, place, permissions, (native) => (cost.isCause(native) ? reason : undefined));
}

/**
 * The labels of the rules that came from this client, and are there in the user's own spelling.
 * A restriction of which it has only some entries does not hold in full, so it gets the rest.
 */
function pulledRules(
  job: Job,
  { client, place }: Target,
  policy: Policy,
  plan: Plan,
  entries: Translation["entries"],
): string[] {
  const pulled = new Set(job.state.pulled_rules?.[client.id]);
  if (pulled.size === 0) return [];
  const present = policy.entries(plan, place);
  const labelsWhere = (isThere: boolean): string[] =>
    entries
      .filter(({ decision, native }) => decision !== "allow" && among(present, native) === isThere)
      .map(({ decision, rule }) => `${decision} ${rule}`);
  const [begun, lacking] = [new Set(labelsWhere(true)), new Set(labelsWhere(false))];
  return labelsOf(policy.read(plan, place).permissions).filter(
    (label) => pulled.has(label) && !(begun.has(label) && lacking.has(label)),
  );
}
