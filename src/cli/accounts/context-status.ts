import { type Context, contextsOf, mappingsOf, matchContexts } from "../../accounts/contexts.ts";
import { effectiveLogin, usesProfile } from "../../accounts/status/effective.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { readPresetChoice } from "../../store/preset-choice.ts";
import type { State } from "../../store/store.ts";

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

/** By agent, a warning that a context's preset is active while that agent is not on the context's account. */
export function presetWarnings(state: State): Map<Agent, string> {
  const candidates = contextsOf(state).filter(
    ({ entry }) => entry.preset !== undefined && entry.preset !== "default",
  );
  const preset = candidates.length > 0 ? readPresetChoice(state.plan).preset : undefined;
  const gaps = candidates
    .filter(({ entry }) => entry.preset === preset)
    .map((context) => ({
      context,
      unused: mappingsOf(context).filter(
        ({ agent, name }) => !usesProfile(effectiveLogin(state, agent), name),
      ),
    }));
  const [nearest] = gaps.sort((a, b) => a.unused.length - b.unused.length);
  const context = nearest?.context.name;
  const warning = (profile: string): string =>
    `The preset '${preset}' of the context '${context}' is active without its profile '${profile}'. Run: aisw context use ${context}, or choose another preset`;
  return new Map(nearest?.unused.map(({ agent, name }) => [agent, warning(name)]));
}
