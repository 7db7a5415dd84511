import { NESTING_LIMIT, TOML_LIMIT, tooDeep, tooLarge } from "../../system/files/limits.ts";
import { isDeeperThan, type JsonObject } from "../json/json.ts";
import { syntaxError, withoutBom } from "../syntax-error.ts";

// A command asks several things of the same file.
let last: { text: string; document: JsonObject } | undefined;

/** A missing file is an empty one. The result is shared between callers: do not modify it. */
export function parseToml(text: string | undefined, source: string): JsonObject {
  if (!text) return {};
  if (last?.text === text) return last.document;
  if (text.length > TOML_LIMIT) throw tooLarge(source, TOML_LIMIT);
  const { parse, TomlError }: typeof import("smol-toml") = require("smol-toml");
  try {
    const document = parse(withoutBom(text), { integersAsBigInt: "asNeeded" });
    // Dotted keys nest without brackets.
    if (isDeeperThan(NESTING_LIMIT, document)) throw tooDeep(source);
    last = { text, document };
    return document;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The lines after the first quote the file.
    const problem = error.message.replace(/^Invalid TOML document: |\n.*/gs, "");
    if (problem.includes("excessively nested")) throw tooDeep(source);
    throw syntaxError(source, "TOML", error.line, error.column, problem);
  }
}
