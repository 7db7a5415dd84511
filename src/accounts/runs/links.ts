import { copyFileSync, cpSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { storeRoot } from "../../store/root.ts";
import { viewWithout } from "../../store/store.ts";
import { bestEffort, ioError, tryRead } from "../../system/errors.ts";
import {
  exists,
  linkStatOf,
  listDirectory,
  makeDirectory,
  removeFile,
  removeTree,
  statOf,
} from "../../system/files/files.ts";
import { link, linkTarget } from "../../system/files/links.ts";
import { giveTreeToFolderOwner } from "../../system/files/owners.ts";
import { KEPT, keptPath } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import type { Home } from "../homes/homes.ts";
import { processEnv } from "../homes/homes.ts";
import { HardLinks, isSameFile } from "./hard-links.ts";
import { copiedMcpStore } from "./mcp-logins.ts";

// Links hold no data and can be made again at any time, so they need no transaction.

/** Links everything in `source` that holds no login into `home`. Returns warnings. */
export function linkShared(host: Host, home: Home, source: Home): string[] {
  const copied = tryRead(() => copiedMcpStore(viewWithout(host), home)).value;
  const sharing = home.agent.isolation?.sharing;
  if (!sharing) return [];
  const [inner, outer] = [home.agent.directory(host, home.env), home.agent.directory(host, source.env)];
  makeDirectory(inner);
  const env = processEnv({ host, root: storeRoot(host) }, home);
  const lasting = home.agent.directory(host, env);
  if (lasting !== inner && linkTarget(lasting) !== inner) {
    makeDirectory(dirname(lasting));
    removeFile(lasting);
    link(host, inner, lasting);
  }
  for (const name of sharing.folders)
    if (!exists(join(outer, name))) bestEffort(() => makeDirectory(join(outer, name)));
  const names = new Set([...listDirectory(outer), ...listDirectory(inner)]);
  // Earlier versions linked some files that hold logins.
  for (const name of names)
    if (sharing.unlinked.test(name) && linkTarget(join(inner, name)) === join(outer, name))
      removeFile(join(inner, name));
  const pairs = [...names]
    .filter(
      (name) => !sharing.unlinked.test(name) && !name.includes(".aisw") && ![".git", copied].includes(name),
    )
    .map((name) => ({
      target: join(outer, name),
      path: join(inner, name),
      isContent: [...sharing.content, ...sharing.folders].includes(name),
    }));
  const outside = (sharing.outside?.(host, source.env, env) ?? []).map(([target, path]) => ({
    target,
    path,
    isContent: true,
  }));
  const hardLinks = new HardLinks(inner);
  const warnings = [...pairs, ...outside].flatMap(({ target, path, isContent }) => {
    try {
      return connect(host, hardLinks, target, path, isContent) ?? [];
    } catch (error) {
      return `${target} is not shared with this run. ${ioError(error, "use").message}`;
    }
  });
  hardLinks.save();
  return warnings;
}

/** What runs have left in `home` that is nowhere else. */
export function unshared(host: Host, home: Home): string[] {
  const inner = home.agent.directory(host, home.env);
  const copied = tryRead(() => copiedMcpStore(viewWithout(host), home)).value;
  return listDirectory(inner)
    .filter((name) => name !== copied)
    .filter(
      (name) =>
        name.includes(KEPT) || !(name.includes(".aisw") || home.agent.isolation?.sharing.unlinked.test(name)),
    )
    .map((name) => join(inner, name))
    .filter((path) => {
      const stats = linkStatOf(path);
      return stats?.isDirectory() || (stats?.isFile() && stats.nlink === 1);
    });
}

function connect(
  host: Host,
  hardLinks: HardLinks,
  target: string,
  path: string,
  isContent: boolean,
): string | undefined {
  const pointsAt = linkTarget(path);
  if (pointsAt === target && exists(target)) return undefined;
  let warning: string | undefined;
  if (pointsAt !== undefined || !isSameFile(path, target)) {
    const made = hardLinks.stateOf(path);
    if (pointsAt !== undefined || made === "untouched") removeFile(path);
    else if (made && !exists(target)) renameSync(path, keptPath(path));
    else if (linkStatOf(path)) {
      // Where both homes have made the same unknown thing, it is a cache.
      if (!made && !isContent && exists(target)) return undefined;
      warning = takeOver(target, path);
      giveTreeToFolderOwner(target);
    }
    if (exists(target)) link(host, target, path);
  }
  hardLinks.note(path);
  return warning;
}

/** Moves what a run made, or saved over a link, to the default home. Nothing is lost if both have it. */
function takeOver(target: string, path: string): string | undefined {
  const [mine, theirs] = [statOf(path), statOf(target)];
  const kept = keptPath(path);
  if (!theirs) makeDirectory(dirname(target));
  // A rename keeps the files that another run has open.
  if (!linkStatOf(target) && bestEffort(() => renameSync(path, target))) return undefined;
  if (mine?.isDirectory()) {
    cpSync(path, target, { recursive: true, force: false, verbatimSymlinks: true });
    if (!theirs) removeTree(path);
    else renameSync(path, kept);
    return undefined;
  }
  if (!theirs) copyFileSync(path, target);
  if (readFileSync(path).equals(readFileSync(target))) {
    removeFile(path);
    return undefined;
  }
  const runIsNewer = (mine?.mtimeMs ?? 0) > (theirs?.mtimeMs ?? 0);
  copyFileSync(runIsNewer ? target : path, kept);
  if (runIsNewer) copyFileSync(path, target);
  removeFile(path);
  return `${target} differed from a run's copy. The newer one is now shared; the other is ${kept}`;
}
