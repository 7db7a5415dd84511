import { formatTemplate, type Part, parseTemplate } from "../../formats/references.ts";

// A key, variable or header is a template for pi: `$NAME` is expanded, and a leading `!` runs a command.

const SPECIAL = /(\$[$!]|\$\{[A-Za-z_]\w*\}|\$[A-Za-z_]\w*)/;

export function escaped(text: string): string {
  return text.replace(/\$|^!/g, "$$$&");
}

/** One of aisw's templates as pi's; `undefined` for a default value, which pi lacks. */
export function toValue(template: string): string | undefined {
  const parts = parseTemplate(template).map((part) => {
    if (typeof part === "string") return escaped(part);
    return part.fallback === undefined ? `\${${part.name}}` : undefined;
  });
  return parts.includes(undefined) ? undefined : parts.join("");
}

/** `undefined` for a command. */
export function fromValue(value: string): string | undefined {
  if (value.startsWith("!")) return undefined;
  const read = (piece: string): Part =>
    /^\$[$!]$/.test(piece) ? piece.charAt(1) : { name: piece.replace(/[${}]/g, "") };
  return formatTemplate(value.split(SPECIAL).map((piece, index) => (index % 2 === 1 ? read(piece) : piece)));
}
