import { relative } from "node:path";
import { itemOf } from "../../store/logins.ts";
import type { State } from "../../store/store.ts";
import { AiswError, bestEffort } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import { backUp } from "../backups/backups.ts";
import { homeKeyringItems, leaveVariables, privateHomes, terminalHome } from "../homes/homes.ts";
import { renamePending } from "../homes/pending.ts";
import { dismiss } from "../logins/adopt.ts";
import { renameMcpOwner } from "../logins/mcp-logins.ts";
import { saveBack, saveHome } from "../logins/save-back.ts";
import {
  otherFiles,
  type Profile,
  pathOf,
  profileDirectory,
  profileNames,
  profileStorage,
  renameFallback,
  SHARED_HOME,
  unregister,
} from "../profiles/profiles.ts";
import { unshared } from "../runs/links.ts";
import { requireIdle } from "../sessions/holds.ts";

export interface Removal {
  backupId: string;
  wasActive: boolean;
  remaining: string[];
  alsoDeleted: string[];
  /** Leads a terminal out of the profile's home, if it points there. */
  variables: Env;
}

export function checkRemovable(state: State, profile: Profile, force: boolean): void {
  const { agent, name } = profile;
  requireIdle(state, profile);
  const contexts = Object.entries(state.registry.contexts ?? {})
    .filter(([, context]) => context.profiles[agent.id] === name)
    .map(([context]) => context);
  if (contexts.length > 0) {
    throw new AiswError(
      "profile_in_use",
      `${pathOf(profile)} is used by the context ${contexts.join(", ")}. Nothing was removed.`,
      {
        hint: "Take it out of each context first",
        command: `aisw context unset ${contexts[0]} --${agent.id}`,
      },
    );
  }
  if (state.registry.active[agent.id] === name && !force) {
    throw new AiswError("profile_in_use", `${pathOf(profile)} is the active profile. Nothing was removed.`, {
      hint: "Switch to another one first, or run",
      command: `aisw remove ${agent.id} ${name} --force`,
    });
  }
}

/** What goes with the profile's folder and is in no backup. */
export function filesWithoutBackup(state: State, profile: Profile): string[] {
  const fromRuns = privateHomes(state, profile).flatMap((home) =>
    home.key === SHARED_HOME ? unshared(state.host, home) : [],
  );
  return [
    ...otherFiles(state, profile),
    ...fromRuns.map((path) => relative(profileDirectory(state, profile), path)),
  ];
}

/** The agent's default home stays logged in. */
export function planRemoval(state: State, profile: Profile, force: boolean): Removal {
  const { agent, name } = profile;
  const { plan, registry } = state;
  checkRemovable(state, profile, force);
  const alsoDeleted = filesWithoutBackup(state, profile);
  saveBack(state, profile);
  // The user may have logged in to another account in there.
  for (const home of privateHomes(state, profile)) saveHome(state, home);
  const backupId = backUp(state, [profile], "remove");
  const variables = terminalHome(state, agent).owner === name ? leaveVariables(state, agent) : {};

  renameMcpOwner(state, profile);
  dismiss(state, profile);
  clearKeyring(state, profile);
  plan.discard(profileDirectory(state, profile));
  unregister(state, profile);
  renameFallback(state, profile);
  renamePending(state, profile);
  const wasActive = registry.active[agent.id] === name;
  for (const names of [registry.active, registry.previous])
    if (names?.[agent.id] === name) names[agent.id] = null;
  return { backupId, wasActive, remaining: profileNames(state, agent), alsoDeleted, variables };
}

/** Deletes the profile's keyring item, and those that its agent made for its home. */
export function clearKeyring(state: State, profile: Profile): void {
  const storage = profileStorage(state, profile);
  if (storage.backend !== "file") state.plan.writeItem(itemOf(storage), undefined);
  for (const item of homeKeyringItems(state, profile))
    bestEffort(() => state.plan.writeItem(item, undefined));
}
