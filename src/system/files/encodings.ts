import { AiswError } from "../errors.ts";

type WideEncoding = "UTF-16LE" | "UTF-16BE" | "UTF-32";

/** By its byte-order mark or, without one, by the zero bytes between its first characters. */
function wideEncodingOf(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe0000|0000feff)/.test(start)) return "UTF-32";
  if (/^(fffe|((?!00)..00){2})/.test(start)) return "UTF-16LE";
  return /^(feff|(00(?!00)..){2})/.test(start) ? "UTF-16BE" : undefined;
}

/** For a file that may be written back, which must not change the bytes that an edit does not touch. */
export function decodeUtf8(bytes: Buffer, path: string): string {
  const wide =
    bytes[0] === 0 || bytes[1] === 0 || (bytes[0] ?? 0) >= 0xfe ? wideEncodingOf(bytes) : undefined;
  if (wide) throw notUtf8(path, `it looks like ${wide.replace(/[LB]E$/, "")}`);
  const text = bytes.toString("utf8");
  const damage = text.indexOf("\uFFFD");
  if (damage >= 0 && !bytes.equals(Buffer.from(text))) throw notUtf8(path, `line ${lineAt(text, damage)}`);
  return text;
}

/** For a file that was read as UTF-8: whether `decodeUtf8` could refuse it. */
export function mayBeMisread(text: string): boolean {
  return text[0] === "\0" || text[1] === "\0" || text.includes("\uFFFD");
}

function notUtf8(path: string, detail: string): AiswError {
  return new AiswError("corrupt_file", `${path} is not UTF-8 text (${detail}).`, {
    hint: "Save it as UTF-8, then try again.",
  });
}

/** For text that aisw only takes in. Windows PowerShell saves redirected text as UTF-16. */
export function decodeText(bytes: Buffer): string {
  const wide = wideEncodingOf(bytes);
  if (wide === "UTF-16BE")
    return Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
      .swap16()
      .toString("utf16le");
  return bytes.toString(wide === "UTF-16LE" ? "utf16le" : "utf8");
}

/** Counted from 1. */
function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Decodes a JSON object that is written in hex. Other text stays, as a key may look like hex too. */
export function decodeHexJson(text: string): string {
  if (!/^7b([0-9a-f]{2})+$/i.test(text.trim())) return text;
  const decoded = Buffer.from(text.trim(), "hex").toString();
  return decoded.trimEnd().endsWith("}") ? decoded : text;
}
