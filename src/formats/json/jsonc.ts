type Parser = Pick<typeof import("jsonc-parser"), "parse" | "parseTree" | "visit">;

/**
 * The parser for comments and error positions, loaded on first use. package.json leads bundlers to just
 * this part: they cannot follow the package's UMD entry, and its ES entry builds a formatter's tables.
 */
export function jsonc(): Parser {
  return require("#jsonc");
}
