import { copyFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { Conversation, Invocation } from "../../agents/shared/conversations.ts";
import { accountKey, type Reading } from "../../store/usage.ts";
import { ioError, tryRead } from "../../system/errors.ts";
import { makeDirectory, statOf } from "../../system/files/files.ts";
import { replaceWhole } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import type { Home } from "../homes/homes.ts";
import type { Prepared } from "../runs/start.ts";

// Finds the conversation that a run is to take up, or has just held.

export interface FoundConversation extends Conversation {
  /** The agent's folder that has its log. */
  directory: string;
}

/** A file's time can lag behind the clock. */
const CLOCK_SLACK_MS = 2000;

/** Those about `cwd` that changed after `since`, the latest first. */
function* conversationsIn(host: Host, homes: Home[], cwd: string, since = 0): Iterable<FoundConversation> {
  const logs = homes.flatMap(({ agent, env }) =>
    (agent.conversations?.logs(host, env, cwd) ?? []).map((path) => ({
      agent,
      path,
      directory: agent.directory(host, env),
      changedAt: tryRead(() => statOf(path)).value?.mtimeMs ?? 0,
    })),
  );
  for (const { agent, path, directory } of logs
    .filter(({ changedAt }) => changedAt > since)
    .sort((a, b) => b.changedAt - a.changedAt)) {
    const conversation = tryRead(() => agent.conversations?.read(path, cwd)).value;
    if (conversation) yield { ...conversation, directory };
  }
}

/** The one with that id, or else the latest. */
export function findConversation(
  host: Host,
  homes: Home[],
  { cwd, id }: Invocation,
): FoundConversation | undefined {
  for (const each of conversationsIn(host, homes, cwd)) if (each.id === (id ?? each.id)) return each;
  return undefined;
}

export interface Interruption {
  limit: Reading;
  /** Absent if several ended at a limit, and nothing says which was this run's. */
  conversation?: FoundConversation;
}

/** The limit at which a run ended. Other sessions, of other accounts too, may have logs in the same folder. */
export function findInterruption(
  host: Host,
  { home, login }: Prepared,
  { cwd, resumes, headless }: Invocation,
  { startedAt, id }: { startedAt: number; id?: string },
): Interruption | undefined {
  const changed = [...conversationsIn(host, [home], cwd, startedAt - CLOCK_SLACK_MS)];
  const account = accountKey(login.account);
  const isOwn = (each: Conversation): boolean =>
    (each.creator ?? account) === account || (resumes && changed.length === 1);
  // In a terminal, the user can leave the conversation that the run began with.
  const candidates = changed.filter((each) => each.id === id || (!(id && headless) && isOwn(each)));
  const limited = candidates.flatMap((conversation) => {
    const limit = tryRead(() => home.agent.conversations?.limitIn(conversation.path)).value;
    return limit && limit.at >= startedAt ? [{ conversation, limit }] : [];
  });
  const [first] = limited;
  return first && headless && limited.length > 1 ? { limit: first.limit } : first;
}

/** An isolated home has logs of its own, so it gets a copy. A log only grows, so the longer one is the later. */
export function bringInto(host: Host, { agent, env }: Home, { path, directory }: FoundConversation): void {
  const target = join(agent.directory(host, env), relative(directory, path));
  if ((statOf(target)?.size ?? -1) >= (statOf(path)?.size ?? 0)) return;
  try {
    makeDirectory(dirname(target));
    replaceWhole(target, (draft) => copyFileSync(path, draft));
  } catch (error) {
    throw ioError(error, "write", target);
  }
}
