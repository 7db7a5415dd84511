import { basename } from "node:path";
import type { StateMode } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { addSession, noteChild, startHeartbeat } from "../../store/sessions.ts";
import type { State } from "../../store/store.ts";
import { ioError } from "../../system/errors.ts";
import { type Host, withVariables } from "../../system/host.ts";
import { type Ending, runInForeground } from "../../system/processes/foreground.ts";
import { ownerName } from "../../system/processes/process-ids.ts";
import type { Profile } from "../profiles/profiles.ts";
import { updateAccounts } from "../update.ts";
import { finishSessions } from "./finish.ts";
import { linkShared } from "./links.ts";
import { prepareHome } from "./start.ts";
import { runVariables } from "./variables.ts";

export interface RunRequest {
  /** Chooses the profiles, under aisw's lock. */
  profiles(state: State): Profile[];
  stateMode?: StateMode;
  command: [path: string, ...args: string[]];
  /** The command is the agent itself, so aisw may add to its arguments. */
  isAgent?: boolean;
  warn(warnings: string[]): void;
}

/** Runs a command with the agents pointed at some profiles, and saves back what it leaves. */
export async function runWithProfiles(host: Host, request: RunRequest): Promise<Ending> {
  const id = ownerName(host);
  const [program, ...args] = request.command;
  const options = { stateMode: request.stateMode, agentArgs: request.isAgent ? args : undefined };
  const { value: prepared, warnings } = await updateAccounts(host, (state) => {
    const homes = request.profiles(state).map((profile) => prepareHome(state, profile, options));
    const holds = homes.map(({ profile, home }) => ({
      tool: profile.agent.id,
      profile: profile.name,
      home: home.key,
    }));
    addSession(state.plan, id, {
      started_at: new Date().toISOString(),
      cwd: host.cwd,
      command: basename(program),
      holds,
    });
    return homes;
  });
  const stopHeartbeat = startHeartbeat(storeRoot(host), id);
  try {
    request.warn([
      ...warnings,
      ...prepared.flatMap(({ home, source }) => (source ? linkShared(host, home, source) : [])),
    ]);
    const tools = prepared.map(({ profile }) => profile.agent.id);
    const variables = Object.assign({}, ...prepared.map((each) => each.variables));
    const env = withVariables(host.env, runVariables(host.env, id, tools, variables));
    return await runInForeground(
      host,
      [program, ...prepared.flatMap(({ flags }) => flags), ...args],
      env,
      (pid) => noteChild(host, storeRoot(host), id, pid),
    );
  } finally {
    stopHeartbeat();
    const failed = (error: unknown): string[] => [
      `The next aisw command will save this run's login. ${ioError(error, "use").message}`,
    ];
    request.warn(await finishSessions(host, id).catch(failed));
  }
}
