import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { StatusLine } from "../../agents/shared/usage.ts";
import type { Plan } from "../../apply/plan.ts";
import { emptyRegistry } from "../../store/registry.ts";
import { type State, stateOf } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import { SHARED_HOME } from "../profiles/profiles.ts";
import { everyHome } from "./homes.ts";

// The user's own command stays in the settings, inside aisw's, so there is no other record to lose.

const RECORD = "aisw usage record";
/** Not `record --`: settings travel in dotfiles repositories, to machines with no aisw or an older one. */
const CHAIN = `input=$(cat); printf %s "$input" | ${RECORD} >/dev/null 2>&1; printf '%s\\n' "$input" | sh -c `;

interface ScopePaths {
  statusLine: StatusLine;
  env: Env;
  file: string;
}

/** Shared runs are left out: they copy the default home's settings. */
function sites(state: State, agents: readonly Agent[]): ScopePaths[] {
  return agents.flatMap((agent) => {
    const statusLine = agent.usage?.statusLine;
    if (!statusLine) return [];
    return everyHome(state, agent)
      .filter(({ key }) => key !== SHARED_HOME)
      .map(({ env }) => ({ statusLine, env, file: statusLine.file(state.host, env) }));
  });
}

function records(command: string | undefined): boolean {
  return /aisw(\.exe)?["']? usage record/.test(command ?? "");
}

function chainedIn(command: string): string | undefined {
  const own = command.slice(CHAIN.length + 1, -1).replaceAll(posixQuote("'").slice(1, -1), "'");
  return CHAIN + posixQuote(own) === command ? own : undefined;
}

/** The agent's settings files whose status line does not record. */
export function filesWithoutRecorder(state: State, agent: Agent): string[] {
  return sites(state, [agent])
    .filter(({ statusLine, env }) => !records(tryRead(() => statusLine.read(state.plan, env)).value))
    .map(({ file }) => file);
}

/** Puts `usage record` in front of each home's status line. Returns the files that change. */
export function planStatusLine(state: State): string[] {
  return sites(state, AGENTS).flatMap(({ statusLine, env, file }) => {
    const own = statusLine.read(state.plan, env);
    if (records(own)) return [];
    statusLine.write(state.plan, env, own === undefined ? RECORD : CHAIN + posixQuote(own));
    return file;
  });
}

/** Undoes `planStatusLine`, even if the registry is damaged. Returns the files that change. */
export function planStatusLineRemoval(plan: Plan): string[] {
  const state = tryRead(() => stateOf(plan)).value ?? stateOf(plan, emptyRegistry());
  return sites(state, AGENTS).flatMap(({ statusLine, env, file }) => {
    const command = tryRead(() => statusLine.read(plan, env)).value ?? "";
    const own = chainedIn(command);
    if (command === RECORD || own !== undefined) {
      statusLine.write(plan, env, own);
      return file;
    }
    if (records(tryRead(() => plan.read(file)).value))
      plan.warn(`${file} runs '${RECORD}' in a way that aisw cannot undo. Remove it yourself.`);
    return [];
  });
}
