import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson } from "../formats/json/json.ts";
import { readDocument } from "./documents.ts";
import { mcpLoginsSchema } from "./profile-settings.ts";

// What aisw must remember about a home's logins to MCP servers. Both records hold secrets.

const VERSION = 1;

const ownSchema = z.object({
  profile: z.string(),
  /** The servers whose logins in the home are that profile's own. */
  servers: z.array(z.string()),
  /** A hash of each, as aisw last wrote or saw it. */
  seen: z.record(z.string(), z.string()),
  /** The shared logins to those servers, which come back when the profile leaves. */
  displaced: mcpLoginsSchema,
});

const runSchema = z.object({
  /** The run's store is a link to the default home's. */
  linked: z.boolean(),
  /** The shared logins that the run began with. */
  base: mcpLoginsSchema,
  /** By server, the shared login that a run replaced, and a hash of the one that it left. */
  replaced: z.record(z.string(), z.object({ before: z.record(z.string(), z.unknown()), after: z.string() })),
});

export type OwnRecord = z.infer<typeof ownSchema>;
export type RunRecord = z.infer<typeof runSchema>;

const OWN_FILE = ".aisw-own-mcp.json";
const RUN_FILE = ".aisw-run-mcp.json";

function write(plan: Plan, path: string, record: object | undefined): void {
  plan.write(path, record && formatJson({ version: VERSION, ...record }), { secret: true });
}

export function readOwnRecord(plan: Plan, directory: string): OwnRecord | undefined {
  return readDocument(plan, join(directory, OWN_FILE), ownSchema, VERSION);
}

export function writeOwnRecord(plan: Plan, directory: string, record: OwnRecord | undefined): void {
  write(plan, join(directory, OWN_FILE), record);
}

export function readRunRecord(plan: Plan, directory: string): RunRecord | undefined {
  return readDocument(plan, join(directory, RUN_FILE), runSchema, VERSION);
}

export function writeRunRecord(plan: Plan, directory: string, record: RunRecord | undefined): void {
  write(plan, join(directory, RUN_FILE), record);
}
