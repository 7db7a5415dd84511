import * as v from "valibot";
import { mapValues } from "../../agents/shared/mcp.ts";
import { formatJson, type JsonObject, numberAt, valueAt } from "../../formats/json/json.ts";
import { AiswError } from "../../system/errors.ts";
import { bytesOf, type Entry, fileEntry, isExecutable } from "../../system/files/entries.ts";
import { FILE_LIMIT, type Folder } from "../master/folder.ts";
import { checkSetup, type Setup } from "../master/schema.ts";

/** A master, or part of one, on its way between machines. */
export interface Bundle {
  setup: Setup;
  instructions?: string;
  skills: Record<string, Folder>;
  subagents: Record<string, string>;
  /** Set if it is one preset and what that includes. */
  preset?: string;
  /** What a converted file had that a master cannot hold. */
  remarks?: string[];
  /** Values for the vaults, by preset. aisw's own files never have any. */
  vaults?: Record<string, Record<string, string>>;
}

export const BUNDLE_LIMIT = 32 * 1024 * 1024;
const FORMAT = "aisw-setup";
const VERSION = 1;

const fileSchema = v.object({
  text: v.optional(v.string()),
  base64: v.optional(v.string()),
  executable: v.optional(v.boolean()),
});
const bundleSchema = v.object({
  preset: v.optional(v.string()),
  instructions: v.optional(v.string()),
  skills: v.optional(v.record(v.string(), v.record(v.string(), fileSchema)), {}),
  subagents: v.optional(v.record(v.string(), v.string()), {}),
});

function encodeFile(entry: Entry): object {
  const bytes = bytesOf(entry);
  const text = bytes.toString();
  const content = Buffer.from(text).equals(bytes) ? { text } : { base64: bytes.toString("base64") };
  return { ...content, executable: isExecutable(entry) || undefined };
}

export function formatBundle({ preset, setup, instructions, skills, subagents }: Bundle): string {
  const files = mapValues(skills, (folder) => mapValues(folder, encodeFile));
  return formatJson({
    format: FORMAT,
    version: VERSION,
    preset,
    setup,
    instructions,
    skills: files,
    subagents,
  });
}

export function isBundle(document: unknown): boolean {
  return valueAt(document, "format") === FORMAT;
}

/** On no system may it lead out of the skill's folder, or be another file's folder. */
function isSafe(path: string, all: Set<string>): boolean {
  const parts = path.split("/");
  const parents = parts.slice(1).map((_, index) =>
    parts
      .slice(0, index + 1)
      .join("/")
      .toLowerCase(),
  );
  return (
    parts.length <= 32 &&
    parts.every((part) => /^(?!\.git$)[^\p{Cc}\\:]{1,200}(?<![. ])$/iu.test(part)) &&
    !parents.some((parent) => all.has(parent))
  );
}

export function parseBundle(document: JsonObject, source: string): Bundle {
  const invalid = (problem: string): AiswError =>
    new AiswError("invalid_input", `${source} is not a set-up that aisw can import: ${problem}.`);
  if (!isBundle(document))
    throw invalid("it is from neither `aisw sync export`, `aisw preset export` nor Synctax");
  if ((numberAt(document, "version") ?? 0) > VERSION)
    throw new AiswError("format_too_new", `${source} is from a newer aisw.`, { hint: "Upgrade aisw." });
  const { success, output, issues } = v.safeParse(bundleSchema, document, { abortEarly: true });
  if (!success) throw invalid(`${v.getDotPath(issues[0])} is damaged`);
  const skills = mapValues(output.skills, (files, name) => {
    const paths = new Set(Object.keys(files).map((path) => path.toLowerCase()));
    if (paths.size === 0 || paths.size > FILE_LIMIT)
      throw invalid(`the skill ${name} has no files, or more than ${FILE_LIMIT}`);
    if (!Object.keys(files).every((path) => isSafe(path, paths)))
      throw invalid(`the skill ${name} has a file with an unsafe name`);
    return mapValues(files, ({ text = "", base64, executable }) =>
      fileEntry(base64 === undefined ? text : Buffer.from(base64, "base64"), { executable }),
    );
  });
  return { ...output, skills, setup: checkSetup(document.setup ?? {}, source) };
}
