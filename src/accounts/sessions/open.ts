import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { Plan } from "../../apply/plan.ts";
import type { State } from "../../store/store.ts";
import { guardModeOf } from "../../store/workspaces.ts";
import { memoized } from "../../system/collections.ts";
import { tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { samePath } from "../../system/letter-case.ts";
import { processKey } from "../../system/processes/process-ids.ts";
import { type RunningProgram, runningPrograms } from "../../system/processes/running-programs.ts";
import { findContext } from "../contexts.ts";
import {
  defaultHome,
  type Home,
  homeOf,
  isPrivate,
  processEnv,
  sameHome,
  terminalHome,
} from "../homes/homes.ts";
import { type HomeLogin, loginIn } from "../logins/live.ts";
import { lastSeenIn } from "../logins/ownership.ts";
import { findProfile, homeOfCopy, knownAccount, profilesOf } from "../profiles/profiles.ts";
import { resolveBinding } from "../workspaces/resolve.ts";
import { daemonOf, isStale } from "./daemon.ts";
import { type Hold, holdsOn, inPinnedRun } from "./holds.ts";
import { type Identity, keptLogin } from "./kept-logins.ts";

// The open sessions of an agent, from three sources: aisw's record of its runs, the agent's own
// list of its processes, and the system's.

export interface OpenSession extends Identity {
  home: Home;
  /** The login that its home has now. The session may have kept an earlier one. */
  live?: HomeLogin;
  pid: number;
  /** Names it among the kept logins. */
  process: string;
  command: string;
  cwd?: string;
  startedAt?: string;
  /** It is in another container or on another machine, and may have ended. */
  elsewhere?: boolean;
  /** The run that it is, or that started it. */
  run?: string;
  /** Why it keeps its account: the user chose that profile for it, or a guard protects its directory. */
  pin?: "profile" | "directory";
  /** The context that its directory is bound to, and that context's profile for the agent. */
  bound?: { context: string; profile?: string };
}

type Sighting = Omit<OpenSession, keyof Identity | "live"> & {
  hold?: Hold;
  program?: RunningProgram;
};

const programsOf = memoized(
  ({ host }: Plan) =>
    runningPrograms(
      host,
      AGENTS.map(({ binary }) => binary),
    ),
  new WeakMap(),
);

/** This terminal's homes, and each one that aisw has put a login in. */
function usedHomes(state: State, agent: Agent): Home[] {
  const recorded = profilesOf(state, agent).flatMap((profile) =>
    Object.keys(profile.entry.copies ?? {}).map((key) => homeOf(state, profile, homeOfCopy(key))),
  );
  return [defaultHome(state, agent), terminalHome(state, agent), ...recorded].filter(
    (home, index, all) => all.findIndex((other) => sameHome(home, other)) === index,
  );
}

function fromRuns(state: State, agent: Agent): Sighting[] {
  return holdsOn(state, agent).map((hold) => {
    const { id, pid, command, cwd, started_at: startedAt } = hold.session;
    const home = homeOf(state, { agent, name: hold.profile }, hold.home);
    const pin = hold.following ? undefined : "profile";
    return { home, pid, process: id, command, cwd, startedAt, run: id, pin, hold };
  });
}

function fromProcesses(state: State, agent: Agent): Sighting[] {
  const { host, plan } = state;
  const programs = programsOf(plan).filter(({ name }) => name === agent.binary);
  // An agent can be a launcher and its child, and can start itself as a tool.
  const outermost = programs.filter(
    ({ parent, args }) => !programs.some(({ pid }) => pid === parent) && !agent.sessions?.isHelper?.(args),
  );
  const isOrHasStarted = (program: RunningProgram, pid: number): boolean =>
    program.pid === pid || programs.some((child) => child.parent === program.pid && child.pid === pid);
  const directoryOf = ({ env, cwd = host.cwd }: RunningProgram): string =>
    agent.directory({ ...host, cwd, home: env.HOME || host.home }, env);
  if (programs.length === 0 && !agent.sessions?.recorded) return [];

  return usedHomes(state, agent).flatMap((home) => {
    const directories = [home.env, processEnv(state, home)].map((env) => agent.directory(host, env));
    const daemon = agent.sessions?.daemon?.find(plan, home.env);
    const recorded =
      agent.sessions?.recorded?.(plan, home.env).filter(({ pid }) => pid !== daemon?.pid) ?? [];
    const unrecorded = outermost.filter(
      (program) =>
        program.pid !== daemon?.pid &&
        directories.some((directory) => samePath(directoryOf(program), directory)) &&
        !recorded.some(({ pid }) => isOrHasStarted(program, pid)),
    );
    const all: Pick<Sighting, "pid" | "cwd" | "elsewhere">[] = [...recorded, ...unrecorded];
    return all.map(({ pid, cwd, elsewhere }): Sighting => {
      const program = programs.find((each) => each.pid === pid);
      const started = recorded.find((each) => each.pid === pid)?.startedAt;
      const isChosen = isPrivate(home) || (program && inPinnedRun(program.env, agent));
      return {
        ...{ home, pid, cwd, elsewhere, program },
        process: processKey(pid),
        command: agent.binary,
        startedAt: started === undefined ? undefined : (new Date(started).toJSON() ?? undefined),
        run: program?.env.AISW_RUN,
        pin: isChosen ? "profile" : undefined,
      };
    });
  });
}

function withBinding(state: State, agent: Agent, sighting: Sighting): Sighting {
  const { cwd, elsewhere } = sighting;
  // Another machine's path means something here only if both have it.
  if (cwd === undefined || (elsewhere && !tryRead(() => exists(cwd)).value)) return sighting;
  const { kind, value: binding } = tryRead(() => resolveBinding({ ...state, host: { ...state.host, cwd } }));
  if (kind === "absent") return sighting;
  // A binding that cannot be read still pins.
  const pin = sighting.pin ?? (guardModeOf(state.plan) === "warn" ? undefined : "directory");
  if (!binding) return { ...sighting, pin };
  const profile = findContext(state, binding.context)?.entry.profiles[agent.id] ?? undefined;
  return { ...sighting, pin, bound: { context: binding.context, profile } };
}

/** Where a process's variables cannot be seen, its directory must do. */
function isPartOf(process: Sighting, run: Sighting): boolean {
  if (!sameHome(process.home, run.home) || (process.pin === "directory" && !run.pin)) return false;
  if (process.pid === run.pid || run.hold?.session.pids.includes(process.pid)) return true;
  return process.program ? process.run === run.run : process.cwd === run.cwd;
}

function identify(
  state: State,
  { home, process, hold, program, bound }: Sighting,
  live?: HomeLogin,
): Identity {
  const { agent } = home;
  const kept = keptLogin(state, home, process);
  if (kept) return kept;
  const daemon = program && !program.env.AISW_RUN ? daemonOf(state, home, live) : undefined;
  if (program && daemon?.traits.isJoinedBy(program.args) && isStale(daemon, live)) return daemon;
  // A profile can consist of variables alone, and a dead login leaves its home empty.
  const named = findProfile(state, agent, hold?.profile ?? home.owner);
  if (!live) return { profile: named ?? lastSeenIn(state, home) };
  // With several providers, a home can have the logins of several profiles.
  const meant = live.covered?.find(({ name }) => name === (named?.name ?? bound?.profile));
  return meant ? { profile: meant, account: knownAccount(state, meant) } : live;
}

export function openSessions(state: State, agent: Agent): OpenSession[] {
  const runs = fromRuns(state, agent).map((sighting) => withBinding(state, agent, sighting));
  const processes = fromProcesses(state, agent).map((sighting) => withBinding(state, agent, sighting));
  const own = processes.filter((process) => !runs.some((run) => isPartOf(process, run)));
  return [...runs, ...own].map((sighting) => {
    const { hold: _hold, program: _program, ...session } = sighting;
    const live = tryRead(() => loginIn(state, sighting.home)).value;
    const { account, profile } = identify(state, sighting, live);
    return { ...session, live, account, profile };
  });
}

/** Such as "claude (process 12) in /srv/shop". */
export function describeOpenSession({
  command,
  pid,
  cwd,
  elsewhere,
}: Pick<OpenSession, "command" | "pid" | "cwd" | "elsewhere">): string {
  return `${command} (process ${pid}${elsewhere ? " of another container or machine" : ""})${cwd ? ` in ${cwd}` : ""}`;
}
