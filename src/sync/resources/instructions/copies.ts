import { compact } from "../../../agents/shared/mcp.ts";
import type { Job } from "../../job/job.ts";
import { hashOf } from "../../ownership/entries.ts";

/**
 * Adopts a file whose own text is exactly the master's, as one that the user copied by hand. Returns
 * true once the master has moved on and the file has not. A file that was pulled stays the user's.
 */
export function isOutdatedCopy({ state }: Job, path: string, own: string, master: () => string): boolean {
  const isPulled = Object.values(state.pulled_text ?? {}).some((pulled) => pulled.path === path);
  const isCopy = own !== "" && !isPulled && own === master();
  const wasCopy = !isPulled && state.copied_text?.[path] === hashOf(own);
  const copies = compact({ ...state.copied_text, [path]: isCopy ? hashOf(own) : undefined });
  state.copied_text = Object.keys(copies).length > 0 ? (copies as Record<string, string>) : undefined;
  return wasCopy && !isCopy;
}
