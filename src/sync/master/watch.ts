import { join } from "node:path";
import { bestEffort, tryRead } from "../../system/errors.ts";
import { listDirectory, statOf } from "../../system/files/files.ts";
import { sleep } from "../../system/processes/programs.ts";
import type { Job } from "../job/job.ts";
import { masterFile, NAME } from "../resources/instructions/files.ts";
import { inlined } from "../resources/instructions/imports.ts";
import { foldersReadBy } from "../resources/shared/copies.ts";
import { LISTED, MOVABLE } from "./kinds.ts";

// It polls. A watcher on a file loses it when an editor saves by renaming, and one on a tree misses
// new folders and links on some systems.

const INTERVAL_MS = 250;
/** With thousands of files, it rests this many times as long as a look takes. */
const IDLE_SHARE = 30;
const QUIET_ROUNDS = 2;

function signature(path: string, depth = 0): string {
  const stats = tryRead(() => statOf(path)).value;
  if (!stats?.isDirectory()) return stats ? `${stats.ino},${stats.size},${stats.ctimeMs}` : "";
  const names =
    depth < 8 ? (tryRead(() => listDirectory(path)).value ?? []).filter((name) => name !== ".git") : [];
  return names.map((name) => `${name}:${signature(join(path, name), depth + 1)}`).join("\n");
}

/** The master, the vaults and whatever the instructions import. With a master from `sync init`, the clients' files too. */
export function watchedPaths(job: Job): string[] {
  const imported = new Set<string>();
  bestEffort(() =>
    inlined(job, job.master.get("instructions", NAME) ?? "", masterFile(job), masterFile(job), imported),
  );
  return [
    job.master.folder,
    join(job.plan.root, "envs"),
    ...imported,
    ...(job.master.isInPlace ? clientPaths(job) : []),
  ];
}

function clientPaths(job: Job): Set<string> {
  const paths = job.selection.installed.flatMap((target) => {
    const { client, place } = target;
    const { through, aside, writes = [] } = client.instructions(place) ?? {};
    return [
      ...LISTED.flatMap((kind) => foldersReadBy(job, target, kind)),
      ...(client.servers(place)?.lists ?? []).map(({ file }) => file.path),
      ...[through, aside, ...writes, client.hooks?.list?.(place)?.path],
      client.policy?.scopes.includes(place.scope)
        ? tryRead(() => client.policy?.settings(job.plan, place).path).value
        : undefined,
    ];
  });
  return new Set(
    [...paths, ...MOVABLE.map((kind) => job.master.sourceOf(kind))].filter((path) => path !== undefined),
  );
}

/** Calls `act` now, and again whenever `paths` have changed and then been still for half a second. */
export async function watch(
  paths: () => string[],
  act: () => Promise<void>,
  isOver: () => boolean,
): Promise<void> {
  while (!isOver()) {
    const watched = paths();
    const look = (): string => watched.map((path) => signature(path)).join("\n");
    const acted = look();
    await act();
    let [seen, quiet, cost] = [acted, 0, 0];
    while (!isOver() && (seen === acted || quiet < QUIET_ROUNDS)) {
      await sleep(Math.max(INTERVAL_MS, cost * IDLE_SHARE));
      const started = performance.now();
      const now = look();
      cost = performance.now() - started;
      [seen, quiet] = [now, now === seen ? quiet + 1 : 0];
    }
  }
}
