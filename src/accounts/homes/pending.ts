import { editPending, type PendingSwitch, readPending } from "../../store/pending.ts";
import type { State } from "../../store/store.ts";
import { ownerName } from "../../system/processes/process-ids.ts";
import { findProfile, type Profile, type ProfileName } from "../profiles/profiles.ts";
import type { Home } from "./homes.ts";

// A switch is pending while an open session keeps the home from taking the login. Until then, the
// hook starts the agent through `run`.

function isFor({ agent, key, owner }: Home): (pending: PendingSwitch) => boolean {
  return ({ tool, home, profile }) => tool === agent.id && home === key && profile === (owner ?? profile);
}

function isOf({ agent, name }: ProfileName): (pending: PendingSwitch) => boolean {
  return ({ tool, profile }) => tool === agent.id && profile === name;
}

/** The profile that the home is yet to get. */
export function pendingProfile(state: State, home: Home): Profile | undefined {
  return findProfile(state, home.agent, readPending(state.plan).find(isFor(home))?.profile);
}

export function isPending({ plan }: State, profile: ProfileName): boolean {
  return readPending(plan).some(isOf(profile));
}

/** `pid` is a process that is in the way. */
export function markPending({ plan, host }: State, home: Home, { name }: Profile, pid: number): void {
  const added = { tool: home.agent.id, profile: name, home: home.key, awaits: ownerName(host, pid) };
  editPending(plan, (all) => [...all.filter((each) => !isFor(home)(each)), added]);
}

export function clearPending({ plan }: State, home: Home): void {
  editPending(plan, (all) => all.filter((each) => !isFor(home)(each)));
}

/** Follows a profile's rename; without `to`, its removal. */
export function renamePending({ plan }: State, profile: ProfileName, to?: string): void {
  editPending(plan, (all) =>
    all.flatMap((each) => (isOf(profile)(each) ? (to ? { ...each, profile: to } : []) : each)),
  );
}
