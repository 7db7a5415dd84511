import { AiswError } from "../errors.ts";

const MB = 1024 * 1024;

/** For any text file. The largest in real use, `~/.claude.json`, reaches tens of megabytes. */
export const FILE_LIMIT = 256 * MB;
/** Editing TOML takes a syntax tree, which is many times the size of the text. */
export const TOML_LIMIT = 8 * MB;
/** Levels of objects and lists. Below it, code that recurses over a document is safe. */
export const NESTING_LIMIT = 200;

export function tooLarge(source: string, limit: number): AiswError {
  return new AiswError("invalid_input", `${source} holds more than the limit of ${limit / MB} MB.`, {
    hint: "Check that it is the right file, and make it smaller.",
  });
}

export function tooDeep(source: string): AiswError {
  return new AiswError(
    "corrupt_file",
    `${source} is nested more than the limit of ${NESTING_LIMIT} levels.`,
    {
      hint: "Nothing was changed. Take out the deep value, then try again.",
    },
  );
}
