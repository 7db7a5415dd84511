import { mapValues } from "../../../agents/shared/mcp.ts";
import { parseFrontMatter } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { normalized } from "../../../formats/marked-block.ts";
import { tryRead } from "../../../system/errors.ts";
import { bytesOf } from "../../../system/files/entries.ts";
import type { Folder } from "../../master/folder.ts";
import { ITEM_KINDS, type Kind } from "../../master/kinds.ts";
import { hashOf } from "../../ownership/entries.ts";

/** A page without what differs between two ways of saving it: line ends, and how its YAML is quoted and folded. */
function meaningOf(text: string): unknown {
  const page = tryRead(() => parseFrontMatter(text, "")).value;
  const unfolded = (value: unknown): unknown =>
    typeof value === "string" ? value.trim().replace(/\s+/g, " ") : value;
  return page ? [mapValues(page.data, unfolded), normalized(page.body)] : text;
}

/** Whether two versions of an item say the same. */
export function isAlike(kind: Kind, one: unknown, other: unknown): boolean {
  const { path, mainFile } = ITEM_KINDS[kind];
  if (sameValue(one, other)) return true;
  if (!path || one === undefined || other === undefined) return false;
  if (!mainFile) return hashOf(meaningOf(one as string)) === hashOf(meaningOf(other as string));
  const inFolder = (folder: Folder): unknown =>
    mapValues(folder, (entry, file) => (file === mainFile ? meaningOf(bytesOf(entry).toString()) : entry));
  return hashOf(inFolder(one as Folder)) === hashOf(inFolder(other as Folder));
}
