import { forClaude, isSameHook } from "../../../agents/shared/hooks.ts";
import type { Safeguard } from "../../../agents/shared/permissions/safeguards.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { parseRule } from "../../../formats/rules.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { wouldPublish } from "../../secrets/exposure.ts";
import { isAllWords } from "../../secrets/plain.ts";
import { ruleHasSecret } from "../../secrets/rules.ts";
import { masterHook } from "../hooks/format.ts";
import { withoutOurs } from "./push.ts";

// Allows that a hook guards in the source. The master keeps them apart, each with the names of its hooks.

/** The tools whose every call the adapter sees. */
const GUARDED_TOOLS = ["bash", "write"];

export function pullGuardedAllows(job: Job, source: Target): void {
  const {
    client: { policy },
    place,
  } = source;
  // A project's files are also for machines on which its hooks are not trusted, or aisw is missing.
  if (!policy || place.scope !== "user" || !source.client.hooks?.isLikeClaude) return;
  const hooks = job.master.names("hooks").map((name) => ({ name, hook: masterHook(job, name) }));
  const nameOf = ({ hook }: Safeguard): string | undefined =>
    hook && hooks.find((each) => isSameHook(each.hook, forClaude(source.client.hooks, hook)))?.name;
  const plan = withoutOurs(job, source, policy);
  const reading = policy.read(plan, place);
  const stays = policy.localAllows(plan, place, reading, ruleHasSecret, (each) => nameOf(each) !== undefined);
  const safeguards = policy.safeguards(plan, place).filter(nameOf);
  const isPrivate = wouldPublish(job, job.guard.resolve(policy.settings(plan, place).path));
  const found = reading.permissions.allow.flatMap((text) => {
    const rule = parseRule(text);
    const names = [...new Set(safeguards.filter((each) => each.covers(rule)).map(nameOf))];
    const isFree = !stays.has(text) && !ruleHasSecret(text) && (!isPrivate || isAllWords(text));
    return isFree && names.length > 0 && GUARDED_TOOLS.includes(rule.tool) ? [[text, names]] : [];
  });
  // Those that rest on another client's hooks are not this one's to drop.
  const pulledHere = [...job.managedEntries.values()].flatMap(({ resource, name, pulled, clients }) =>
    resource === "hooks" && pulled && clients[source.client.id] ? name : [],
  );
  const others = Object.entries(job.master.setup.guardedAllows ?? {}).filter(([, names]) =>
    names.every((name) => !pulledHere.includes(name) && job.master.get("hooks", name) !== undefined),
  );
  const all = others.length + found.length > 0 ? Object.fromEntries([...others, ...found]) : undefined;
  if (!sameValue(all, job.master.setup.guardedAllows))
    job.changes.putSetting("hooks", ["guardedAllows"], all);
}
