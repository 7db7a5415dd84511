import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson } from "../formats/json/json.ts";
import { readDocument } from "./documents.ts";

const VERSION = 1;

const schema = z.object({ version: z.number(), theme: z.optional(z.string()) });

function pathOf({ root }: Plan): string {
  return join(root, "dashboard.json");
}

export function readTheme(plan: Plan): string | undefined {
  return readDocument(plan, pathOf(plan), schema, VERSION)?.theme;
}

export function writeTheme(plan: Plan, theme: string): void {
  const kept = readDocument(plan, pathOf(plan), schema, VERSION);
  plan.write(pathOf(plan), formatJson({ version: VERSION, ...kept, theme }));
}
