import { AiswError } from "../system/errors.ts";

/** Parsers' own messages quote the offending text, which may be a secret; `problem` must not. */
export function syntaxError(
  source: string,
  format: string,
  line: number,
  column: number,
  problem: string,
): AiswError {
  const message = `${source} is not valid ${format} (line ${line}, column ${column}: ${problem}).`;
  return new AiswError("corrupt_file", message, {
    hint: "Nothing was changed. Fix that line, then try again.",
  });
}

export function withoutBom(text: string): string {
  return text.startsWith("\uFEFF") ? text.slice(1) : text;
}
