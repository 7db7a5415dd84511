import type { ZodMiniType } from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { numberAt, parseJson } from "../formats/json/json.ts";
import { firstProblem } from "../formats/validation.ts";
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
  const document = parseJson(plan.read(path), path);
  const version = numberAt(document, "version") ?? 0;
  if (version > newest) {
    const message = `${path} has format version ${version}, and this aisw reads up to version ${newest}.`;
    throw new AiswError("format_too_new", message, { hint: "Nothing was changed. Upgrade aisw." });
  }
  const problem = firstProblem(schema, document);
  if (!problem) return document as T;
  const cause = problem.kind === "missing" ? "it is missing" : problem.message;
  throw new AiswError("corrupt_file", `${path} is damaged (at ${problem.path.join(".")}: ${cause}).`, {
    hint: "Nothing was changed. Fix that entry, then try again.",
  });
}
