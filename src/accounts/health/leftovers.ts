import { dirname, join } from "node:path";
import { AGENTS } from "../../agents/index.ts";
import { REPLACEABLE_FOLDERS, setAside } from "../../apply/root-leftovers.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, update, view, viewWithout } from "../../store/store.ts";
import { type Check, pass } from "../../system/checks.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { linkStatOf, listDirectory, statOf } from "../../system/files/files.ts";
import { giveTreeToFolderOwner, isLeftByRoot, isRoot } from "../../system/files/owners.ts";
import { KEPT } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import { defaultHome, type Home, privateHomes } from "../homes/homes.ts";
import { setAsideUnreadable, unreadableFiles } from "../homes/unreadable.ts";
import { lastSeenIn } from "../logins/ownership.ts";
import { profilesOf, SHARED_HOME } from "../profiles/profiles.ts";
import { listUnmerged, settleUnmerged } from "../runs/merge-back.ts";
import { installLogin } from "../switching/install-login.ts";
import type { RepairAction } from "./fixes.ts";

// What earlier commands could not finish, or left in a state that later ones cannot use.

const FIX = "aisw repair --apply";
// Down to the files in a run's home.
const DEPTH = 6;

function allHomes(state: State): Home[] {
  return AGENTS.flatMap((agent) => [
    defaultHome(state, agent),
    ...profilesOf(state, agent).flatMap((profile) => tryRead(() => privateHomes(state, profile)).value ?? []),
  ]);
}

function unmergedIn(state: State, home: Home): ReturnType<typeof listUnmerged> {
  return (home.key === SHARED_HOME && tryRead(() => listUnmerged(state, home)).value) || [];
}

function rootOwnedUnder(path: string, depth: number): string[] {
  const stats = tryRead(() => linkStatOf(path)).value;
  // Only root can delete what has been set aside, and it is in nobody's way.
  if (!stats || stats.isSymbolicLink() || (path.includes(KEPT) && !isRoot())) return [];
  if (isLeftByRoot(path)) return [path];
  const names = depth > 0 && stats.isDirectory() ? (tryRead(() => listDirectory(path)).value ?? []) : [];
  return names.flatMap((name) => rootOwnedUnder(join(path, name), depth - 1));
}

/** In aisw's folder, and among the files that it writes for the agents. One that root put there for all to read is a setting. */
function rootOwned(host: Host): string[] {
  const state = viewWithout(host);
  const agentFiles = AGENTS.flatMap((agent) => {
    const { env } = defaultHome(state, agent);
    const mixed =
      agent.isolation?.sharing.mixed.flatMap(({ file }) => tryRead(() => file(host, env).path).value ?? []) ??
      [];
    return [agent.directory(host, env), ...mixed].flatMap((path) => rootOwnedUnder(path, 1));
  }).filter((path) => ((tryRead(() => statOf(path)).value?.mode ?? 0) & 0o004) === 0);
  return [...new Set([...rootOwnedUnder(state.root, DEPTH), ...agentFiles])];
}

export function checkLeftovers(state: State): Check[] {
  const warn = (detail: string): Check => ({ name: "leftovers", status: "warn", detail, fix: FIX });
  const [first, ...more] = rootOwned(state.host);
  const checks = [
    ...(first ? [warn(`root owns ${first}${more.length > 0 ? ` and ${more.length} more` : ""}`)] : []),
    ...allHomes(state).flatMap((home) => [
      ...unreadableFiles(state, home).map((path) => warn(`${home.agent.title} can no longer read ${path}`)),
      ...unmergedIn(state, home).map(({ original, kept }) =>
        warn(`${original} lacks a run's changes, which are in ${kept}`),
      ),
    ]),
  ];
  return checks.length > 0 ? checks : [pass("leftovers", "none")];
}

export async function repairOwners(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  const replaceable = REPLACEABLE_FOLDERS.map((name) => join(storeRoot(host), name));
  const paths = rootOwned(host);
  const needed = isRoot()
    ? []
    : paths.filter((path) => ![path, dirname(path)].some((each) => replaceable.includes(each)));
  if (needed.length > 0) {
    throw new AiswError("io_error", `Root owns ${needed.join(", ")}, and only root can give that back.`, {
      hint: "Nothing was changed. Run",
      command: `sudo chown -R "$(id -u):$(id -g)" ${needed.map(posixQuote).join(" ")}`,
    });
  }
  return paths.map((path) => {
    if (!dryRun) (isRoot() ? giveTreeToFolderOwner : setAside)(path);
    return isRoot()
      ? { fix: "permissions", kind: "set_owner", path, detail: "give it to the owner of its folder" }
      : { fix: "permissions", kind: "set_aside", path, detail: "set it aside, as it is root's" };
  });
}

function planLeftovers(state: State): RepairAction[] {
  return allHomes(state).flatMap((home): RepairAction[] => {
    const unreadable = setAsideUnreadable(state, home);
    const profile = unreadable.length > 0 && home.key !== SHARED_HOME ? lastSeenIn(state, home) : undefined;
    if (profile) installLogin(state, home, profile, { isUpkeep: true });
    return [
      ...unreadable.map((path) => ({
        kind: "set_aside",
        path,
        detail: "set it aside, as it can no longer be read",
      })),
      ...unmergedIn(state, home).map((each) =>
        settleUnmerged(state, each)
          ? { kind: "merge_settings", path: each.original, detail: "add the changes that a run made" }
          : {
              kind: "set_aside",
              path: each.kept,
              detail: `leave it for you to read, as ${each.original} is still read-only`,
            },
      ),
    ].map((action) => ({ fix: "home", ...action }));
  });
}

export async function repairLeftovers(host: Host, dryRun: boolean): Promise<RepairAction[]> {
  // A damaged registry has a repair of its own.
  const state = tryRead(() => view(host)).value;
  const planned = state ? planLeftovers(state) : [];
  return dryRun || planned.length === 0 ? planned : (await update(host, planLeftovers)).value;
}
