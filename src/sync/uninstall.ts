import type { Plan } from "../apply/plan.ts";
import { AiswError, attempt } from "../system/errors.ts";
import { exists } from "../system/files/files.ts";
import { Job } from "./job/job.ts";
import { projectStateFiles } from "./master/scope-paths.ts";
import { type ManagedEntry, readSyncState } from "./ownership/sync-state.ts";

/** What deleting aisw's folder would cost the set-up. It refuses while a client's own files depend on that folder. */
export function setupLosses(plan: Plan): string[] {
  return [...userLosses(plan), ...projectLosses(plan)];
}

/** These are only named, since a project may be long gone. */
function projectLosses(plan: Plan): string[] {
  const claims = projectStateFiles(plan.root).flatMap(
    (stateFile) => attempt(() => readSyncState(plan, { stateFile }).claims) ?? [],
  );
  return claims
    .filter(({ kept }) => kept)
    .map(({ name, spot }) => `your own '${name}' of ${spot.path}, which a preset or link has set aside`);
}

function userLosses(plan: Plan): string[] {
  const job = attempt(() => new Job(plan));
  if (!job || !exists(job.master.folder)) return [];
  const refuse = (cause: string, command: string): AiswError =>
    new AiswError("invalid_input", `${cause} Nothing was changed.`, { hint: "First run", command });
  // An entry that gave way to a newer value in the default vault cannot come back.
  const hasOwnVault = attempt(() => job.vault.paths.slice(0, -1).some(exists));
  const isSetAside = ({ kept, resource, spot }: ManagedEntry): boolean =>
    kept !== undefined &&
    (resource !== "mcp" || hasOwnVault || attempt(() => job.spots.read(spot)) === undefined);
  if (job.memory.linked)
    throw refuse("Your instruction files are links into aisw's folder.", "aisw sync unlink");
  if (job.memory.claims.some(isSetAside))
    throw refuse(
      "A preset has set entries of your own aside in aisw's folder.",
      "aisw preset create all --replace && aisw preset use all",
    );
  return [
    "the master set-up and its vaults; synced entries stay, but servers that start through aisw stop working",
  ];
}
