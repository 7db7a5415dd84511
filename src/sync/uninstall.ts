import { isAdapted } from "../agents/shared/hooks.ts";
import type { Plan } from "../apply/plan.ts";
import { AiswError, tryRead } from "../system/errors.ts";
import { exists } from "../system/files/files.ts";
import type { Env } from "../system/host.ts";
import { createJob } from "./job/create-job.ts";
import { projectStateFiles } from "./master/scope-paths.ts";
import { finish } from "./ownership/backups.ts";
import { type ManagedEntry, readSyncState } from "./ownership/sync-state.ts";

/** What deleting aisw's folder would cost the set-up. It refuses while a client's own files depend on that folder. */
export function setupLosses(plan: Plan): string[] {
  return [...userLosses(plan), ...projectLosses(plan)];
}

/** These are only named, since a project may be long gone. */
function projectLosses(plan: Plan): string[] {
  const managedEntries = projectStateFiles(plan.root).flatMap(
    (stateFile) => tryRead(() => readSyncState(plan, { stateFile }).managedEntries).value ?? [],
  );
  return managedEntries
    .filter(({ kept }) => kept)
    .map(
      ({ name, address }) => `your own '${name}' of ${address.path}, which a preset or link has set aside`,
    );
}

function userLosses(plan: Plan): string[] {
  const job = tryRead(() => createJob(plan)).value;
  if (!job || !exists(job.master.folder)) return [];
  const refuse = (cause: string, command: string): AiswError =>
    new AiswError("invalid_input", `${cause} Nothing was changed.`, { hint: "First run", command });
  // An entry that gave way to a newer value in the default vault cannot come back.
  const hasOwnVault = tryRead(() => job.preset.vault.paths.slice(0, -1).some(exists)).value;
  const isSetAside = ({ kept, resource, address }: ManagedEntry): boolean =>
    kept !== undefined &&
    (resource !== "mcp" || hasOwnVault || tryRead(() => job.entries.read(address)).value === undefined);
  if (job.state.linked)
    throw refuse("Your instruction files are links into aisw's folder.", "aisw sync unlink");
  if (job.state.managedEntries.some(isSetAside))
    throw refuse(
      "A preset has set entries of your own aside in aisw's folder.",
      "aisw preset create all --replace && aisw preset use all",
    );
  return [
    "the master set-up and its vaults; synced entries stay, but servers that start through aisw stop working",
  ];
}

/** Takes the hooks that start aisw out of the user's clients, with the allows that they guard. Returns the files that had them. */
export function removeAdaptedHooks(plan: Plan, env: Env): string[] {
  const job = tryRead(() => createJob(plan, { env })).value;
  if (!job) return [];
  const guarded = tryRead(() => job.master.setup.guardedAllows).value ?? {};
  const doomed = [...job.managedEntries].filter(([, { resource, name, address, own }]) =>
    resource === "hooks"
      ? address.kind === "file" || isAdapted(tryRead(() => job.entries.read(address)).value)
      : resource === "permissions" &&
        !own &&
        Object.hasOwn(guarded, name.replace(/^allow /, "")) &&
        name.startsWith("allow "),
  );
  if (doomed.length === 0) return [];
  for (const [key, { address }] of doomed) {
    job.entries.write(address, undefined);
    job.managedEntries.delete(key);
  }
  job.state.given_hooks = undefined;
  finish(job);
  return [
    ...new Set(doomed.flatMap(([, { resource, address }]) => (resource === "hooks" ? address.path : []))),
  ];
}
