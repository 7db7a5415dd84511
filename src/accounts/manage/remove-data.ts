import { rmdirSync } from "node:fs";
import { join } from "node:path";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { lockDirectory } from "../../apply/lock.ts";
import { listBackups } from "../../store/backups.ts";
import { registryPath, stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { workspacesPath } from "../../store/workspaces.ts";
import { bestEffort } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import { backupItems } from "../backups/backups.ts";
import { defaultHome, homesOf, isPrivate } from "../homes/homes.ts";
import { handOverEndpoint } from "../logins/apply-settings.ts";
import { findOwner } from "../logins/ownership.ts";
import { readHome } from "../logins/save-back.ts";
import { activeProfile, hasCopyIn, OWN_HOME, profilesOf, readLogin } from "../profiles/profiles.ts";
import { requireIdle } from "../sessions/holds.ts";
import { installLogin, refreshCopies } from "../switching/install-login.ts";
import { clearKeyring } from "./remove.ts";

// AISW_HOME may name a folder that holds other things too.
const OUR_ENTRIES =
  /^(profiles|backups|cache|data|tmp|sessions|endpoints|setup|sync|envs|projects|(dashboard|pending)\.json|config\.json\.(lock|tmp|damaged-.*))$/;

/** Deletes everything that aisw stores, after leaving each agent with a login that needs none of it. */
export function planDataRemoval(state: State): void {
  const { plan, root } = state;
  for (const agent of AGENTS) {
    const profiles = profilesOf(state, agent);
    for (const profile of profiles) requireIdle(state, profile);
    if (profiles.length > 0) handBack(state, agent);
    const homes = [defaultHome(state, agent), ...profiles.flatMap((profile) => homesOf(state, profile))];
    for (const home of homes) if (!isPrivate(home)) handOverEndpoint(state, home);
  }
  for (const agent of AGENTS) for (const profile of profilesOf(state, agent)) clearKeyring(state, profile);
  for (const item of backupItems(state, [...listBackups(root), ...state.newBackups]))
    plan.writeItem(item, undefined);
  for (const name of new Set([...listDirectory(root), "profiles", "backups"]))
    if (OUR_ENTRIES.test(name)) plan.discard(join(root, name));
  for (const path of [workspacesPath(root), registryPath(root)]) plan.discard(path);
  // Warnings about saved logins would mislead: they are deleted too.
  plan.warnings.clear();
}

function handBack(state: State, agent: Agent): void {
  const home = defaultHome(state, agent);
  if (agent.parts) {
    // Its profiles have no homes of their own to bring a login back from, only tokens.
    for (const profile of profilesOf(state, agent)) refreshCopies(state, profile);
    return;
  }
  const live = readHome(state, home).find(({ inUse }) => inUse);
  const owner = live && findOwner(state, home, live.login.account);
  // A login that aisw does not manage is not aisw's to replace.
  if (live && !owner) return;
  const active = activeProfile(state, agent);
  const usedInOwnHome =
    stateModeOf(state.registry, agent.id) === "isolated" && active && hasCopyIn(active, OWN_HOME);
  const keeper = usedInOwnHome ? active : (owner ?? active);
  if (!keeper) return;
  refreshCopies(state, keeper);
  const login = readLogin(state, keeper);
  if (login && !login.variables) installLogin(state, home, keeper);
}

/** After the transaction has released its lock. A folder that holds anything else stays. */
export function removeEmptyStore(root: string): void {
  for (const directory of [lockDirectory(root), root]) bestEffort(() => rmdirSync(directory));
}
