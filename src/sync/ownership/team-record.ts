import { join, relative, sep } from "node:path";
import * as v from "valibot";
import { findClient } from "../../agents/clients.ts";
import { mapValues } from "../../agents/shared/mcp.ts";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, tryJson } from "../../formats/json/json.ts";
import { readDocument } from "../../store/documents.ts";
import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import { type Choices, choicesSchema, claimSchema, claimsText, type ManagedEntry } from "./sync-state.ts";

// The format of a project's `synced.json`: claims and choices without one machine's paths.

const VERSION = 1;

const path = v.string();
const flag = v.optional(v.boolean());
const spotSchema = v.variant("kind", [
  v.object({
    kind: v.literal("value"),
    path,
    keys: v.pipe(v.array(v.string()), v.nonEmpty()),
    comments: flag,
    trailingCommas: flag,
  }),
  v.object({ kind: v.literal("rule"), path, client: v.string(), rule: v.custom<JsonObject>(isObject) }),
  v.object({ kind: v.literal("block"), path, header: v.optional(v.string()) }),
  v.object({ kind: v.picklist(["file", "folder"]), path }),
]);
const lineSchema = v.object({
  ...v.pick(claimSchema, ["resource", "name", "hash", "own", "base"]).entries,
  spot: spotSchema,
  clients: v.array(v.string()),
});
const headSchema = v.object({
  version: v.number(),
  ...v.pick(choicesSchema, ["preset", "linked", "pulled_text", "pulled_rules"]).entries,
});
const fileSchema = v.object({ ...headSchema.entries, claims: v.array(lineSchema) });
type Document = v.InferOutput<typeof fileSchema>;

export interface TeamRecord {
  /** Every key is there, so that one without a value ends this machine's choice. */
  choices: Pick<Choices, "preset" | "linked" | "pulled_text" | "pulled_rules">;
  claims: ManagedEntry[];
}

export function teamRecordPath({ master }: ScopePaths): string {
  return join(master, "synced.json");
}

/** The lines that can be read. After a merge conflict, those are the claims of both sides. */
function salvaged(text: string): Document {
  const lines = text.split("\n").map((line) => line.trim());
  const head = lines.map((line) => tryJson(`${line}]}`)).find((each) => v.is(headSchema, each));
  const claims = lines
    .map((line) => tryJson(line.replace(/,$/, "")))
    .filter((each) => v.is(lineSchema, each));
  return { version: VERSION, ...head, claims };
}

function readFile(plan: Plan, file: string): Document {
  try {
    return readDocument(plan, file, fileSchema, VERSION) ?? { version: VERSION, claims: [] };
  } catch (error) {
    if (!(error instanceof AiswError) || error.code !== "corrupt_file") throw error;
    plan.warn(`${file} is damaged, or has a merge conflict. A sync mends it.`);
    return salvaged(plan.read(file) ?? "");
  }
}

export function readTeamRecord(plan: Plan, host: Host, { project }: ScopePaths, file: string): TeamRecord {
  const { claims, preset, linked, pulled_text, pulled_rules } = v.parse(fileSchema, readFile(plan, file));
  const folderOf = (id: string): string => findClient(id)?.directory(host, host.env) ?? "";
  const placed = <T extends { path: string }>(value: T): T => ({ ...value, path: join(project, value.path) });
  return {
    choices: { preset, linked, pulled_rules, pulled_text: pulled_text && mapValues(pulled_text, placed) },
    claims: claims.map(({ spot, clients, ...rest }) => ({
      ...rest,
      spot: placed(spot.kind === "rule" ? { ...spot, directory: folderOf(spot.client) } : spot),
      clients: Object.fromEntries(clients.map((id) => [id, folderOf(id)])),
    })),
  };
}

export function writeTeamRecord(plan: Plan, site: ScopePaths, { choices, claims }: TeamRecord): void {
  const portable = <T extends { path: string }>(value: T): T => ({
    ...value,
    path: relative(site.project, value.path).replaceAll(sep, "/"),
  });
  const texts = Object.keys(choices.pulled_text ?? {}).length > 0 ? choices.pulled_text : undefined;
  const head = v.parse(headSchema, {
    ...choices,
    version: VERSION,
    pulled_text: texts && mapValues(texts, portable),
  });
  const lines = claims.map(({ spot, clients, ...rest }) =>
    JSON.stringify(
      v.parse(lineSchema, { ...rest, spot: portable(spot), clients: Object.keys(clients).sort() }),
    ),
  );
  const file = teamRecordPath(site);
  const isBlank =
    lines.length === 0 && Object.values(head).filter((value) => value !== undefined).length === 1;
  const text = isBlank ? undefined : claimsText(head, lines.sort());
  // Git may have checked it out with other line endings.
  if (text !== plan.read(file)?.replaceAll("\r\n", "\n")) plan.write(file, text);
}
