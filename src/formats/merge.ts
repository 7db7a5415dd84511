import { isObject, type JsonPath, sameValue, valueAt } from "./json.ts";
import type { Edit } from "./settings.ts";

/**
 * The edits that carry what changed from `base` to `changed` over to `target`, which may have
 * changed too. Lists take both sides' additions and removals; elsewhere `changed` wins.
 */
export function mergeEdits(base: unknown, changed: unknown, target: unknown, path: JsonPath = []): Edit[] {
  if (sameValue(base, changed) || sameValue(changed, target)) return [];
  // A new table of tables, such as Codex's `projects`, arrives member by member, so that each gets a header.
  const isNewGroup =
    target === undefined &&
    isObject(changed) &&
    Object.values(changed).some(isObject) &&
    Object.values(changed).every(isObject);
  if (isNewGroup || (isObject(changed ?? base) && isObject(target) && changed !== null)) {
    const keys = new Set([base, changed].flatMap((side) => (isObject(side) ? Object.keys(side) : [])));
    const edits = [...keys].flatMap((key) =>
      mergeEdits(valueAt(base, key), valueAt(changed, key), valueAt(target, key), [...path, key]),
    );
    return changed === undefined && sameValue(base, target) ? [[path, undefined]] : edits;
  }
  if (!Array.isArray(changed) || !Array.isArray(target) || sameValue(base, target)) return [[path, changed]];
  const has = (list: unknown, item: unknown): boolean =>
    Array.isArray(list) && list.some((other) => sameValue(other, item));
  const kept = target.filter((item) => has(changed, item) || !has(base, item));
  return [[path, [...kept, ...changed.filter((item) => !has(base, item) && !has(target, item))]]];
}
