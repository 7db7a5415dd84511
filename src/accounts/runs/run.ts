import { basename } from "node:path";
import type { StateMode } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { addSession, noteChild, startHeartbeat } from "../../store/sessions.ts";
import type { State } from "../../store/store.ts";
import { ioError } from "../../system/errors.ts";
import { type Env, type Host, withVariables } from "../../system/host.ts";
import { type Ending, runInForeground, type Streams } from "../../system/processes/foreground.ts";
import { ownerName } from "../../system/processes/process-ids.ts";
import { fetchKey } from "../profiles/key-command.ts";
import { type Profile, pathOf } from "../profiles/profiles.ts";
import { fetchedKeyVariable } from "../profiles/settings.ts";
import { type Chooser, gapInContext, guardOverrides } from "../status/guard.ts";
import { followPending } from "../switching/follow.ts";
import { updateAccounts } from "../update.ts";
import { finishSessions } from "./finish.ts";
import { linkShared } from "./links.ts";
import { type Prepared, prepareHome } from "./start.ts";
import { runVariables } from "./variables.ts";

export interface RunRequest {
  /** Chooses the profiles, under aisw's lock. */
  profiles(state: State): Profile[];
  chosenBy: Chooser;
  stateMode?: StateMode;
  command: [path: string, ...args: string[]];
  /** The command is the agent itself, so aisw may add to its arguments. */
  isAgent?: boolean;
  /** Starts the command in its own way, once the homes are ready. */
  launch?(
    prepared: Prepared[],
    spawn: (args: string[], streams?: Streams) => Promise<Ending>,
  ): Promise<Ending>;
  warn(warnings: string[]): void;
}

/** The variables of all the agents. One that a profile sets beats another's wish to unset it. */
function variablesOf(prepared: Prepared[], warn: RunRequest["warn"]): Env {
  const all: Record<string, string | undefined> = {};
  for (const { variables, profile } of prepared) {
    for (const [name, value] of Object.entries(variables)) {
      if (all[name] && value && all[name] !== value)
        warn([`Two of these profiles set ${name}. The command gets the value of ${pathOf(profile)}.`]);
      all[name] = value || (all[name] ?? value);
    }
  }
  return all;
}

/**
 * Runs the key commands of agents that cannot do that themselves. The agent that is about to start has
 * its command tried too, so that a password manager asks now, and a failure shows at once.
 */
function fetchedKeys(host: Host, prepared: Prepared[]): Env {
  const entries = prepared.flatMap(({ profile, login }) => {
    const command = login.endpoint?.keyCommand;
    const variable = fetchedKeyVariable(profile.agent, login);
    if (!command || (!variable && prepared.length > 1)) return [];
    const key = fetchKey(host, command, pathOf(profile));
    return variable ? [[variable, key]] : [];
  });
  return Object.fromEntries(entries);
}

/** Runs a command with the agents pointed at some profiles, and saves back what it leaves. */
export async function runWithProfiles(host: Host, request: RunRequest): Promise<Ending> {
  const id = ownerName(host);
  const [program, ...args] = request.command;
  const { stateMode, chosenBy, isAgent } = request;
  const options = { stateMode, chosenBy, agentArgs: isAgent ? args : undefined };
  const { value, warnings } = await updateAccounts(host, (state) => {
    const homes = request.profiles(state).map((profile) => prepareHome(state, profile, options));
    for (const { profile, overrides, login } of chosenBy === "user" ? [] : homes) {
      guardOverrides(state, profile, overrides);
      const gap =
        isAgent &&
        chosenBy === "directory" &&
        gapInContext(state, profile.agent, () => ({ profile, account: login.account }));
      if (gap) state.plan.warn(gap);
    }
    const holds = homes.map(({ profile, home, pinned }) => ({
      tool: profile.agent.id,
      profile: profile.name,
      home: home.key,
      following: !pinned || undefined,
    }));
    addSession(state.plan, id, {
      started_at: new Date().toISOString(),
      cwd: host.cwd,
      command: basename(program),
      holds,
    });
    return { prepared: homes, holds };
  });
  const { prepared, holds } = value;
  const stopHeartbeat = startHeartbeat(storeRoot(host), id);
  try {
    request.warn([
      ...warnings,
      ...prepared.flatMap(({ home, source }) => (source ? linkShared(host, home, source) : [])),
    ]);
    const variables = { ...variablesOf(prepared, request.warn), ...fetchedKeys(host, prepared) };
    const env = withVariables(host.env, runVariables(host.env, id, holds, variables));
    const flags = prepared.flatMap((each) => each.flags);
    const onStart = (pid: number): void => noteChild(host, storeRoot(host), id, pid);
    const spawn = (words: string[], streams?: Streams): Promise<Ending> =>
      runInForeground(host, [program, ...flags, ...words], env, onStart, streams);
    return await (request.launch ? request.launch(prepared, spawn) : spawn(args));
  } finally {
    stopHeartbeat();
    const failed = (error: unknown): string[] => [
      `The next aisw command will save this run's login. ${ioError(error, "use").message}`,
    ];
    request.warn(await finishSessions(host, id).catch(failed));
    request.warn(await followPending(host, id));
  }
}
