import { itemOf } from "../../store/logins.ts";
import { backendOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError, bestEffort } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Env, KeyringItem } from "../../system/host.ts";
import { backUp } from "../backups/backups.ts";
import { enterVariables, homeKeyringItems, terminalHome } from "../homes/homes.ts";
import { renamePending } from "../homes/pending.ts";
import { renameMcpOwner } from "../logins/mcp-logins.ts";
import { saveBack } from "../logins/save-back.ts";
import {
  checkItemIsFree,
  checkNewProfile,
  hasCopyIn,
  OWN_HOME,
  type Profile,
  pathOf,
  profileDirectory,
  profileStorage,
  register,
  renameFallback,
  unregister,
} from "../profiles/profiles.ts";
import { requireIdle } from "../sessions/holds.ts";

export interface Renaming {
  backupId: string;
  wasActive: boolean;
  /** Lets a terminal that points at the profile's home follow it. */
  variables: Env;
}

export function planRename(state: State, profile: Profile, newName: string): Renaming {
  const { agent, name } = profile;
  const { plan, registry } = state;
  const renamed = { ...profile, name: newName };
  if (newName === name)
    throw new AiswError("name_taken", `${pathOf(profile)} already has that name.`, {
      hint: "Give a different name.",
    });
  requireIdle(state, profile);
  checkNewProfile(state, renamed, name);
  saveBack(state, profile);
  const backupId = backUp(state, [profile], "rename");

  renameMcpOwner(state, profile, newName);

  const moveItem = (from: KeyringItem, to: KeyringItem | undefined): void => {
    if (!to || plan.readItem(from) === undefined) return;
    plan.writeItem(to, plan.readItem(from));
    plan.writeItem(from, undefined);
  };
  if (backendOf(profile.entry) !== "file") {
    checkItemIsFree(state, renamed);
    moveItem(itemOf(profileStorage(state, profile)), itemOf(profileStorage(state, renamed)));
  }
  const targets = homeKeyringItems(state, profile, newName);
  plan.withoutLockedItems(() => {
    for (const [index, item] of homeKeyringItems(state, profile).entries())
      bestEffort(() => moveItem(item, targets[index]));
  });
  const advice = `In other terminals that point ${agent.title} at it, run: aisw use ${agent.id} ${newName}`;
  if (hasCopyIn(profile, OWN_HOME)) plan.warn(`The profile's home moves. ${advice}`);
  const directory = profileDirectory(state, profile);
  if (exists(directory)) plan.move(directory, profileDirectory(state, renamed));

  const inside = terminalHome(state, agent).owner === name;
  const variables = inside ? enterVariables(state, agent, profileDirectory(state, renamed)) : {};
  const wasActive = registry.active[agent.id] === name;
  unregister(state, profile);
  register(state, renamed, profile.entry);
  renameFallback(state, profile, newName);
  renamePending(state, profile, newName);
  const contexts = Object.values(registry.contexts ?? {}).map((context) => context.profiles);
  for (const names of [registry.active, registry.previous, ...contexts]) {
    if (names?.[agent.id] === name) names[agent.id] = newName;
  }
  return { backupId, wasActive, variables };
}
