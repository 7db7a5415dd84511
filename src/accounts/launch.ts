import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { stateModeOf } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { type Home, terminalHome } from "./homes.ts";
import { findOwner } from "./owner.ts";
import { place, reconcile } from "./place.ts";
import { activeProfile, findProfile, type Profile } from "./profiles.ts";
import { readHome } from "./save-back.ts";

/** Makes sure that an agent that is about to start in `home` finds its profile's newest token. */
export function prepareLaunch(state: State, agent: Agent, home: Home = terminalHome(state, agent)): void {
  const logins = readHome(state, home).map(({ login, inUse }) => ({
    inUse,
    owner: findOwner(state, home, login.account),
  }));
  const live = logins.find(({ inUse }) => inUse);
  if (live) {
    if (live.owner) reconcile(state, live.owner);
    return;
  }
  // A profile's own home may be empty; the default one may hold a key in the Rust aisw's shape.
  const active = activeProfile(state, agent);
  const ignored =
    active?.entry.auth_method === "api_key" &&
    !active.entry.copies?.[home.key] &&
    logins.some(({ owner }) => owner?.name === active.name);
  const wanted = home.owner ? findProfile(state, agent, home.owner) : ignored ? active : undefined;
  if (!wanted) return;
  reconcile(state, wanted);
  place(state, home, wanted);
}

/** The profiles whose own homes a new terminal is pointed at. */
export function isolatedProfiles(state: State): Profile[] {
  return AGENTS.filter((agent) => agent.isolation && stateModeOf(state.registry, agent.id) === "isolated")
    .flatMap((agent) => activeProfile(state, agent) ?? [])
    .filter(({ entry }) => !entry.process_only);
}
