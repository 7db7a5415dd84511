// Any text as one word that sh, cmd and PowerShell all pass on unchanged, and in which no client
// expands a variable. A space becomes `+`, and any other special byte a colon and its hex code.

export function toPlainWord(text: string): string {
  return text.replace(/^-|[^\w./-]/gu, (char) =>
    char === " " ? "+" : Buffer.from(char).toString("hex").toUpperCase().replace(/../g, ":$&"),
  );
}

export function fromPlainWord(word: string): string {
  return word
    .replaceAll("+", " ")
    .replace(/(?::[\dA-F]{2})+/g, (codes) => Buffer.from(codes.replaceAll(":", ""), "hex").toString());
}
