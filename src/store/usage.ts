import { join } from "node:path";
import * as z from "zod/mini";
import { tryJson } from "../formats/json/json.ts";
import { isValid } from "../formats/validation.ts";
import { sha256 } from "../system/crypto.ts";
import { bestEffort, tryRead } from "../system/errors.ts";
import { exists, listDirectory, readText, writeNote } from "../system/files/files.ts";
import type { Account } from "./registry.ts";

// Figures and times only. They are in the cache and written without a lock, so a file that is
// damaged, or of another version, counts as missing.

const VERSION = 1;

/** Epoch milliseconds that a `Date` can hold. */
const time = z.number().check(z.gte(0), z.lte(8.64e15));

const windowSchema = z.object({
  /** Such as "5h". */
  name: z.string(),
  minutes: z.optional(z.number()),
  used_percent: z.number().check(z.gte(0)),
  resets_at: z.optional(time),
});

const readingSchema = z.object({
  at: time,
  /** The `accountKey` of the account that it is known to be about. */
  account: z.optional(z.string()),
  /** Set for a limit beside the main one, such as one model's. */
  limit: z.optional(z.string()),
  /** The vendor refused a request. Only the windows that are spent are known. */
  reached: z.optional(z.boolean()),
  windows: z.array(windowSchema),
});

const recordSchema = z.object({ version: z.literal(VERSION), reading: readingSchema });

const indexSchema = z.object({
  version: z.literal(VERSION),
  /** By path. `stamp` changes when the log does. */
  logs: z.record(z.string(), z.object({ stamp: z.string(), readings: z.array(readingSchema) })),
});

export type LimitWindow = z.infer<typeof windowSchema>;
export type Reading = z.infer<typeof readingSchema>;
export type LogIndex = z.infer<typeof indexSchema>["logs"];

export function isWindow(value: unknown): value is LimitWindow {
  return isValid(windowSchema, value);
}

/** Names an account whatever its profile is called. A login that does not say whose it is stands for itself. */
export function accountKey(account: Partial<Account>): string {
  const { user_id, organization_id, fingerprint } = account;
  return sha256(JSON.stringify(user_id ? [user_id, organization_id] : [fingerprint])).slice(0, 24);
}

function usagePath(root: string, ...names: string[]): string {
  return join(root, "cache", "usage", ...names);
}

function load<T>(path: string, schema: z.ZodMiniType<T>): T | undefined {
  const document = tryJson(tryRead(() => readText(path)).value);
  return isValid(schema, document) ? document : undefined;
}

function save(root: string, path: string, document: object): void {
  // A status line can outlive `uninstall --remove-data`.
  bestEffort(() => exists(root) && writeNote(path, JSON.stringify({ version: VERSION, ...document })));
}

/** The latest reading of each account, and its latest refusal. */
export function recordedReadings(root: string, tool: string): Reading[] {
  return (tryRead(() => listDirectory(usagePath(root, tool))).value ?? [])
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => load(usagePath(root, tool, name), recordSchema)?.reading ?? []);
}

export function saveReading(root: string, tool: string, reading: Reading & { account: string }): void {
  save(root, usagePath(root, tool, `${reading.account}${reading.reached ? "-limit" : ""}.json`), { reading });
}

export function readLogIndex(root: string, tool: string): LogIndex {
  return load(usagePath(root, `${tool}-logs.json`), indexSchema)?.logs ?? {};
}

export function saveLogIndex(root: string, tool: string, logs: LogIndex): void {
  save(root, usagePath(root, `${tool}-logs.json`), { logs });
}
