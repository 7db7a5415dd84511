import { basename, join } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { findAgent } from "../../agents/index.ts";
import { bestEffort, tryRead } from "../../system/errors.ts";
import { listDirectory, makeDirectory, removeTree, statOf } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { writeItem } from "../../system/keyring/keyring.ts";
import { ownerName, ownerState } from "../../system/processes/process-ids.ts";
import { homeAt } from "../homes/homes.ts";

// A scratch home is `tmp/<agent>.<owner>`, so that a later command can remove one whose process was killed.

const LONGEST_LOGIN_MS = 24 * 60 * 60 * 1000;

export function createScratch(host: Host, root: string, agent: Agent): string {
  const directory = join(root, "tmp", `${agent.id}.${ownerName(host)}`);
  makeDirectory(directory);
  return directory;
}

export function removeScratch(host: Host, root: string, directory: string): void {
  const agent = findAgent(basename(directory).split(".")[0] ?? "");
  bestEffort(() => {
    const items = agent?.isolation?.keyringItems?.(host, homeAt({ host, root }, agent, directory).env);
    for (const item of items ?? []) writeItem(host, item, undefined);
  });
  bestEffort(() => removeTree(directory));
}

export function removeAbandonedScratch(host: Host, root: string): void {
  for (const name of tryRead(() => listDirectory(join(root, "tmp"))).value ?? []) {
    const directory = join(root, "tmp", name);
    const state = ownerState(host, name.split(".")[1] ?? "");
    const age = Date.now() - (tryRead(() => statOf(directory)).value?.mtimeMs ?? Date.now());
    if (state === "gone" || (state === "unknown" && age > LONGEST_LOGIN_MS))
      removeScratch(host, root, directory);
  }
}
