import { join } from "node:path";
import type { Plan } from "../../../apply/plan.ts";
import { isObject, type JsonPath, sameValue, valueAt } from "../../../formats/json/json.ts";
import { appendItems, removeItems } from "../../../formats/json/list.ts";
import type { Decision } from "../../../formats/rules.ts";
import type { SettingsFile } from "../../../formats/settings.ts";
import { AiswError } from "../../../system/errors.ts";
import { linkStatOf, listDirectory } from "../../../system/files/files.ts";
import type { Place } from "../../scope.ts";
import type { RuleDialect } from "./policy.ts";

// The ways in which clients keep rules in files.

export function wrongShape(path: string, key: JsonPath, expected: string): AiswError {
  return new AiswError("corrupt_file", `In ${path}, ${key.join(".")} is not ${expected}.`, {
    hint: "Nothing was changed. The agent may ignore all of that file's rules until this is fixed.",
  });
}

export function listAt(plan: Plan, file: SettingsFile, path: JsonPath): unknown[] {
  const settings = plan.readSettings(file);
  for (let length = 1; length < path.length; length++) {
    const parent = path.slice(0, length);
    if (!isObject(valueAt(settings, ...parent) ?? {})) throw wrongShape(file.path, parent, "an object");
  }
  const list = valueAt(settings, ...path);
  if (list === undefined || Array.isArray(list)) return list ?? [];
  throw wrongShape(file.path, path, "a list");
}

export function addToList(plan: Plan, file: SettingsFile, path: JsonPath, items: unknown[]): void {
  listAt(plan, file, path);
  if (items.length > 0) plan.write(file.path, appendItems(plan.read(file.path) ?? "", path, items));
}

export function removeFromList(
  plan: Plan,
  file: SettingsFile,
  path: JsonPath,
  isDoomed: (item: unknown) => boolean,
): void {
  const doomed = listAt(plan, file, path).map(isDoomed);
  if (doomed.includes(true))
    plan.write(
      file.path,
      removeItems(plan.read(file.path) ?? "", path, (index) => doomed[index] === true),
    );
}

/** A link stays: deleting would remove its target, which may be in a dotfiles repository. */
export function writeOrDelete(plan: Plan, path: string, text: string, isEmpty: boolean): void {
  plan.write(path, isEmpty && !linkStatOf(path)?.isSymbolicLink() ? undefined : text);
}

/** Removes the value at `path` if it is empty, then each parent that this empties, the file included. */
export function prune(plan: Plan, file: SettingsFile, path: JsonPath): void {
  for (let length = path.length; length > 0; length--) {
    const value = valueAt(plan.readSettings(file), ...path.slice(0, length));
    if (sameValue(value, []) || sameValue(value, {}))
      plan.editSettings(file, [[path.slice(0, length), undefined]]);
  }
  const text = plan.read(file.path);
  if (text !== undefined) writeOrDelete(plan, file.path, text, /^(\{\})?$/.test(text.trim()));
}

export type ListedRule = { decision: Decision; text: string };

/** For a client with a JSON list of strings for each decision. */
export function stringLists(
  fileOf: (place: Place) => SettingsFile,
  lists: Partial<Record<Decision, JsonPath>>,
  { keepEmpty = false } = {},
): Pick<RuleDialect<ListedRule>, "entries" | "update" | "show" | "settings"> {
  const paths = Object.entries(lists) as [Decision, JsonPath][];
  return {
    settings: (_plan, place) => fileOf(place),
    show: ({ text }) => text,
    entries: (plan, place) =>
      paths.flatMap(([decision, path]) =>
        listAt(plan, fileOf(place), path).flatMap((text) =>
          typeof text === "string" ? [{ decision, text }] : [],
        ),
      ),
    update(plan, place, add, remove): void {
      const file = fileOf(place);
      for (const [decision, path] of paths) {
        const textsOf = (entries: ListedRule[]): unknown[] =>
          entries.filter((entry) => entry.decision === decision).map(({ text }) => text);
        const doomed = new Set(textsOf(remove));
        addToList(plan, file, path, textsOf(add));
        removeFromList(plan, file, path, (item) => doomed.has(item));
        // Claude starts its files with such lists. One that aisw made is laid out differently.
        const wasThere = plan.read(file.path)?.includes(`"${path.at(-1)}": []`);
        if (doomed.size > 0 && !keepEmpty && !wasThere) prune(plan, file, path);
      }
    },
  };
}

/** The files of a folder in which a client loads every one with that ending, and aisw's own among them. */
export function ruleFiles(directory: string, ending: string): { own: string; all: string[] } {
  const own = `aisw${ending}`;
  const names = new Set([own, ...listDirectory(directory).filter((name) => name.endsWith(ending))]);
  return { own: join(directory, own), all: [...names].sort().map((name) => join(directory, name)) };
}

/** `text` with `block` on lines of its own at the end. */
export function appendBlock(text: string, block: string): string {
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  return text + (text === "" || text.endsWith("\n") ? "" : newline) + block.replaceAll("\n", newline);
}

/** What is left of `text` without these ranges, which are in order. */
export function piecesBetween(text: string, ranges: [start: number, end: number][]): string[] {
  return [0, ...ranges.map(([, end]) => end)].map((from, index) => text.slice(from, ranges[index]?.[0]));
}
