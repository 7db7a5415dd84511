import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { type Home, isPrivate, sameHome } from "../homes/homes.ts";
import { type HomeLogin, loginIn } from "../logins/live.ts";
import { daemonFinding, daemonOf, isStale } from "./daemon.ts";
import { describeIdentity } from "./kept-logins.ts";
import { describeOpenSession } from "./open.ts";
import type { AffectedSession, Judgement } from "./protect.ts";

// What a switch tells the user about the sessions that are open.

const NAMED_AT_MOST = 3;

function sentence(parts: string[]): string {
  const more = parts.length - NAMED_AT_MOST;
  const rest = more > 0 ? [`${more} more (see: aisw status)`] : [];
  return `${[...parts.slice(0, NAMED_AT_MOST), ...rest].join("; ")}.`;
}

function keeps(session: AffectedSession): string {
  return `${describeOpenSession(session)} keeps ${describeIdentity(session)}`;
}

function isListed(home: Home): (session: AffectedSession) => boolean {
  return (session) => session.differs && (sameHome(session.home, home) || isPrivate(session.home));
}

/** What a start gets while the home, which has `live`, is yet to follow a switch. */
export function meanwhileText(home: Home, live: HomeLogin | undefined): string {
  const { title, isolation } = home.agent;
  if (!isolation) return `no other ${title} can start, as it has one login per machine`;
  if (isPrivate(home)) return `start ${title} only through the shell hook or aisw run`;
  return `${title} gets ${live ? describeIdentity(live) : "no login"} where it starts without the shell hook`;
}

/** For a switch that the home has yet to follow: who is in the way, and what a start gets meanwhile. */
export function warnOfWait(state: State, home: Home, blocker: AffectedSession, all: AffectedSession[]): void {
  const others = all.filter(isListed(home)).filter(({ pid }) => pid !== blocker.pid);
  const first = blocker.address
    ? `${describeOpenSession(blocker)} keeps its gateway, ${blocker.address}`
    : keeps(blocker);
  const meanwhile = meanwhileText(home, tryRead(() => loginIn(state, home)).value);
  const until = others.length > 0 ? `process ${blocker.pid}` : "it";
  state.plan.warn(`${sentence([first, ...others.map(keeps)])} Until ${until} ends, ${meanwhile}.`);
}

/**
 * Call it once the home has its new login. It warns of the sessions that need the user's attention.
 * If none does, it returns a line about those that keep their accounts, as they should.
 */
export function reportSessions(
  state: State,
  home: Home,
  { sessions }: Judgement,
  { hook = false, profile }: { hook?: boolean; profile?: string },
): string | undefined {
  const listed = sessions.filter(isListed(home));
  const straying = listed.filter(({ takesLogin, bound }) => takesLogin && bound && bound.profile !== profile);
  const stuck = listed.filter((each) => !each.takesLogin && (sameHome(each.home, home) || !each.pinned));
  const pinned = listed.filter((each) => !each.takesLogin && !stuck.includes(each));
  const warnings = [
    ...straying.map(
      (each) =>
        `${describeOpenSession(each)} takes this account too, though its directory belongs to the context '${each.bound?.context}'`,
    ),
    ...stuck.map((each) => `${keeps(each)} until you restart it`),
  ];
  if (warnings.length > 0) state.plan.warn(sentence([...warnings, ...pinned.map(keeps)]));
  warnOfDaemon(state, home, hook && profile !== undefined);
  return warnings.length === 0 && pinned.length > 0 ? sentence(pinned.map(keeps)) : undefined;
}

function warnOfDaemon(state: State, home: Home, bypassed: boolean): void {
  const live = home.agent.sessions?.daemon && tryRead(() => loginIn(state, home)).value;
  const daemon = daemonOf(state, home, live);
  if (!daemon || !isStale(daemon, live)) return;
  const { message, command } = daemonFinding(home, daemon, bypassed);
  state.plan.warn(`${message} Run: ${command}`);
}
