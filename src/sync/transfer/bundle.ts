import * as z from "zod/mini";
import { mapValues } from "../../agents/shared/mcp.ts";
import { formatJson, type JsonObject, numberAt, valueAt } from "../../formats/json/json.ts";
import { firstProblem } from "../../formats/validation.ts";
import { AiswError } from "../../system/errors.ts";
import { bytesOf, type Entry, fileEntry, isExecutable } from "../../system/files/entries.ts";
import { FILE_LIMIT, type Folder } from "../master/folder.ts";
import type { Listed } from "../master/kinds.ts";
import { ITEM_KINDS, isFolder, LISTED } from "../master/kinds.ts";
import { checkSetup, type Setup } from "../master/schema.ts";

/** A master, or part of one, on its way between machines. */
export interface Bundle {
  setup: Setup;
  instructions?: string;
  /** The items that are files or folders, by kind and name. */
  files: Partial<Record<Listed, Record<string, Folder | string>>>;
  /** Set if it is one preset and what that includes. */
  preset?: string;
  /** What a converted file had that a master cannot hold. */
  remarks?: string[];
  /** Values for the vaults, by preset. aisw's own files never have any. */
  vaults?: Record<string, Record<string, string>>;
}

export const BUNDLE_LIMIT = 32 * 1024 * 1024;
export const FILE_KINDS = LISTED.filter((kind) => ITEM_KINDS[kind].path);
const FORMAT = "aisw-setup";
const VERSION = 1;

const fileSchema = z.object({
  text: z.optional(z.string()),
  base64: z.optional(z.string()),
  executable: z.optional(z.boolean()),
});
const folderSchema = z.record(z.string(), fileSchema);
const bundleSchema = z.object({
  preset: z.optional(z.string()),
  instructions: z.optional(z.string()),
  ...Object.fromEntries(
    FILE_KINDS.map((kind) => [
      kind,
      z.optional(z.record(z.string(), isFolder(kind) ? folderSchema : z.string())),
    ]),
  ),
});

function encodeFile(entry: Entry): object {
  const bytes = bytesOf(entry);
  const text = bytes.toString();
  const content = Buffer.from(text).equals(bytes) ? { text } : { base64: bytes.toString("base64") };
  return { ...content, executable: isExecutable(entry) || undefined };
}

export function formatBundle({ preset, setup, instructions, files }: Bundle): string {
  const encoded = FILE_KINDS.map((kind) => [
    kind,
    mapValues(files[kind] ?? {}, (item) => (typeof item === "string" ? item : mapValues(item, encodeFile))),
  ]);
  return formatJson({
    format: FORMAT,
    version: VERSION,
    preset,
    setup,
    instructions,
    ...Object.fromEntries(encoded),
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
    new AiswError("invalid_input", `${source} is not a set-up that aisw can import: ${problem}.`, {
      hint: "Make one with: aisw sync export",
    });
  if (!isBundle(document))
    throw invalid("it is from neither `aisw sync export`, `aisw preset export` nor Synctax");
  if ((numberAt(document, "version") ?? 0) > VERSION)
    throw new AiswError("format_too_new", `${source} is from a newer aisw.`, { hint: "Upgrade aisw." });
  const problem = firstProblem(bundleSchema, document);
  if (problem) throw invalid(`${problem.path.join(".")} is damaged`);
  const decode = (files: z.infer<typeof folderSchema> | string, name: string): Folder | string => {
    if (typeof files === "string") return files;
    const paths = new Set(Object.keys(files).map((path) => path.toLowerCase()));
    if (paths.size === 0 || paths.size > FILE_LIMIT)
      throw invalid(`the skill ${name} has no files, or more than ${FILE_LIMIT}`);
    if (!Object.keys(files).every((path) => isSafe(path, paths)))
      throw invalid(`the skill ${name} has a file with an unsafe name`);
    return mapValues(files, ({ text = "", base64, executable }) =>
      fileEntry(base64 === undefined ? text : Buffer.from(base64, "base64"), { executable }),
    );
  };
  const output = z.parse(bundleSchema, document) as Pick<Bundle, "preset" | "instructions"> &
    Record<string, never>;
  const files = Object.fromEntries(FILE_KINDS.map((kind) => [kind, mapValues(output[kind] ?? {}, decode)]));
  return {
    preset: output.preset,
    instructions: output.instructions,
    files,
    setup: checkSetup(document.setup ?? {}, source),
  };
}
