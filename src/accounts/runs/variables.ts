import { AGENTS } from "../../agents/index.ts";
import { fingerprint } from "../../agents/shared/logins.ts";
import { readSessions, type SessionRecord } from "../../store/sessions.ts";
import type { State } from "../../store/store.ts";
import type { Env } from "../../system/host.ts";
import { descendsFrom } from "../../system/processes/processes.ts";
import { leaveVariables } from "../homes/homes.ts";

// A run's variables outlive it in whatever it starts, such as a tmux server, and from there reach
// shells that have nothing to do with it. These marks let the hook of such a shell take them out.

function listed(text: string | undefined): string[] {
  return text?.split(",").filter(Boolean) ?? [];
}

/** The hash tells the run's value from one that a start-up file has set since. */
function mark(name: string, value: string): string {
  return `${name}:${fingerprint(value).slice(0, 8)}`;
}

/** `variables`, and the marks of the run `id` for the agents that it holds. */
export function runVariables(outer: Env, id: string, holds: SessionRecord["holds"], variables: Env): Env {
  const tools = holds.map(({ tool }) => tool);
  const following = [
    ...listed(outer.AISW_FOLLOWING).filter((tool) => !tools.includes(tool)),
    ...holds.flatMap((hold) => (hold.following ? hold.tool : [])),
  ];
  const marks = Object.entries(variables).flatMap(([name, value]) => (value ? [mark(name, value)] : []));
  return {
    ...variables,
    AISW_SESSION: [...new Set([...listed(outer.AISW_SESSION), ...tools])].join(","),
    AISW_FOLLOWING: following.join(",") || undefined,
    AISW_RUN: id,
    AISW_RUN_VARIABLES: [...new Set([...listed(outer.AISW_RUN_VARIABLES), ...marks])].join(","),
  };
}

function belongsToRun({ host, plan }: State, id: string): boolean {
  const session = readSessions(plan).find((each) => each.id === id && each.running);
  if (!session) return false;
  // A tmux server leaves its parent. Its first session is the one that the run asked for.
  return descendsFrom(host, session.pids) !== false || host.env.TMUX?.endsWith(",0") === true;
}

/** The changes that take a new shell out of a run that it is no part of. */
export function leaveForeignRun(state: State): Env {
  const { env } = state.host;
  if (!env.AISW_RUN || belongsToRun(state, env.AISW_RUN)) return {};
  const marks = listed(env.AISW_RUN_VARIABLES);
  const fromRun = Object.entries(env).flatMap(([name, value]) =>
    value && marks.includes(mark(name, value)) ? [name] : [],
  );
  const unset = [...fromRun, "AISW_SESSION", "AISW_FOLLOWING", "AISW_RUN", "AISW_RUN_VARIABLES"].map(
    (name) => [name, undefined],
  );
  return Object.assign(Object.fromEntries(unset), ...AGENTS.map((agent) => leaveVariables(state, agent)));
}
