import type { JsonObject } from "./json.ts";
import { syntaxError, withoutBom } from "./syntax-error.ts";

/** A missing file is an empty one. */
export function parseToml(text: string | undefined, source: string): JsonObject {
  if (!text) return {};
  const { parse, TomlError }: typeof import("smol-toml") = require("smol-toml");
  try {
    return parse(withoutBom(text), { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The lines after the first quote the file.
    const problem = error.message.replace(/^Invalid TOML document: |\n.*/gs, "");
    throw syntaxError(source, "TOML", error.line, error.column, problem);
  }
}
