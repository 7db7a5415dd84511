import { join } from "node:path";
import type { Client } from "../../../agents/client.ts";
import {
  isStrictYaml,
  parseFrontMatter,
  splitFrontMatter,
  withStrictYaml,
} from "../../../formats/front-matter.ts";
import { textAt } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import { fileEntry, isExecutable, targetOfLink, textOf } from "../../../system/files/entries.ts";
import type { Folder } from "../../master/folder.ts";

// What a skill's files must be like for a client to load it.

export const SKILL_FILE = "SKILL.md";

const hasKey = (header: string, key: string): boolean =>
  new RegExp(`^["']?${key}["']?\\s*:`, "m").test(header);

/** `undefined` if the file is missing, or is a link. */
function headerOf(folder: Folder, path: string): string | undefined {
  const entry = folder[SKILL_FILE];
  if (entry === undefined || targetOfLink(entry) !== undefined) return undefined;
  return splitFrontMatter(textOf(entry, join(path, SKILL_FILE))).header ?? "";
}

/** Why clients would ignore the skill, whatever aisw does to it. */
export function skillProblem(folder: Folder, path: string): string | undefined {
  if (folder[SKILL_FILE] === undefined) return `it has no ${SKILL_FILE}`;
  const header = headerOf(folder, path);
  return header === undefined || hasKey(header, "description")
    ? undefined
    : `its ${SKILL_FILE} has no description in its front matter`;
}

/** Why a client other than Claude Code may drop the skill as it is. */
export function strictFault(folder: Folder, path: string): string | undefined {
  const header = headerOf(folder, path);
  if (header === undefined) return undefined;
  if (!isStrictYaml(header)) return "its front matter is not valid YAML";
  if (!textOf(folder[SKILL_FILE] ?? "", path).startsWith("---"))
    return "its front matter is not at the very start";
  return hasKey(header, "name") ? undefined : "its front matter has no name";
}

/** Claude goes by the folder's name, and overlooks a byte-order mark and loose YAML. Others do not. */
export function forEveryClient(name: string, folder: Folder, path: string): Folder {
  const entry = folder[SKILL_FILE] ?? "";
  if (targetOfLink(entry) !== undefined) return folder;
  const text = withStrictYaml(textOf(entry, path).trimStart());
  const whole = hasKey(splitFrontMatter(text).header ?? "name:", "name")
    ? text
    : text.replace(/\r?\n/, (newline) => `${newline}name: ${JSON.stringify(name)}${newline}`);
  return { ...folder, [SKILL_FILE]: fileEntry(whole, { executable: isExecutable(entry) }) };
}

export function hasLongerDescription(folder: Folder, path: string, limit: number): boolean {
  if ((headerOf(folder, path) ?? "").length <= limit) return false;
  const page = tryRead(() => parseFrontMatter(textOf(folder[SKILL_FILE] ?? "", path), path)).value;
  return (textAt(page?.data, "description") ?? "").length > limit;
}

/** Whether only the user may start it. */
export function isManual(folder: Folder, path: string): boolean {
  return /^disable-model-invocation:\s*true\b/m.test(headerOf(folder, path) ?? "");
}

/** The skill with the file by which each of these clients keeps it from its model, unless it has that file. */
export function withManualMarks(folder: Folder, path: string, clients: Client[]): Folder {
  const marks = isManual(folder, path) ? clients.flatMap(({ manualSkillMark }) => manualSkillMark ?? []) : [];
  return { ...Object.fromEntries(marks.map(({ file, text }) => [file, fileEntry(text)])), ...folder };
}
