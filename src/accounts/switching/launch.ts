import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { stateModeOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { type Home, terminalHome } from "../homes/homes.ts";
import { pendingProfile } from "../homes/pending.ts";
import { findOwner } from "../logins/ownership.ts";
import { readHome } from "../logins/save-back.ts";
import { activeProfile, findProfile, type Profile } from "../profiles/profiles.ts";
import { installLogin, refreshCopies } from "./install-login.ts";

/** Makes sure that an agent that is about to start in `home` finds its profile's newest token. */
export function prepareLaunch(state: State, agent: Agent, home: Home = terminalHome(state, agent)): void {
  // The start goes through a run, which looks after its own home.
  if (pendingProfile(state, home)) return;
  const logins = readHome(state, home).map(({ login, inUse }) => ({
    inUse,
    owner: findOwner(state, home, login.account),
  }));
  if (agent.parts) {
    for (const { owner } of logins) if (owner) refreshCopies(state, owner);
    return;
  }
  const live = logins.find(({ inUse }) => inUse);
  const active = activeProfile(state, agent);
  // The Rust aisw left no record, and put keys where the agents ignore them or can miss them.
  const isOldKey =
    active?.entry.auth_method === "api_key" &&
    !active.entry.process_only &&
    !active.entry.copies?.[home.key] &&
    (live ?? logins[0])?.owner?.name === active.name;
  const empty = !live && home.owner ? findProfile(state, agent, home.owner) : undefined;
  const wanted = empty ?? (isOldKey && !home.owner ? active : undefined);
  const profile = wanted ?? live?.owner;
  if (profile) refreshCopies(state, profile);
  if (wanted) installLogin(state, home, wanted, { isUpkeep: true });
}

/** The profiles whose own homes a new terminal is pointed at. */
export function isolatedProfiles(state: State): Profile[] {
  return AGENTS.filter((agent) => agent.isolation && stateModeOf(state.registry, agent.id) === "isolated")
    .flatMap((agent) => activeProfile(state, agent) ?? [])
    .filter(({ entry }) => !entry.process_only);
}
