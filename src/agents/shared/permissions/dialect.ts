import type { Plan } from "../../../apply/plan.ts";
import { overlap, pathPattern } from "../../../formats/rule-patterns.ts";
import {
  DECISIONS,
  formatRule,
  mergePermissions,
  type Permissions,
  parseRule,
} from "../../../formats/rules.ts";
import { AiswError } from "../../../system/errors.ts";
import type { Place } from "../../scope.ts";
import type { Context, Entry, Policy, Refusal, RuleDialect, Translation } from "./policy.ts";
import { keyOf, localAllows, read } from "./reading.ts";

// What every client's `Policy` has in common. A client supplies its dialect.

/**
 * For clients that see a path only as spelled from wherever they run: how every spelling of a
 * match ends. `undefined` if that depends on where they run.
 */
export function pathEnding(pattern: string): string | undefined {
  const { base, glob } = pathPattern(pattern);
  if (base === "project") return glob.replace(/^(\*\*\/)+/, "");
  return base === "home" && /^[^/*]+(\/\*\*)?$/.test(glob) ? glob : undefined;
}

export const NO_ENDING =
  "sees paths as spelled from the project, so outside it only a whole entry of the home folder can be named, such as ~/.ssh/**";

function contextOf(place: Place, permissions: Permissions): Context {
  const { allow, ask, deny } = permissions;
  const all = { allow: allow.map(parseRule), ask: ask.map(parseRule), deny: deny.map(parseRule) };
  return { place, all, broader: () => {} };
}

function obstaclesTo<E extends Entry>(
  dialect: RuleDialect<E>,
  plan: Plan,
  place: Place,
  wanted: E[],
): ((entry: E) => string | undefined) | undefined {
  const ignored = dialect.ignores?.(plan, place);
  return ignored ? () => ignored : dialect.obstacles?.(plan, place, wanted);
}

function translate<E extends Entry>(
  dialect: RuleDialect<E>,
  plan: Plan,
  place: Place,
  permissions: Permissions,
  refuses?: Refusal,
): Translation {
  const context = contextOf(place, mergePermissions(permissions));
  const winners = new Map(
    DECISIONS.flatMap((decision) => context.all[decision].map((rule) => [formatRule(rule), decision])),
  );
  const items = DECISIONS.flatMap((decision) =>
    [...new Set(permissions[decision])].flatMap((text) => {
      const rule = parseRule(text);
      if (winners.get(formatRule(rule)) !== decision) return [];
      const notes: string[] = [];
      const result = dialect.scopes.includes(place.scope)
        ? dialect.encode(rule, decision, { place, all: context.all, broader: (how) => notes.push(how) })
        : `obeys no rule file in ${place.scope} scope`;
      return [{ decision, text, rule, notes, result }];
    }),
  );
  const wanted = items.flatMap(({ result }) => (typeof result === "string" ? [] : result));
  const obstacle = wanted.length > 0 ? obstaclesTo(dialect, plan, place, wanted) : undefined;
  for (const item of items) {
    if (obstacle && typeof item.result !== "string")
      item.result =
        item.result.map((entry) => obstacle(entry) ?? refuses?.(entry)).find(Boolean) ?? item.result;
  }
  const unmet = items.filter(({ decision, result }) => decision !== "allow" && typeof result === "string");
  const translation: Translation = { entries: [], lost: [] };
  for (const { decision, text, rule, notes, result } of items) {
    const limit = decision === "allow" && unmet.find((other) => overlap(rule, other.rule));
    const lose = (reason: string): number =>
      translation.lost.push({ decision, rule: text, reason: `${dialect.title} ${reason}` });
    if (typeof result === "string") lose(result);
    else if (limit) lose(`cannot ${limit.decision} '${limit.text}', which this rule would let through`);
    else {
      translation.entries.push(...result.map((native) => ({ decision, rule: text, native })));
      for (const how of notes)
        plan.warn(`${dialect.title} applies ${decision} '${text}' more broadly: ${how}.`);
    }
  }
  return translation;
}

function distinct<E extends object>(entries: E[]): Map<string, E> {
  return new Map(entries.map((entry) => [keyOf(entry), entry]));
}

export function definePolicy<E extends Entry>(dialect: RuleDialect<E>): Policy {
  const { scopes, model, settings, relocate, isDamaged, title } = dialect;
  const entries = (plan: Plan, place: Place): E[] =>
    scopes.includes(place.scope) ? [...distinct(dialect.entries(plan, place)).values()] : [];
  return {
    scopes,
    model,
    settings,
    relocate,
    isDamaged,
    sideEffect: dialect.sideEffect,
    outranks: dialect.outranks as Policy["outranks"],
    entries,
    ignores(plan, place): string | undefined {
      const reason = dialect.ignores?.(plan, place);
      return reason && `${title} ${reason}`;
    },
    localAllows: (plan, place, ...rest) => localAllows(dialect, plan, place, entries(plan, place), ...rest),
    safeguards: (plan, place) => dialect.safeguards?.(plan, place) ?? [],
    translate: (plan, place, permissions, refuses) => translate(dialect, plan, place, permissions, refuses),
    read: (plan, place) => read(dialect, place, entries(plan, place)),
    update(plan, place, add, remove): void {
      if (add.length + remove.length === 0) return;
      const [present, wanted] = [distinct(entries(plan, place)), distinct(add as E[])];
      const absent = [...wanted].flatMap(([key, entry]) => (present.has(key) ? [] : [entry]));
      const doomed = [...distinct(remove).keys()].flatMap((key) =>
        wanted.has(key) ? [] : (present.get(key) ?? []),
      );
      if (absent.length + doomed.length === 0) return;
      if (!scopes.includes(place.scope))
        throw new AiswError("invalid_input", `${title} obeys no rule file in ${place.scope} scope.`);
      dialect.update(plan, place, absent, doomed);
    },
  };
}
