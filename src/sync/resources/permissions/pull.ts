import { compact } from "../../../agents/shared/mcp.ts";
import type { Reading } from "../../../agents/shared/permissions/policy.ts";
import { DECISIONS, mergePermissions } from "../../../formats/rules.ts";
import { exists } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { scopeFlag } from "../../master/scope-paths.ts";
import { wouldPublish } from "../../secrets/exposure.ts";
import { isAllWords } from "../../secrets/plain.ts";
import { entryHasSecret, ruleHasSecret } from "../../secrets/rules.ts";
import { pullGuardedAllows } from "./guarded.ts";
import { isReset, labelsOf } from "./own-rules.ts";
import { addPermissions, filterRules, withoutOurs } from "./push.ts";

const PRIVATE = "they may hold a secret, and the master is in a repository";

function listed(texts: string[]): string {
  return `${texts.slice(0, 3).join(", ")}${texts.length > 3 ? ` and ${texts.length - 3} more` : ""}`;
}

/** `name` starts with a decision. Without an ask or deny, the other clients are less protected. */
function warn(job: Job, { client }: Target, name: string, message: string): void {
  job.report[name === "allow" ? "notice" : "risk"](
    "warning",
    { clients: [client.id], resource: "permissions", name },
    message,
  );
}

function tellOfLeftOut(job: Job, source: Target, { permissions, untranslated }: Reading): void {
  for (const decision of DECISIONS) {
    const texts = untranslated.flatMap((entry) => (entry.decision === decision ? entry.text : []));
    const plain = texts.filter((text) => !entryHasSecret(text));
    const secret = texts.length - plain.length + permissions[decision].filter(ruleHasSecret).length;
    if (plain.length > 0 && job.options.from)
      warn(
        job,
        source,
        decision,
        `aisw's rules cannot say all of ${listed(plain)}, so other clients do not get that`,
      );
    if (secret > 0 && (job.options.from || decision !== "allow"))
      warn(
        job,
        source,
        decision,
        `${secret} with what looks like a secret ${secret > 1 ? "were" : "was"} not pulled`,
      );
  }
}

/** A file that git ignores is one person's. */
export function carryPermissions(job: Job, source: Target): void {
  const {
    client: { policy },
    place,
  } = source;
  if (!policy?.scopes.includes(place.scope)) return;
  const { path } = policy.settings(job.plan, place);
  if (place.scope !== "project" || !exists(path) || !wouldPublish(job, job.guard.resolve(path)))
    pullPermissions(job, source);
}

export function pullPermissions(job: Job, source: Target): void {
  const { client, place } = source;
  const { policy } = client;
  if (!policy?.scopes.includes(place.scope)) return;
  const plan = withoutOurs(job, source, policy);
  const reading = policy.read(plan, place);
  const local = policy.localAllows(plan, place, reading, ruleHasSecret);
  // A command that was approved once may hold a secret of any shape.
  if (wouldPublish(job, job.guard.resolve(policy.settings(plan, place).path))) {
    for (const rule of reading.permissions.allow.filter(
      (each) => each.startsWith("bash:") && !isAllWords(each),
    ))
      local.set(rule, local.get(rule) ?? PRIVATE);
  }
  const permissions = filterRules(
    reading.permissions,
    (_label, rule) => !local.has(rule) && !ruleHasSecret(rule),
  );
  const labels = new Set(labelsOf(permissions));
  const known = new Set(job.state.pulled_rules?.[client.id]);
  const inMaster = new Set(labelsOf(mergePermissions(job.master.setup.permissions ?? {})));
  // What aisw remembers is about the client's usual folder.
  const isUsual = place.directory === client.directory(job.host, place.env);
  // A rule that a sync has put back is aisw's now, and not missing.
  const ours = new Set(
    [...job.managedEntries.values()].flatMap(({ address, name }) =>
      address.kind === "rule" && address.client === client.id && address.directory === place.directory
        ? name
        : [],
    ),
  );
  const missing = (isUsual ? [...known] : []).filter(
    (label) => !labels.has(label) && !ours.has(label) && inMaster.has(label),
  );
  const isAllow = (label: string): boolean => label.startsWith("allow ");
  const gone = missing.length > 0 && isReset(job.plan, policy, source) ? missing.filter(isAllow) : missing;
  const isPicked = DECISIONS.every((name) => job.selection.isPicked({ resource: "permissions", name }));
  const widens =
    gone.some((label) => !isAllow(label)) ||
    [...labels].some((label) => isAllow(label) && !known.has(label) && !inMaster.has(label));
  if (job.options.isUnattended && widens)
    return void warn(
      job,
      source,
      "allow",
      `the other clients get its wider rules once you approve: aisw sync${scopeFlag(job.scopePaths)}`,
    );
  // A rule that counts as pulled, and that the master lacks, would be taken out of the client.
  if (job.master.isInPlace && !isPicked) return;
  if (isPicked) {
    // What the user took out of the master comes back only on request.
    addPermissions(
      job,
      filterRules(permissions, (label) => !!job.options.from || !known.has(label)),
      gone,
    );
    for (const label of gone.filter((each) => !isAllow(each)))
      warn(job, source, label, "it is no longer there, so it leaves the master and the other clients");
  }
  if (isUsual) {
    const all = compact({ ...job.state.pulled_rules, [client.id]: [...labels, ...(isPicked ? [] : gone)] });
    job.state.pulled_rules = Object.keys(all).length > 0 ? all : undefined;
  }
  if (job.master.setup.guardedAllows) pullGuardedAllows(job, source);
  const isNews = (rule: string): boolean =>
    (!inMaster.has(`allow ${rule}`) || gone.includes(`allow ${rule}`)) &&
    !job.master.setup.guardedAllows?.[rule];
  for (const reason of new Set(local.values())) {
    const rules = [...local.keys()].filter(
      (rule) => local.get(rule) === reason && isNews(rule) && !ruleHasSecret(rule),
    );
    if (rules.length > 0)
      warn(
        job,
        source,
        "allow",
        `did not pull ${reason === PRIVATE ? `${rules.length} of them` : listed(rules)}, since ${reason}`,
      );
  }
  tellOfLeftOut(job, source, reading);
}
