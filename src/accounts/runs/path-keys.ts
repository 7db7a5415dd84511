import { sep } from "node:path";
import type { MixedFile } from "../../agents/agent.ts";
import type { Edit } from "../../formats/json/json.ts";
import { isObject, valueAt, withValue } from "../../formats/json/json.ts";
import { realPath } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import type { Home } from "../homes/homes.ts";

// Some settings are filed under the path of a file in the agent's folder, as Codex's trust in a hook
// is. In a run that file has another path, so the run's copy has each such entry under both.

/** An agent may or may not resolve links in the path of its folder. */
function prefixesOf(host: Host, { agent, env }: Home): string[] {
  const directory = agent.directory(host, env);
  return [...new Set([directory, realPath(directory)])].map((path) => path + sep);
}

function entriesUnder(table: unknown, prefixes: string[]): { key: string; rest: string; value: unknown }[] {
  return Object.entries(isObject(table) ? table : {}).flatMap(([key, value]) => {
    const prefix = prefixes.find((each) => key.startsWith(each));
    return prefix ? [{ key, rest: key.slice(prefix.length), value }] : [];
  });
}

export function entriesForRun(
  host: Host,
  { keyedByPath }: MixedFile,
  document: unknown,
  source: Home,
  run: Home,
): Edit[] {
  if (!keyedByPath) return [];
  return entriesUnder(valueAt(document, ...keyedByPath), prefixesOf(host, source)).flatMap(
    ({ rest, value }) =>
      prefixesOf(host, run).map((prefix): Edit => [[...keyedByPath, prefix + rest], value]),
  );
}

/** A run's `document`, with those entries back under the paths of the default home. */
export function withSourcePaths(
  host: Host,
  { keyedByPath }: MixedFile,
  document: unknown,
  source: Home,
  run: Home,
): unknown {
  if (!keyedByPath) return document;
  const table = valueAt(document, ...keyedByPath);
  return entriesUnder(table, prefixesOf(host, run)).reduce((all, { key, rest, value }) => {
    const moved = prefixesOf(host, source).reduce(
      (next, prefix) => withValue(next, [...keyedByPath, prefix + rest], value),
      all,
    );
    return withValue(moved, [...keyedByPath, key], undefined);
  }, document);
}
