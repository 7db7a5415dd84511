import { type Dirent, readdirSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { AiswError, ioError, tryRead } from "../../system/errors.ts";
import { ENTRY_LIMIT, type Entry, readEntry, targetOfLink } from "../../system/files/entries.ts";
import { isInside, linkStatOf, listDirectory, realPath, statOf } from "../../system/files/files.ts";

/** A folder's files by relative path, with `/`. A folder that is itself a link has the one key "". */
export type Folder = Record<string, Entry>;

export const FILE_LIMIT = 5000;
const DEPTH_LIMIT = 32;
const NO_CONTENT = [".git", ".DS_Store", "__pycache__"];

/**
 * With `follow`, a link that leaves the folder gives way to what it points at, so that the result
 * stands alone. `follow` gets each such link and returns its real path.
 */
export function readFolder(
  root: string,
  follow?: (path: string) => string,
  { innerLinks = true } = {},
): Folder | undefined {
  const top = follow ? statOf(root) : linkStatOf(root);
  if (!top) return undefined;
  if (!top.isDirectory()) return { "": readEntry(root) ?? "" };
  const base = follow?.(root) ?? root;
  const files: [string, Entry][] = [];
  let size = 0;
  const visit = (directory: string, prefix: string, depth: number): void => {
    for (const item of list(directory)) {
      const path = join(directory, item.name);
      if (NO_CONTENT.includes(item.name) || /\.aisw-(new|swap)$/.test(item.name)) continue;
      const real =
        follow && item.isSymbolicLink() && !(innerLinks && staysInside(base, path)) ? follow(path) : path;
      const kind = real === path ? item : statOf(real);
      if (depth > DEPTH_LIMIT || files.length >= FILE_LIMIT || size > ENTRY_LIMIT) throw tooLarge(root);
      if (kind?.isDirectory()) visit(real, `${prefix}${item.name}/`, depth + 1);
      else if (kind?.isFile() || kind?.isSymbolicLink()) {
        const entry = readEntry(real) ?? "f";
        size += entry.length;
        files.push([prefix + item.name, entry]);
      }
    }
  };
  visit(base, "", 0);
  return files.length > 0 ? Object.fromEntries(files.sort(([a], [b]) => (a < b ? -1 : 1))) : undefined;
}

function list(directory: string): Dirent[] {
  try {
    return readdirSync(directory, { withFileTypes: true });
  } catch (error) {
    throw ioError(error, "list", directory);
  }
}

/** By its text as well as in fact, so that it also holds in a copy of the folder. */
function staysInside(base: string, link: string): boolean {
  const target = targetOfLink(readEntry(link)) ?? "";
  const copy = `${base}.copy`;
  const inCopy = resolve(dirname(copy + link.slice(base.length)), target);
  return (
    !isAbsolute(target) && isInside(base, link) && isInside(copy, inCopy) && isInside(base, realPath(link))
  );
}

function tooLarge(root: string): AiswError {
  const limits = `${FILE_LIMIT} files, ${ENTRY_LIMIT >> 20} MB or ${DEPTH_LIMIT} levels`;
  return new AiswError("invalid_input", `${root} holds more than the limit of ${limits}.`, {
    hint: "Move dependencies and data out of the skill, and look for a link that loops.",
  });
}

/** The files in a folder and a few levels below it, as relative paths with `/`. Hidden ones are left out. */
export function filesUnder(folder: string, depth = 4): string[] {
  return listDirectory(folder).flatMap((name) => {
    if (name.startsWith(".")) return [];
    if (!tryRead(() => statOf(join(folder, name))).value?.isDirectory()) return name;
    return depth > 0 ? filesUnder(join(folder, name), depth - 1).map((inner) => `${name}/${inner}`) : [];
  });
}
