import type { Login } from "../../agents/agent.ts";
import type { RecordedSession } from "../../agents/shared/sessions.ts";
import type { State } from "../../store/store.ts";
import type { Home } from "../homes/homes.ts";
import { hostOf } from "../homes/overrides.ts";
import { applySettings, releaseSettings } from "./apply-settings.ts";

// An open session takes up a new login at once, but keeps an address that has left its settings.
// It would send the one to the other.

export interface StrandedSession extends RecordedSession {
  address: string;
}

/** The address to which the home's settings send whichever login is stored, if that is not the vendor's. */
function loginAddress({ plan }: State, { agent, env }: Home): string | undefined {
  return agent.settings?.loginAddress?.(plan, env);
}

function isIn({ agent, key }: Home): (note: { tool: string; home: string }) => boolean {
  return ({ tool, home }) => tool === agent.id && home === key;
}

/** The sessions that would be left with an earlier address if the home got `login`. */
export function strandedBy(state: State, home: Home, login: Login | undefined): StrandedSession[] {
  const before = loginAddress(state, home);
  const earlier = state.registry.stranded_sessions?.filter(isIn(home)) ?? [];
  if (before === undefined && earlier.length === 0) return [];
  const after = { ...state, plan: state.plan.fork() };
  releaseSettings(after, home);
  if (login) applySettings(after, home, login);
  // A new address does reach an open session.
  if (login?.endpoint?.url !== undefined || loginAddress(after, home) !== undefined) return [];
  return (home.agent.sessions?.recorded?.(state.plan, home.env) ?? []).flatMap((session) => {
    const address = before ? hostOf(before) : earlier.find(({ pid }) => pid === session.pid)?.address;
    return address ? [{ ...session, address }] : [];
  });
}

/** Replaces the home's notes, from which the next switch knows these addresses. */
export function noteStranded({ registry }: State, home: Home, sessions: StrandedSession[]): void {
  const all = [
    ...(registry.stranded_sessions ?? []).filter((note) => !isIn(home)(note)),
    ...sessions.map(({ pid, address }) => ({ tool: home.agent.id, home: home.key, pid, address })),
  ];
  registry.stranded_sessions = all.length > 0 ? all : undefined;
}
