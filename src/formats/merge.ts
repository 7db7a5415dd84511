import type { Edit } from "./json/json.ts";
import { isObject, type JsonPath, sameValue, valueAt } from "./json/json.ts";

/** A server, a hook or the like. Some of its members without the rest would make a program reject the file. */
function isIndivisible(value: unknown): boolean {
  return ["type", "command", "url", "httpUrl"].some((key) => typeof valueAt(value, key) === "string");
}

function mergeLists(base: unknown, changed: unknown[], target: unknown[]): unknown[] {
  const has = (list: unknown, item: unknown): boolean =>
    Array.isArray(list) && list.some((other) => sameValue(other, item));
  const kept = target.filter((item) => has(changed, item) || !has(base, item));
  return [...kept, ...changed.filter((item) => !has(base, item) && !has(target, item))];
}

/** The edits that turn `old` into `value`, and leave alone each member that stays. Removals come last. */
export function differences(path: JsonPath, old: unknown, value: unknown): Edit[] {
  if (sameValue(old, value)) return [];
  if (!isObject(old) || !isObject(value) || sameValue(value, {})) return [[path, value]];
  return [...new Set([...Object.keys(value), ...Object.keys(old)])]
    .flatMap((key) => differences([...path, key], valueAt(old, key), valueAt(value, key)))
    .sort(([, a], [, b]) => Number(a === undefined) - Number(b === undefined));
}

/**
 * The edits that carry what changed from `base` to `changed` over to `target`, which may have
 * changed too. Lists take both sides' additions and removals; elsewhere `changed` wins.
 * Where one side deleted a key, only what the other added under it is left.
 */
export function mergeEdits(base: unknown, changed: unknown, target: unknown, path: JsonPath = []): Edit[] {
  if (sameValue(base, changed) || sameValue(changed, target)) return [];
  if (isIndivisible(base) && target === undefined) return [];
  if (isIndivisible(base) && changed === undefined) return [[path, undefined]];
  // A new table of tables, such as Codex's `projects`, arrives member by member, so that each gets a header.
  const isNewGroup =
    target === undefined &&
    isObject(changed) &&
    Object.values(changed).some(isObject) &&
    Object.values(changed).every(isObject);
  const isDeleted = target === undefined && isObject(base) && isObject(changed);
  if (isNewGroup || isDeleted || (isObject(changed ?? base) && isObject(target) && changed !== null)) {
    const keys = new Set([base, changed].flatMap((side) => (isObject(side) ? Object.keys(side) : [])));
    const edits = [...keys].flatMap((key) =>
      mergeEdits(valueAt(base, key), valueAt(changed, key), valueAt(target, key), [...path, key]),
    );
    return changed === undefined && sameValue(base, target) ? [[path, undefined]] : edits;
  }
  const [ours, theirs] = [changed, target].map((side) =>
    side === undefined && Array.isArray(base) ? [] : side,
  );
  if (!Array.isArray(ours) || !Array.isArray(theirs) || sameValue(base, target)) return [[path, changed]];
  const merged = mergeLists(base, ours, theirs);
  if (merged.length > 0 || (changed !== undefined && target !== undefined)) return [[path, merged]];
  return target === undefined ? [] : [[path, undefined]];
}
