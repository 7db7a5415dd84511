import { join, relative, sep } from "node:path";
import * as z from "zod/mini";
import { findClient } from "../../agents/clients.ts";
import { mapValues } from "../../agents/shared/mcp.ts";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, tryJson } from "../../formats/json/json.ts";
import { isValid } from "../../formats/validation.ts";
import { readDocument } from "../../store/documents.ts";
import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import { type Choices, choicesSchema, type ManagedEntry, managedSchema, stateText } from "./sync-state.ts";

// The format of a project's `synced.json`: managed entries and choices, without one machine's paths.

const VERSION = 1;

const path = z.string();
const flag = z.optional(z.boolean());
const addressSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("value"),
    path,
    keys: z.array(z.string()).check(z.minLength(1)),
    comments: flag,
    trailingCommas: flag,
  }),
  z.object({ kind: z.literal("rule"), path, client: z.string(), rule: z.custom<JsonObject>(isObject) }),
  z.object({ kind: z.literal("block"), path, header: z.optional(z.string()), rule: z.optional(z.string()) }),
  z.object({
    kind: z.literal("hook"),
    path,
    event: z.string(),
    matcher: z.string(),
    id: z.string(),
    comments: flag,
    keepsPositions: flag,
  }),
  z.object({ kind: z.enum(["file", "folder"]), path }),
]);
const lineSchema = z.object({
  ...z.pick(managedSchema, { resource: true, name: true, hash: true, own: true, base: true }).shape,
  spot: addressSchema,
  clients: z.array(z.string()),
});
const headSchema = z.object({
  version: z.number(),
  clients: z.optional(z.array(z.string())),
  ...z.pick(choicesSchema, { preset: true, linked: true, pulled_text: true, pulled_rules: true }).shape,
});
const fileSchema = z.object({ ...headSchema.shape, claims: z.array(lineSchema) });
type Document = z.infer<typeof fileSchema>;

export interface TeamRecord {
  /** Every key is there, so that one without a value ends this machine's choice. */
  choices: Pick<Choices, "preset" | "linked" | "pulled_text" | "pulled_rules">;
  /** Besides those that the entries name. */
  clients: string[];
  managedEntries: ManagedEntry[];
}

const ATTRIBUTES =
  "# Git keeps the lines of both sides of a merge, and the next aisw sync tidies them.\nsynced.json merge=union\n";

export function teamRecordPath({ master }: ScopePaths): string {
  return join(master, "synced.json");
}

/** The lines that can be read. After a merge conflict, those are the entries of both sides. */
function salvaged(text: string): Document {
  const lines = text.split("\n").map((line) => line.trim());
  const head = lines.map((line) => tryJson(`${line}]}`)).find((each) => isValid(headSchema, each));
  const claims = lines
    .map((line) => tryJson(line.replace(/,$/, "")))
    .filter((each) => isValid(lineSchema, each));
  return { version: VERSION, ...head, claims };
}

function isWholeLine(line: string): boolean {
  return /^(,|\]\}|)\s*$/.test(line) || (tryJson(line) ?? tryJson(`${line}]}`)) !== undefined;
}

function readFile(plan: Plan, file: string): Document {
  try {
    return readDocument(plan, file, fileSchema, VERSION) ?? { version: VERSION, claims: [] };
  } catch (error) {
    if (!(error instanceof AiswError) || error.code !== "corrupt_file") throw error;
    const text = plan.read(file) ?? "";
    // Git's union of two sides is no JSON as a whole, and no fault.
    if (!text.split("\n").every(isWholeLine))
      plan.warn(`${file} is damaged, or has a merge conflict. A sync mends it.`);
    return salvaged(text);
  }
}

export function readTeamRecord(plan: Plan, host: Host, { project }: ScopePaths, file: string): TeamRecord {
  const {
    claims,
    clients = [],
    preset,
    linked,
    pulled_text,
    pulled_rules,
  } = z.parse(fileSchema, readFile(plan, file));
  const folderOf = (id: string): string => findClient(id)?.directory(host, host.env) ?? "";
  const placed = <T extends { path: string }>(value: T): T => ({ ...value, path: join(project, value.path) });
  return {
    clients,
    choices: { preset, linked, pulled_rules, pulled_text: pulled_text && mapValues(pulled_text, placed) },
    managedEntries: claims.map(({ spot: address, clients, ...rest }) => ({
      ...rest,
      address: placed(
        address.kind === "rule" ? { ...address, directory: folderOf(address.client) } : address,
      ),
      clients: Object.fromEntries(clients.map((id) => [id, folderOf(id)])),
    })),
  };
}

export function writeTeamRecord(
  plan: Plan,
  scopePaths: ScopePaths,
  { choices, clients, managedEntries }: TeamRecord,
): void {
  const portable = <T extends { path: string }>(value: T): T => ({
    ...value,
    path: relative(scopePaths.project, value.path).replaceAll(sep, "/"),
  });
  const texts = Object.keys(choices.pulled_text ?? {}).length > 0 ? choices.pulled_text : undefined;
  const head = z.parse(headSchema, {
    ...choices,
    version: VERSION,
    clients: clients.length > 0 ? clients : undefined,
    pulled_text: texts && mapValues(texts, portable),
  });
  const lines = managedEntries.map(({ address, clients, ...rest }) =>
    JSON.stringify(
      z.parse(lineSchema, { ...rest, spot: portable(address), clients: Object.keys(clients).sort() }),
    ),
  );
  const file = teamRecordPath(scopePaths);
  const isBlank =
    lines.length === 0 && Object.values(head).filter((value) => value !== undefined).length === 1;
  // Git merges two changes only if a line that neither has changed stands between them.
  const text = isBlank ? undefined : stateText(head, lines.sort(), "\n,\n").replace("[\n", "[\n\n");
  // Git may have checked it out with other line endings.
  const read = (path: string): string | undefined => plan.read(path)?.replaceAll("\r\n", "\n");
  if (text === read(file)) return;
  plan.write(file, text);
  const attributes = join(scopePaths.master, ".gitattributes");
  if ([undefined, ATTRIBUTES].includes(read(attributes))) plan.write(attributes, text && ATTRIBUTES);
}
