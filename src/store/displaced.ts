import { basename, join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import type { Edit } from "../formats/json/json.ts";
import { formatJson, type JsonPath, sameValue, valueAt } from "../formats/json/json.ts";
import { editSettings, parseSettings, type SettingsFile } from "../formats/settings.ts";
import { sha256 } from "../system/crypto.ts";
import { readDocument } from "./documents.ts";
import { type Account, accountSchema } from "./registry.ts";

// Settings that aisw has overwritten for a while, and what the user had there.

const VERSION = 1;

const schema = z.object({
  /** The whole file before and after, so that an untouched one comes back to the byte. `null` is no file. */
  before: z.nullable(z.string()),
  after: z.string(),
  keys: z.array(z.array(z.string())),
  /** A file beside this record that the edits refer to. */
  companion: z.optional(z.string()),
  /** Whose settings these are. */
  account: z.optional(accountSchema),
});

type DisplacedRecord = z.infer<typeof schema>;

/** Where the record for one of an agent's default homes is. A profile's own home holds its own. */
export function displacedDirectory(root: string, tool: string, home: string): string {
  return join(root, "endpoints", `${tool}-${sha256(home).slice(0, 12)}`);
}

/** Whether the setting has a profile's value for now. */
export function isDisplaced(plan: Plan, tool: string, home: string, key: JsonPath): boolean {
  return [home, displacedDirectory(plan.root, tool, home)].some((directory) =>
    readDisplaced(plan, directory)?.keys.some((each) => sameValue(each, key)),
  );
}

function recordPath(directory: string): string {
  return join(directory, ".aisw-displaced.json");
}

export function readDisplaced(plan: Plan, directory: string): DisplacedRecord | undefined {
  return readDocument(plan, recordPath(directory), schema, VERSION);
}

export function writeDisplaced(plan: Plan, directory: string, record: DisplacedRecord): void {
  plan.write(recordPath(directory), formatJson({ version: VERSION, ...record }), { secret: true });
}

/** Applies `edits` to the file, and keeps the way back in `directory`. */
export function displace(
  plan: Plan,
  directory: string,
  file: SettingsFile,
  edits: Edit[],
  { companion, account }: { companion: string; account: Account },
): void {
  const before = plan.read(file.path);
  const after = editSettings(file, before, edits) ?? "";
  plan.write(file.path, after);
  const keys = edits.map(([path]) => [...path]);
  writeDisplaced(plan, directory, {
    before: before ?? null,
    after,
    keys,
    companion: basename(companion),
    account,
  });
}

/** Brings back the displaced values; with `keepChanged`, not those that the user has changed since. Returns false if there were none. */
export function restoreDisplaced(
  plan: Plan,
  directory: string,
  file: SettingsFile,
  { keepChanged }: { keepChanged: boolean },
): boolean {
  const record = readDisplaced(plan, directory);
  if (!record) return false;
  const text = plan.read(file.path);
  if (text === record.after) plan.write(file.path, record.before ?? undefined);
  else {
    const [now, written, original] = [text, record.after, record.before ?? ""].map((version) =>
      parseSettings(file, version),
    );
    const changed = record.keys.filter((key) => !sameValue(valueAt(now, ...key), valueAt(written, ...key)));
    const ours = record.keys.filter((key) => !keepChanged || !changed.includes(key));
    if (!keepChanged && changed.length > 0)
      plan.warn(
        `Changes to ${changed.map((key) => key.join(".")).join(", ")} in ${file.path} left with the endpoint, and are not kept.`,
      );
    plan.write(
      file.path,
      editSettings(
        file,
        text,
        ours.map((key) => [key, valueAt(original, ...key)]),
      ),
    );
  }
  if (record.companion) plan.write(join(directory, basename(record.companion)), undefined);
  plan.write(recordPath(directory), undefined);
  return true;
}
