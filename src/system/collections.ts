/** The items by key, in the order of their first appearance. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** `compute`, run once for each key. Pass a `WeakMap` for objects that come and go. */
export function memoized<K, V>(
  compute: (key: K) => V,
  values: Pick<Map<K, V>, "get" | "has"> & { set(key: K, value: V): unknown } = new Map(),
): (key: K) => V {
  return (key) => {
    const known = values.get(key);
    if (known !== undefined || values.has(key)) return known as V;
    const value = compute(key);
    values.set(key, value);
    return value;
  };
}
