import type { JsonObject } from "./json.ts";
import { syntaxError, withoutBom } from "./syntax-error.ts";

// A command asks several things of the same file.
let last: { text: string; document: JsonObject } | undefined;

/** A missing file is an empty one. The result is shared between callers: do not modify it. */
export function parseToml(text: string | undefined, source: string): JsonObject {
  if (!text) return {};
  if (last?.text === text) return last.document;
  const { parse, TomlError }: typeof import("smol-toml") = require("smol-toml");
  try {
    last = { text, document: parse(withoutBom(text), { integersAsBigInt: "asNeeded" }) };
    return last.document;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The lines after the first quote the file.
    const problem = error.message.replace(/^Invalid TOML document: |\n.*/gs, "");
    throw syntaxError(source, "TOML", error.line, error.column, problem);
  }
}
