import { copyFileSync, linkSync, readlinkSync, symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { errnoOf, ioError } from "../errors.ts";
import type { Host } from "../host.ts";
import { linkStatOf, realPath, statOf } from "./files.ts";
import { giveToFolderOwner } from "./owners.ts";

/** Makes `path` show `target`. On Windows, only junctions and hard links need no administrator rights. */
export function link({ platform }: Host, target: string, path: string): void {
  try {
    if (platform !== "win32" || statOf(target)?.isDirectory()) symlinkSync(target, path, "junction");
    else hardLink(realPath(target), path);
    giveToFolderOwner(path);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw ioError(error, "create", path);
  }
}

function hardLink(target: string, path: string): void {
  try {
    linkSync(target, path);
  } catch (error) {
    if (errnoOf(error) !== "EXDEV") throw error;
    copyFileSync(target, path);
  }
}

/** Where `path` points, if it is a symbolic link or junction. */
export function linkTarget(path: string): string | undefined {
  return linkStatOf(path)?.isSymbolicLink() ? resolve(path, "..", readlinkSync(path)) : undefined;
}
