import { editJsonText } from "./edit.ts";
import type { Edit } from "./json.ts";
import { scanObject, skipTrivia } from "./scan.ts";

const LARGE = 8 * 1024;
/** JSON has no place for it outside a comment, and the editor takes it for a value. */
const STAND_IN = "\0";

/**
 * What `editJsonText` gives, in parts. Large values that no edit touches are set aside meanwhile
 * and come back as parts of their own, so the history in `~/.claude.json` is never copied.
 */
export function editJsonParts(text: string, edits: Edit[]): string[] {
  const open = skipTrivia(text, 0);
  const touched = new Set(edits.map(([path]) => path[0]));
  const members = text[open] === "{" ? scanObject(text, open).members : [];
  const aside = members.filter(({ key, valueStart, end }) => end - valueStart > LARGE && !touched.has(key));
  const rest = [0, ...aside.map(({ end }) => end)].map((start, index) =>
    text.slice(start, aside[index]?.valueStart),
  );
  if (aside.length === 0 || rest.some((part) => part.includes(STAND_IN))) return [editJsonText(text, edits)];
  return editJsonText(rest.join(STAND_IN), edits)
    .split(STAND_IN)
    .flatMap((part, index) => {
      const value = aside[index];
      return value ? [part, text.slice(value.valueStart, value.end)] : [part];
    });
}
