import type { NativeRule, Translation } from "../agents/shared/permissions/policy.ts";
import type { Plan } from "../apply/plan.ts";
import { overlap } from "../formats/rule-patterns.ts";
import {
  DECISIONS,
  type Decision,
  isStricter,
  mergePermissions,
  type Permissions,
  parseRule,
} from "../formats/rules.ts";
import { AiswError } from "../system/errors.ts";
import type { Target } from "./target.ts";

export type Lost = Translation["lost"][number];

/** Restrictions that a client would not keep to. */
export class Unenforceable extends AiswError {
  readonly rules: Lost[];

  constructor(rules: Lost[]) {
    const reasons = rules.map(({ decision, rule, reason }) => `Cannot ${decision} '${rule}': ${reason}.`);
    super("invalid_input", reasons.join(" "), {
      hint: "Nothing was changed. Reword the rule, or leave it out.",
    });
    this.rules = rules;
  }
}

export function droppedWarning({ decision, rule, reason }: Lost): string {
  return `Left out ${decision} '${rule}': ${reason}.`;
}

export interface RulesOutcome {
  /** The rules that the client has no way to say. */
  lost: Lost[];
  /** The client's entries for the others, whether or not they were there before. */
  entries: NativeRule[];
}

/**
 * Adds the rules of each given list; with `replace`, they take that list's place, apart from the
 * rules that it `keeps`. Entries that aisw cannot read in full stay in any case.
 */
export function planRules(
  plan: Plan,
  target: Target,
  given: Partial<Permissions>,
  { replace = false, keeps }: { replace?: boolean; keeps?(rule: string): boolean },
): RulesOutcome {
  const { policy, place, client } = target;
  const { permissions: current, sources, untranslated } = policy.read(plan, place);
  const isReplaced = (decision: Decision): boolean => replace && given[decision] !== undefined;
  const kept = Object.fromEntries(
    DECISIONS.map((each) => [each, current[each].filter((rule) => !isReplaced(each) || keeps?.(rule))]),
  );
  const wanted = mergePermissions(kept, given);
  for (const decision of DECISIONS) {
    for (const rule of given[decision] ?? []) {
      const winner = DECISIONS.find((each) => wanted[each].includes(rule)) ?? decision;
      if (isStricter(winner, decision))
        plan.warn(`Left out ${decision} '${rule}': it is in the ${winner} list, which wins.`);
    }
  }
  // They are not quoted: a command that was approved once can hold a token.
  const foreign = untranslated.filter(({ decision }) => isReplaced(decision)).length;
  if (foreign > 0)
    plan.warn(
      `Kept ${foreign} of ${client.title}'s own rules, which aisw's language cannot express in full.`,
    );

  const isGiven = ({ decision, rule }: Omit<Lost, "reason">): boolean =>
    given[decision]?.includes(rule) ?? false;
  const doomed = sources.filter(
    ({ decision, rules, partial }) => !partial && rules.some((rule) => !wanted[decision].includes(rule)),
  );
  // An entry for several rules goes as a whole, so its other rules are written anew.
  const isOrphan = (item: Omit<Lost, "reason">): boolean =>
    doomed.some(({ decision, rules }) => decision === item.decision && rules.includes(item.rule));
  const isNew = (item: Omit<Lost, "reason">): boolean =>
    isOrphan(item) || (isGiven(item) && (item.decision !== "allow" || !current.allow.includes(item.rule)));

  // The asks that are there keep the client's own meaning, which can be "unless allowed".
  const ask = wanted.ask.filter((rule) => isNew({ decision: "ask", rule }));
  const remove = doomed.map(({ native }) => native);
  const trial = plan.fork();
  policy.update(trial, place, [], remove);
  const { entries, lost } = policy.translate(trial, place, { ...wanted, ask });
  const missing = lost.filter(isNew);
  const allows = [
    ...current.allow.filter((rule) => wanted.allow.includes(rule)),
    ...sources.flatMap(({ decision, rules, partial }) => (decision === "allow" && partial ? rules : [])),
  ];
  const isAllowed = ({ rule }: Lost): boolean =>
    allows.some((other) => overlap(parseRule(other), parseRule(rule)));
  const fatal = missing.filter(
    (item) => item.decision === "deny" || (item.decision === "ask" && isAllowed(item)),
  );
  if (fatal.length > 0) throw new Unenforceable(fatal);

  const added = entries.filter(isNew);
  policy.update(
    plan,
    place,
    added.map(({ native }) => native),
    remove,
  );
  for (const warning of trial.warnings)
    if (added.some(({ rule }) => warning.includes(`'${rule}'`))) plan.warn(warning);
  for (const item of missing) plan.warn(droppedWarning(item));
  return { lost: missing, entries: entries.filter(isGiven).map(({ native }) => native) };
}

/** Makes the target's folder a home for the client with exactly these rules. */
export function planCreate(plan: Plan, target: Target, permissions: Partial<Permissions>): Lost[] {
  const { client, policy, place, variables } = target;
  if (!variables) {
    throw new AiswError("invalid_input", `${client.title} cannot be pointed at another folder.`, {
      hint: "To change its own rules, see",
      command: "aisw settings set --help",
    });
  }
  const { lost } = planRules(plan, target, mergePermissions(permissions), { replace: true });
  // Codex refuses to start in a folder that does not exist.
  const { path } = policy.settings(plan, place);
  if (plan.read(path) === undefined) plan.write(path, path.endsWith(".toml") ? "" : "{}\n");
  return lost;
}
