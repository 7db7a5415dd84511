import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson } from "../formats/json/json.ts";
import { readDocument } from "./documents.ts";

// The fingerprints of the keys that a run's home has on loan from the default home.

const VERSION = 1;
const FILE = ".aisw-borrowed.json";
const schema = z.object({ keys: z.array(z.string()) });

export function readBorrowed(plan: Plan, directory: string): string[] {
  return readDocument(plan, join(directory, FILE), schema, VERSION)?.keys ?? [];
}

export function writeBorrowed(plan: Plan, directory: string, keys: string[]): void {
  plan.write(join(directory, FILE), keys.length > 0 ? formatJson({ version: VERSION, keys }) : undefined);
}
