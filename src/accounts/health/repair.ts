import { chmodSync } from "node:fs";
import { join } from "node:path";
import { AGENTS } from "../../agents/index.ts";
import { Plan } from "../../apply/plan.ts";
import { transact } from "../../apply/transaction.ts";
import { formatJson } from "../../formats/json/json.ts";
import { registryPath, salvageRegistry, writeRegistry } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, stateOf, update, view } from "../../store/store.ts";
import { hasCode, ioError } from "../../system/errors.ts";
import { fileEntry } from "../../system/files/entries.ts";
import {
  exists,
  listDirectory,
  makeDirectory,
  PRIVATE_DIRECTORY,
  PRIVATE_FILE,
  realPath,
  statOf,
} from "../../system/files/files.ts";
import { readLossy } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import { exposed, privatePaths } from "../profiles/permissions.ts";
import {
  activeProfile,
  findProfile,
  type Profile,
  pathOf,
  profileDirectory,
  register,
} from "../profiles/profiles.ts";
import { configuredLogin } from "../status/effective.ts";
import type { Fix, RepairAction } from "./fixes.ts";
import { repairLeftovers, repairOwners } from "./leftovers.ts";
import { orphanedFolders, orphanedItems } from "./orphans.ts";

type Repair = (host: Host, dryRun: boolean) => Promise<RepairAction[]>;

const DAMAGED = "config.json.damaged-";

/** Returns what was done or, in a dry run, would be. */
export async function repair(host: Host, fixes: Fix[], dryRun: boolean): Promise<RepairAction[]> {
  const actions: RepairAction[] = [];
  // The registry comes before the home: a new, empty one would hide that the old one was lost.
  const repairs: [Fix, Repair][] = [
    ["permissions", repairOwners],
    ["registry", repairRegistry],
    ["home", repairHome],
    ["home", repairLeftovers],
    ["keyring", repairKeyring],
    ["permissions", repairPermissions],
  ];
  for (const [fix, run] of repairs) if (fixes.includes(fix)) actions.push(...(await run(host, dryRun)));
  return actions;
}

async function repairHome(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  const root = storeRoot(host);
  const missing = [
    { fix: "home" as const, kind: "create_dir", path: root, detail: "create aisw's folder" },
    {
      fix: "home" as const,
      kind: "create_config",
      path: registryPath(root),
      detail: "create an empty registry",
    },
  ].filter(({ path }) => !exists(path));
  if (dryRun || missing.length === 0) return missing;
  makeDirectory(root);
  await update(host, () => {});
  return missing;
}

async function repairPermissions(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  return exposed(host, privatePaths(storeRoot(host))).map((path) => {
    const directory = statOf(path)?.isDirectory();
    const mode = directory ? PRIVATE_DIRECTORY : PRIVATE_FILE;
    try {
      if (!dryRun) chmodSync(path, mode);
    } catch (error) {
      throw ioError(error, "set the mode of", path);
    }
    return {
      fix: "permissions",
      kind: `set_${directory ? "dir" : "file"}_permissions`,
      path,
      detail: `set mode ${mode.toString(8)}`,
    };
  });
}

function isDamaged(host: Host): boolean {
  try {
    return !view(host);
  } catch (error) {
    if (hasCode(error, "corrupt_file")) return true;
    throw error;
  }
}

function registered(state: State, fix: Fix, profile: Profile): RepairAction {
  register(state, profile, profile.entry);
  return {
    fix,
    kind: "register_profile",
    path: profileDirectory(state, profile),
    detail: `register ${pathOf(profile)}`,
  };
}

async function repairRegistry(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  const root = storeRoot(host);
  const planned = planRegistryRepair(new Plan(host, root));
  return dryRun || planned.length === 0 ? planned : (await transact(host, root, planRegistryRepair)).value;
}

function planRegistryRepair(plan: Plan): RepairAction[] {
  const { root } = plan;
  const path = registryPath(root);
  const damaged = isDamaged(plan.host);
  const earlier = exists(path) ? undefined : listDirectory(root).findLast((name) => name.startsWith(DAMAGED));
  const remains = damaged ? path : earlier && join(root, earlier);
  const state = stateOf(plan, remains ? salvageRegistry(readLossy(remains)) : undefined);
  const found = orphanedFolders(state).map((profile) => registered(state, "registry", profile));
  if (!damaged && found.length === 0) return [];
  reconnect(state);
  if (!damaged) {
    writeRegistry(plan, state.registry);
    return found;
  }
  // As bytes, since it may not be text any more.
  const kept = join(root, DAMAGED + new Date().toISOString().replaceAll(":", "-"));
  plan.writeEntry(kept, plan.readEntry(realPath(path)));
  plan.writeEntry(realPath(path), fileEntry(formatJson(state.registry)));
  const detail = `rebuild the registry; contexts and settings that cannot be read from it stay only in ${kept}`;
  return [{ fix: "registry", kind: "rebuild_registry", path, detail }, ...found];
}

/** Drops references to profiles that did not survive, and takes the live logins for the active ones. */
function reconnect(state: State): void {
  for (const agent of AGENTS) {
    const active = activeProfile(state, agent) ?? configuredLogin(state, agent).live?.profile;
    state.registry.active[agent.id] = active?.name ?? null;
    for (const { profiles } of Object.values(state.registry.contexts ?? {})) {
      if (!findProfile(state, agent, profiles[agent.id])) profiles[agent.id] = null;
    }
  }
}

async function repairKeyring(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  const mend = (state: State): RepairAction[] =>
    orphanedItems(state).map(({ account, profile }) => {
      if (profile) return registered(state, "keyring", profile);
      state.plan.writeItem({ driver: "native", service: "aisw", account }, undefined);
      return {
        fix: "keyring",
        kind: "delete_keyring_item",
        path: account,
        detail: "delete the unused keyring item",
      };
    });
  return (await update(host, mend, { dryRun })).value;
}
