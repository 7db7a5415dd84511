// `~/.claude.json` reaches tens of megabytes. Fresh memory for all its bytes would take longer than
// hashing, writing or comparing them, so such a text is encoded piece by piece.

const PIECE = 512 * 1024;
const MOST_BYTES = 3 * (PIECE + 1);

/** A text, or the parts of a long one. */
export type Text = string | readonly string[];

export function isLong(text: string): boolean {
  return text.length > PIECE;
}

/** Its UTF-8 bytes. Each piece overwrites the one before. */
function* piecesOf(whole: Text): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(MOST_BYTES);
  for (const text of typeof whole === "string" ? [whole] : whole) {
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = start + PIECE;
      // Not between the two halves of a character.
      if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      yield buffer.subarray(0, buffer.write(text.slice(start, end)));
    }
  }
}

/** What to hash or write, in turn. */
export function dataOf(text: Text): Iterable<string | Buffer> {
  return typeof text === "string" && !isLong(text) ? [text] : piecesOf(text);
}

/** Whether `read`, which fills a buffer as far as it can, gives exactly the bytes of `text`. */
export function readsAs(text: string, read: (buffer: Buffer) => number): boolean {
  const buffer = Buffer.allocUnsafe(MOST_BYTES);
  for (const piece of piecesOf(text)) {
    const found = buffer.subarray(0, piece.length);
    if (read(found) !== piece.length || !piece.equals(found)) return false;
  }
  return read(buffer) === 0;
}
