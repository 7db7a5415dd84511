import type * as z from "zod/mini";
import { type JsonPath, valueAt } from "./json/json.ts";

export interface Problem {
  path: JsonPath;
  /** Such as "expected Array". It never quotes the value, which may be a secret. */
  message: string;
  kind?: "missing" | "unknown key";
}

export function isValid<T>(schema: z.ZodMiniType<T>, value: unknown): value is T {
  return schema.safeParse(value).success;
}

export function firstProblem(schema: z.ZodMiniType, value: unknown): Problem | undefined {
  const [issue] = schema.safeParse(value, { error: expectation, reportInput: true }).error?.issues ?? [];
  return issue && explain(issue, []);
}

const TYPE_NAMES = {
  array: "Array",
  tuple: "Array",
  object: "Object",
  record: "Object",
  int: "a whole number",
};

/** For an issue whose schema has no message of its own. */
function expectation(issue: z.core.$ZodRawIssue): string {
  if (issue.code === "invalid_type")
    return `expected ${valueAt(TYPE_NAMES, issue.expected) ?? issue.expected}`;
  if (issue.code === "invalid_value")
    return `expected ${issue.values.map((each) => JSON.stringify(each)).join(" or ")}`;
  if (issue.code === "too_small") return `expected at least ${issue.minimum}`;
  return issue.code === "invalid_format" ? `expected ${issue.pattern}` : "it is not valid";
}

function explain(issue: z.core.$ZodIssue, parent: JsonPath): Problem {
  const path = [...parent, ...issue.path.map(String)];
  if (issue.code === "unrecognized_keys")
    return {
      path: [...path, ...issue.keys.slice(0, 1)],
      message: "there is no such key",
      kind: "unknown key",
    };
  // Of a list and an object, the choice that has the value's own shape is the one that was meant.
  const choice =
    issue.code === "invalid_union" ? issue.errors.at(Array.isArray(issue.input) ? 0 : -1) : undefined;
  const [inner] = choice ?? (issue.code === "invalid_key" ? issue.issues : []);
  if (inner) return explain(inner, path);
  return { path, message: issue.message, kind: issue.input === undefined ? "missing" : undefined };
}
