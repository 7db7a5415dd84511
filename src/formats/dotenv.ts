// One assignment with its line ending. A quoted value may span lines.
const ASSIGNMENT =
  /(?<=^\uFEFF?)[ \t]*(?:export[ \t]+)?([\w.-]+)(?:[ \t]*=|:[ \t])[ \t]*(?:(['"`])((?:\\\2|(?!\2)[\s\S])*)\2[ \t]*(?=#|$)|([^#\r\n]*))[^\r\n]*(?:\r?\n|$)/gm;

/** The values of a `.env` file; the last assignment to a name wins. */
export function dotenvValues(text = ""): Map<string, string> {
  if (text === "") return new Map();
  return new Map(
    [...text.matchAll(ASSIGNMENT)].map(([, name = "", , quoted, plain = ""]) => [
      name,
      quoted ?? plain.trim(),
    ]),
  );
}

export function readDotenv(text: string | undefined, name: string): string | undefined {
  return dotenvValues(text).get(name);
}

export function removeFromDotenv(text: string, name: string): string {
  return text.replace(ASSIGNMENT, (line, key) => (key === name ? "" : line));
}

/** The format has no escapes, so a value that holds all three kinds of quote may not read back. */
export function dotenvLine(name: string, value: string): string {
  const quote = /^[\w./+=:@-]*$/.test(value)
    ? ""
    : (["'", "`", '"'].find((mark) => !value.includes(mark)) ?? "");
  return `${name}=${quote}${value}${quote}\n`;
}

/** `text` with that one assignment to `name` at its end, or with none. */
export function setInDotenv(text: string, name: string, value: string | undefined): string {
  const rest = removeFromDotenv(text, name);
  if (value === undefined) return rest;
  return `${rest}${/(^|\n)$/.test(rest) ? "" : "\n"}${dotenvLine(name, value)}`;
}
