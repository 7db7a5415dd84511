import type { ZodMiniType } from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { type JsonObject, numberAt } from "../formats/json.ts";
import { AiswError } from "../system/errors.ts";

/**
 * Reads one of aisw's own JSON files as a private copy, unknown keys and their order included.
 * Returns `undefined` if the file does not exist.
 */
export function readDocument<T>(
  plan: Plan,
  path: string,
  schema: ZodMiniType<T>,
  newest: number,
): T | undefined {
  if (plan.read(path) === undefined) return undefined;
  const document: JsonObject = plan.readJson(path);
  const version = numberAt(document, "version") ?? 0;
  if (version > newest) {
    const message = `${path} has format version ${version}, and this aisw reads up to version ${newest}.`;
    throw new AiswError("format_too_new", message, { hint: "Nothing was changed. Upgrade aisw." });
  }
  const [issue] = schema.safeParse(document).error?.issues ?? [];
  if (!issue) return structuredClone(document) as T;
  const expected =
    "expected" in issue ? issue.expected : "values" in issue ? issue.values.join(" or ") : undefined;
  const problem = expected ? `expected ${expected}` : "not an allowed value";
  throw new AiswError("corrupt_file", `${path} is damaged (at ${issue.path.join(".")}: ${problem}).`, {
    hint: "Nothing was changed. Fix that entry, then try again.",
  });
}
