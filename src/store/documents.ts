import { type GenericSchema, getDotPath, safeParse } from "valibot";
import type { Plan } from "../apply/plan.ts";
import { numberAt, parseJson } from "../formats/json/json.ts";
import { AiswError } from "../system/errors.ts";
import { plainlyFits } from "./fits.ts";

/**
 * Reads one of aisw's own JSON files as a private copy, unknown keys and their order included.
 * Returns `undefined` if the file does not exist.
 */
export function readDocument<T>(
  plan: Plan,
  path: string,
  schema: GenericSchema<T>,
  newest: number,
): T | undefined {
  if (plan.read(path) === undefined) return undefined;
  const document = parseJson(plan.read(path), path);
  const version = numberAt(document, "version") ?? 0;
  if (version > newest) {
    const message = `${path} has format version ${version}, and this aisw reads up to version ${newest}.`;
    throw new AiswError("format_too_new", message, { hint: "Nothing was changed. Upgrade aisw." });
  }
  if (plainlyFits(schema, document)) return document as T;
  const [issue] = safeParse(schema, document, { abortEarly: true }).issues ?? [];
  if (!issue) return document as T;
  const problem =
    issue.input === undefined
      ? "it is missing"
      : `expected ${issue.type === "custom" ? "Object" : (issue.expected ?? issue.type)}`;
  throw new AiswError("corrupt_file", `${path} is damaged (at ${getDotPath(issue)}: ${problem}).`, {
    hint: "Nothing was changed. Fix that entry, then try again.",
  });
}
