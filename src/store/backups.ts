import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson } from "../formats/json/json.ts";
import { tryRead } from "../system/errors.ts";
import { exists, listDirectory } from "../system/files/files.ts";
import { readDocument } from "./documents.ts";
import { NAME_PATTERN } from "./names.ts";
import { type ProfileEntry, profileSchema } from "./registry.ts";

const VERSION = 1;
const META_FILE = ".aisw-backup.json";
const ID_PATTERN = /^\d{4}-\d\d-\d\dT[\w.-]+$/;

/** `conflict` holds a login that aisw could not rank against the profile's. */
export type BackupReason =
  "switch" | "manual" | "remove" | "rename" | "edit" | "replace" | "restore" | "conflict";

const metaSchema = z.object({ profile_meta: profileSchema, reason: z.optional(z.string()) });
export type BackupMeta = z.infer<typeof metaSchema>;

export interface Backup {
  id: string;
  tool: string;
  name: string;
}

export function backupRoot(root: string, id: string): string {
  return join(root, "backups", id);
}

export function backupDirectory(root: string, { id, tool, name }: Backup): string {
  return join(backupRoot(root, id), tool, name);
}

/** The backups on disk, newest first. One that cannot be opened, as after sudo, is left out. */
export function listBackups(root: string): Backup[] {
  const folders = (path: string): string[] =>
    (tryRead(() => listDirectory(path)).value ?? []).filter((name) => NAME_PATTERN.test(name));
  return (tryRead(() => listDirectory(join(root, "backups"))).value ?? [])
    .filter((id) => ID_PATTERN.test(id))
    .reverse()
    .flatMap((id) =>
      folders(backupRoot(root, id)).flatMap((tool) =>
        folders(join(backupRoot(root, id), tool)).map((name) => ({ id, tool, name })),
      ),
    );
}

/** An id from the current time that is neither on disk nor `planned`. */
export function newBackupId(root: string, planned: Backup[]): string {
  const time = new Date().toISOString().replaceAll(":", "-");
  for (let counter = 0; ; counter++) {
    const id = `${time}-${String(counter).padStart(4, "0")}`;
    if (!planned.some((backup) => backup.id === id) && !exists(backupRoot(root, id))) return id;
  }
}

/** Early backups by the Rust aisw have none, and a power cut can leave that of a switch empty. */
export function readBackupMeta(plan: Plan, backup: Backup): BackupMeta | undefined {
  const path = join(backupDirectory(plan.root, backup), META_FILE);
  return plan.read(path) === "" ? undefined : readDocument(plan, path, metaSchema, VERSION);
}

export function writeBackupMeta(
  plan: Plan,
  backup: Backup,
  entry: ProfileEntry,
  reason: string | undefined,
): void {
  const meta = { version: VERSION, reason, profile_meta: { ...entry, copies: undefined } };
  plan.write(join(backupDirectory(plan.root, backup), META_FILE), formatJson(meta));
}
