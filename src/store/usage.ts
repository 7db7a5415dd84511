import { renameSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { tryJson } from "../formats/json/json.ts";
import { sha256 } from "../system/crypto.ts";
import { attempt } from "../system/errors.ts";
import { exists, listDirectory, readText, removeFile, writePrivate } from "../system/files/files.ts";
import type { Account } from "./registry.ts";

// Figures and times only. They are in the cache and written without a lock, so a file that is
// damaged, or of another version, counts as missing.

const VERSION = 1;

/** Epoch milliseconds that a `Date` can hold. */
const time = v.pipe(v.number(), v.minValue(0), v.maxValue(8.64e15));

const windowSchema = v.object({
  /** Such as "5h". */
  name: v.string(),
  minutes: v.optional(v.pipe(v.number(), v.finite())),
  used_percent: v.pipe(v.number(), v.finite(), v.minValue(0)),
  resets_at: v.optional(time),
});

const readingSchema = v.object({
  at: time,
  /** The `accountKey` of the account that it is known to be about. */
  account: v.optional(v.string()),
  /** Set for a limit beside the main one, such as one model's. */
  limit: v.optional(v.string()),
  windows: v.array(windowSchema),
});

const recordSchema = v.object({ version: v.literal(VERSION), reading: readingSchema });

const indexSchema = v.object({
  version: v.literal(VERSION),
  /** By path. `stamp` changes when the log does. */
  logs: v.record(v.string(), v.object({ stamp: v.string(), readings: v.array(readingSchema) })),
});

export type LimitWindow = v.InferOutput<typeof windowSchema>;
export type Reading = v.InferOutput<typeof readingSchema>;
export type LogIndex = v.InferOutput<typeof indexSchema>["logs"];

export function isWindow(value: unknown): value is LimitWindow {
  return v.is(windowSchema, value);
}

/** Names an account whatever its profile is called. A login that does not say whose it is stands for itself. */
export function accountKey(account: Partial<Account>): string {
  const { user_id, organization_id, fingerprint } = account;
  return sha256(JSON.stringify(user_id ? [user_id, organization_id] : [fingerprint])).slice(0, 24);
}

function usagePath(root: string, ...names: string[]): string {
  return join(root, "cache", "usage", ...names);
}

function load<T>(path: string, schema: v.GenericSchema<T>): T | undefined {
  const document = tryJson(attempt(() => readText(path)));
  return v.is(schema, document) ? document : undefined;
}

function save(root: string, path: string, document: object): void {
  const draft = `${path}.${Math.random().toString(36).slice(2)}.tmp`;
  attempt(() => {
    // A status line can outlive `uninstall --remove-data`.
    if (!exists(root)) return;
    try {
      writePrivate(draft, JSON.stringify({ version: VERSION, ...document }));
      renameSync(draft, path);
    } finally {
      removeFile(draft);
    }
  });
}

/** The latest reading of each account. */
export function recordedReadings(root: string, tool: string): Reading[] {
  return (attempt(() => listDirectory(usagePath(root, tool))) ?? [])
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => load(usagePath(root, tool, name), recordSchema)?.reading ?? []);
}

export function saveReading(root: string, tool: string, reading: Reading & { account: string }): void {
  save(root, usagePath(root, tool, `${reading.account}.json`), { reading });
}

export function readLogIndex(root: string, tool: string): LogIndex {
  return load(usagePath(root, `${tool}-logs.json`), indexSchema)?.logs ?? {};
}

export function saveLogIndex(root: string, tool: string, logs: LogIndex): void {
  save(root, usagePath(root, `${tool}-logs.json`), { logs });
}
