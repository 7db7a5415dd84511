import { AiswError } from "../system/errors.ts";

export const NAME_PATTERN = /^[A-Za-z0-9_-]{1,32}$/;

/** Quotes a name for a message. A long one is cut, as it may be a key pasted in the wrong place. */
export function quoteName(name: string): string {
  return `'${name.length > 32 ? `${name.slice(0, 8)}…` : name}'`;
}

function problemWith(name: string): string | undefined {
  if (!NAME_PATTERN.test(name)) return "use 1 to 32 letters, digits, hyphens or underscores";
  if (name.startsWith("-")) return "it would be taken for a flag";
  // Windows reserves the device names, and a home may move there.
  if (/^(__proto__|con|prn|aux|nul|com\d|lpt\d)$/i.test(name)) return "it is reserved";
  return undefined;
}

export function isFreeName(name: string, taken: string[]): boolean {
  return !problemWith(name) && !taken.some((other) => other.toLowerCase() === name.toLowerCase());
}

export function checkNewName(noun: string, name: string, taken: string[]): void {
  const problem = problemWith(name);
  if (problem)
    throw new AiswError("invalid_input", `${quoteName(name)} is not a valid ${noun} name: ${problem}.`);
  const twin = taken.find((other) => other.toLowerCase() === name.toLowerCase());
  if (twin === undefined) return;
  const clash = twin === name ? "already exists" : `differs only in case from '${name}'`;
  throw new AiswError("name_taken", `The ${noun} '${twin}' ${clash}.`, { hint: "Choose another name." });
}

/** The candidate that `name` is most likely a slip for. */
export function closestName(name: string, candidates: string[]): string | undefined {
  if (name.length > 40) return undefined;
  return candidates
    .map((candidate) => ({ candidate, distance: editDistance(name.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ candidate, distance }) => distance <= Math.min(2, name.length - 1, candidate.length - 1))
    .sort((a, b) => a.distance - b.distance)[0]?.candidate;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const [i, letter] of [...a].entries()) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + Number(letter !== b[j])));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
