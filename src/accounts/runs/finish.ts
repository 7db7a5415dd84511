import { findAgent } from "../../agents/index.ts";
import { readSessions, removeSession, type Session } from "../../store/sessions.ts";
import { type State, viewWithout } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import type { RunningProcess } from "../../system/processes/processes.ts";
import { sleep } from "../../system/processes/programs.ts";
import { defaultHome, privateHomes } from "../homes/homes.ts";
import { saveHome } from "../logins/save-back.ts";
import { findProfile, type Profile, SHARED_HOME } from "../profiles/profiles.ts";
import { describeSession, processesIn } from "../sessions/holds.ts";
import { closeIdleHomes, refreshCopies } from "../switching/install-login.ts";
import { updateAccounts } from "../update.ts";
import { linkShared } from "./links.ts";
import { mergeBack } from "./merge-back.ts";
import { sourceOf } from "./mixed-files.ts";

// An agent's helpers, such as its MCP servers, take a moment to follow it.
const GRACE_MS = 300;

/** The sessions whose command has ended, each with a process that still uses its home, if there is one. */
function endedSessions(state: State, own?: string): (Session & { survivor?: RunningProcess })[] {
  const sessions = readSessions(state.plan);
  const isRunning = ({ id, running }: Session): boolean => running && id !== own;
  // One record is enough to hold a home.
  const held = sessions.filter(isRunning).flatMap(({ holds }) => holds);
  return sessions
    .filter((session) => !isRunning(session))
    .map((session) => {
      const [survivor] = session.holds.flatMap((hold) => {
        const agent = findAgent(hold.tool);
        const isHeld = held.some(
          ({ tool, profile, home }) => tool === hold.tool && profile === hold.profile && home === hold.home,
        );
        return agent && !isHeld ? processesIn(state, { agent, name: hold.profile }, hold.home) : [];
      });
      if (survivor) held.push(...session.holds);
      return { ...session, survivor };
    });
}

/** Saves back what `own`, and every session that ended without doing so, left behind. Returns warnings. */
export async function finishSessions(host: Host, own?: string): Promise<string[]> {
  const seen = endedSessions(viewWithout(host), own);
  if (own === undefined && seen.every(({ survivor }) => survivor)) return [];
  if (seen.some(({ id, survivor }) => id === own && survivor)) await sleep(GRACE_MS);
  const { value: relinks, warnings } = await updateAccounts(host, (state) => {
    const ended = endedSessions(state, own).filter(({ id, survivor }) => id === own || !survivor);
    for (const { id, survivor } of ended) {
      if (!survivor) removeSession(state.plan, id);
      else
        state.plan.warn(
          `${describeSession(survivor)} still uses this run's home, so the run lasts until it ends.`,
        );
    }
    return ended
      .flatMap(({ holds }) => holds)
      .flatMap((hold) => {
        const agent = findAgent(hold.tool);
        const profile = agent && findProfile(state, agent, hold.profile);
        return profile ? finish(state, profile, hold.home) : [];
      });
  });
  return [...warnings, ...relinks.flatMap((relink) => relink())];
}

/** Returns what is left to do once the transaction is through. */
function finish(state: State, profile: Profile, key: string): (() => string[])[] {
  const home = privateHomes(state, profile).find((each) => each.key === key);
  // The user may have logged in to another account in there.
  if (home) saveHome(state, home);
  refreshCopies(state, profile);
  if (home?.key === SHARED_HOME) {
    try {
      mergeBack(state, home);
    } catch (error) {
      // The token matters more. The next run tries again.
      if (!(error instanceof AiswError)) throw error;
      state.plan.warn(`The run's changes to settings were not merged back yet. ${error.message}`);
    }
  }
  closeIdleHomes(state, profile.agent);
  return home?.key === SHARED_HOME
    ? [() => linkShared(state.host, home, sourceOf(state, home) ?? defaultHome(state, profile.agent))]
    : [];
}
