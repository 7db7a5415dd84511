import { AiswError, tryRead } from "../system/errors.ts";
import type { Host } from "../system/host.ts";
import { AgentLocks, Contention } from "./agent-locks.ts";
import { applyChanges } from "./apply.ts";
import { type ChangeSummary, summarize } from "./change.ts";
import { hasJournal } from "./journal.ts";
import { hasAbandonedLock, LOCK_TIMEOUT_MS, releaseLock, takeLock } from "./lock.ts";
import { Plan } from "./plan.ts";
import { recover } from "./recover.ts";
import { setAsideRootFolders } from "./root-leftovers.ts";
import { awaitAll, blockOnAll, type Waiting } from "./waiting.ts";

export interface Outcome<T> {
  value: T;
  changes: ChangeSummary[];
  warnings: string[];
}

/**
 * The one way in which aisw changes anything: lock, recover, plan, apply. `planner` runs again
 * whenever an agent gets in between, so it must have no effect beyond its plan.
 */
export async function transact<T>(
  host: Host,
  root: string,
  planner: (plan: Plan) => T,
  { dryRun = false } = {},
): Promise<Outcome<T>> {
  if (dryRun) return rehearse(host, root, planner);
  return awaitAll(host, transaction(host, root, planner));
}

const REHEARSALS = 10;

/** Takes no lock, so it can see half of another command's change. A failure that may come from that is tried again. */
async function rehearse<T>(host: Host, root: string, planner: (plan: Plan) => T): Promise<Outcome<T>> {
  for (let tries = 1; ; tries++) {
    const plan = new Plan(host, root);
    try {
      return { value: planner(plan), changes: plan.changes().map(summarize), warnings: [...plan.warnings] };
    } catch (error) {
      // In this order: a change that has ended since has left its mark on the files.
      const isOvertaken = tryRead(() => hasJournal(root) || plan.isOutdated()).value;
      if (!isOvertaken || tries === REHEARSALS) throw error;
      await settle(host, root).catch(() => Promise.reject(error));
    }
  }
}

/** For the library's synchronous functions. It blocks the thread while it waits. */
export function transactSync<T>(host: Host, root: string, planner: (plan: Plan) => T): Outcome<T> {
  return blockOnAll(transaction(host, root, planner));
}

function* transaction<T>(host: Host, root: string, planner: (plan: Plan) => T): Waiting<Outcome<T>> {
  const setAside = setAsideRootFolders(root);
  const ticket = yield* takeLock(host, root, Date.now() + LOCK_TIMEOUT_MS);
  const agentLocks = new AgentLocks(ticket);
  const deadline = Date.now() + LOCK_TIMEOUT_MS;
  try {
    const recovered = recover(host, root);
    for (;;) {
      try {
        const plan = new Plan(host, root, (locks) => agentLocks.take(locks));
        const value = planner(plan);
        const changes = plan.changes();
        for (const change of changes) if (change.kind === "move") agentLocks.follow(change.path, change.to);
        const late = yield* applyChanges(host, root, changes);
        return {
          value,
          changes: changes.map(summarize),
          warnings: [...setAside, ...recovered, ...plan.warnings, ...late],
        };
      } catch (error) {
        if (!(error instanceof Contention)) throw error;
        if (Date.now() > deadline) {
          throw new AiswError("locked", `Waited ${LOCK_TIMEOUT_MS / 1000} s, but ${error.message}.`, {
            hint: "Nothing was changed. The agent may be refreshing its login; try again in a minute.",
          });
        }
        agentLocks.yield();
        yield 50;
      }
    }
  } finally {
    releaseLock(ticket, { keepTicket: !agentLocks.release() });
  }
}

/** Cleans up after a crashed command, if there was one. Returns warnings. */
export async function settle(host: Host, root: string): Promise<string[]> {
  if (!hasJournal(root) && !hasAbandonedLock(host, root)) return [];
  return (await transact(host, root, () => {})).warnings;
}
