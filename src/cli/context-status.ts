import { type Context, mappingsOf, matchContexts } from "../accounts/contexts.ts";
import { effectiveLogin, usesProfile } from "../accounts/status.ts";
import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import type { State } from "../store/store.ts";

/** The part of `status --context` that says which context the active profiles make up. */
export function contextStatus(state: State): { json: object; line: string } {
  const activeOf = ({ id }: Agent): string | null => state.registry.active[id] ?? null;
  const { matches, partial } = matchContexts(state, (agent) => activeOf(agent) ?? undefined);
  const names = (contexts: Context[]): string[] => contexts.map(({ name }) => name);
  const exact = matches.length === 1 ? matches[0] : undefined;
  const status = exact ? "exact" : matches.length > 1 ? "ambiguous" : partial.length > 0 ? "drift" : "none";
  const inEffect =
    exact && mappingsOf(exact).every(({ agent, name }) => usesProfile(effectiveLogin(state, agent), name));
  const rows = (agents: Agent[]): object[] =>
    agents.map((agent) => ({ active_profile: activeOf(agent), tool: agent.binary }));
  const words = {
    exact: `${exact?.name}${inEffect ? "" : ", but not every agent would really use it"}`,
    ambiguous: `any of ${names(matches).join(", ")}`,
    drift: `none, but partly ${names(partial).join(", ")}`,
    none: "none",
  };
  return {
    line: `Context: ${words[status]}`,
    json: {
      active: exact?.name ?? null,
      drift_candidates: names(partial),
      matches: names(matches),
      profiles: exact
        ? Object.fromEntries(AGENTS.map(({ id }) => [id, exact.entry.profiles[id] ?? null]))
        : null,
      status,
      tools: rows([...AGENTS]),
      unmanaged_tools: exact ? rows(AGENTS.filter(({ id }) => !exact.entry.profiles[id])) : [],
      live_match: inEffect ?? null,
    },
  };
}
