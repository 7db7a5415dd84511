import type { Plan } from "../../../apply/plan.ts";
import { covers, overlap } from "../../../formats/rule-patterns.ts";
import {
  type Decision,
  formatRule,
  mergePermissions,
  type Permissions,
  parseRule,
  type Rule,
} from "../../../formats/rules.ts";
import { groupBy, memoized } from "../../../system/collections.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Place } from "../../scope.ts";
import type { Context, Entry, Reading, RuleDialect } from "./policy.ts";
import type { Safeguard } from "./safeguards.ts";

// What a client's own entries say in aisw's language.

// Neither an entry nor a list of them changes once it is made, so each is looked at once.
export const keyOf: (entry: object) => string = memoized(
  (entry: object) => JSON.stringify(entry),
  new WeakMap(),
);
const keysOf = memoized((entries: object[]) => new Set(entries.map(keyOf)), new WeakMap());

export function among(entries: object[], entry: object | undefined): boolean {
  return entry !== undefined && keysOf(entries).has(keyOf(entry));
}

export function tryRule(text: string): Rule | undefined {
  return tryRead(() => parseRule(text)).value;
}

export function read<E extends Entry>(dialect: RuleDialect<E>, place: Place, entries: E[]): Reading {
  const found = new Map<string, { decision: Decision; rule: Rule; keys: Set<string> }>();
  const partly = new Set<E>();
  for (const entry of entries) {
    const { decision } = entry;
    const rules = dialect.decode(entry, entries, place).map(tryRule);
    if (rules.includes(undefined) || dialect.isPartial?.(entry, entries)) partly.add(entry);
    for (const rule of rules.filter((each) => each !== undefined)) {
      const id = `${decision} ${formatRule(rule)}`;
      found.set(id, { decision, rule, keys: (found.get(id)?.keys ?? new Set<string>()).add(keyOf(entry)) });
    }
  }
  // One rule can take several entries, some of which look like rules of their own.
  const context: Context = { place, all: { allow: [], ask: [], deny: [] }, broader: () => {} };
  const candidates = [...found.values()].map((candidate) => {
    const encoded = dialect.encode(candidate.rule, candidate.decision, context);
    return { ...candidate, own: new Set(typeof encoded === "string" ? [] : encoded.map(keyOf)) };
  });
  type Candidate = (typeof candidates)[number];
  const index = (
    list: Candidate[],
    keysIn: (each: Candidate) => Iterable<string>,
  ): ((key: string) => Candidate[]) => {
    const pairs = groupBy(
      list.flatMap((each) => [...keysIn(each)].map((key) => ({ key, each }))),
      ({ key }) => key,
    );
    return (key) => pairs.get(key)?.map(({ each }) => each) ?? [];
  };
  const writers = index(candidates, ({ own }) => own);
  const kept = candidates.filter(
    ({ keys: [first = "", ...rest], own }) =>
      !writers(first).some((other) => other.own.size > own.size && rest.every((key) => other.own.has(key))),
  );
  const rulesOf = index(kept, ({ keys, own }) => new Set([...keys, ...own]));
  const lists: Permissions = { allow: [], ask: [], deny: [] };
  for (const { decision, rule } of kept) lists[decision].push(formatRule(rule));
  const reading: Reading = { permissions: mergePermissions(lists), untranslated: [], sources: [] };
  for (const native of entries) {
    const { decision } = native;
    const key = keyOf(native);
    const rules = rulesOf(key);
    // What aisw writes for a rule is all in that rule.
    const partial = partly.has(native) && !rules.some(({ own }) => own.has(key));
    if (rules.length === 0 || partial) reading.untranslated.push({ decision, text: dialect.show(native) });
    if (rules.length > 0)
      reading.sources.push({ decision, rules: rules.map(({ rule }) => formatRule(rule)), native, partial });
  }
  return reading;
}

export function localAllows<E extends Entry>(
  dialect: RuleDialect<E>,
  plan: Plan,
  place: Place,
  entries: E[],
  { permissions, sources }: Reading,
  stays: (rule: string) => boolean,
  goesAlong: (safeguard: Safeguard) => boolean = () => false,
): Map<string, string> {
  const ignored = dialect.ignores?.(plan, place);
  if (ignored) return new Map(permissions.allow.map((rule) => [rule, `${dialect.title} ${ignored}`]));
  const stricter = entries.filter(({ decision }) => decision !== "allow");
  const limitsOf = dialect.limits?.(plan, place) ?? ((): E[] => stricter);
  const known = new Map(sources.map((source) => [keyOf(source.native), source]));
  const judge = memoized((limit: E): ((allow: Rule) => string | undefined) => {
    const source = known.get(keyOf(limit));
    const rules = source?.rules.map(parseRule) ?? [];
    const isWhole = source && !source.partial;
    const isPulled = isWhole && !source.rules.some(stays);
    const reach = isWhole ? rules : dialect.reach?.(limit);
    const name = `${limit.decision === "ask" ? "an" : "a"} ${limit.decision} rule`;
    return (allow) => {
      if (rules.some((rule) => covers(rule, allow))) return `${name} overrides that`;
      const isLimited = !isPulled && (reach?.some((rule) => overlap(rule, allow)) ?? true);
      return isLimited ? `${name} that other clients cannot get may limit that` : undefined;
    };
  });
  const safeguards = (dialect.safeguards?.(plan, place) ?? []).filter((each) => !goesAlong(each));
  const allowed = new Set(permissions.allow);
  const judgesOf = memoized((limits: E[]) => limits.map(judge));
  const local = new Map<string, string>();
  for (const { native, rules } of sources.filter(({ decision }) => decision === "allow")) {
    const judges = judgesOf(limitsOf(native as E));
    for (const text of rules.filter((rule) => allowed.has(rule))) {
      const rule = parseRule(text);
      const reason =
        judges.map((each) => each(rule)).find(Boolean) ??
        safeguards.find((each) => each.covers(rule))?.reason;
      if (reason) local.set(text, reason);
    }
  }
  return local;
}
