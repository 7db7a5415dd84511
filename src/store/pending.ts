import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson, sameValue } from "../formats/json/json.ts";
import { AiswError, hasCode } from "../system/errors.ts";
import { readDocument } from "./documents.ts";

// The switches that a home has yet to follow, because an open session is in the way. The file
// exists only while there are any, which the shell hook can see without starting aisw.

const VERSION = 1;

const switchSchema = z.object({
  tool: z.string(),
  profile: z.string(),
  /** The home's key in the profile's `copies`. */
  home: z.string(),
  /** A process that is in the way, named as the owner of a lock is. */
  awaits: z.string(),
});

export type PendingSwitch = z.infer<typeof switchSchema>;

export function pendingPath(root: string): string {
  return join(root, "pending.json");
}

export function readPending(plan: Plan): PendingSwitch[] {
  const schema = z.object({ switches: z.array(switchSchema) });
  try {
    return readDocument(plan, pendingPath(plan.root), schema, VERSION)?.switches ?? [];
  } catch (error) {
    if (!hasCode(error, "corrupt_file")) throw error;
    throw new AiswError(error.code, error.message, {
      hint: "It holds no login. Delete it, then repeat your last aisw use.",
    });
  }
}

export function editPending(plan: Plan, edit: (switches: PendingSwitch[]) => PendingSwitch[]): void {
  const before = readPending(plan);
  const switches = edit(before);
  if (sameValue(switches, before)) return;
  const text = switches.length > 0 ? formatJson({ version: VERSION, switches }) : undefined;
  plan.write(pendingPath(plan.root), text);
}
