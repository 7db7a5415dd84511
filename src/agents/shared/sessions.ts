import type { Plan } from "../../apply/plan.ts";
import type { Account } from "../../store/registry.ts";
import type { Env } from "../../system/host.ts";

/** A running process that the agent has listed in its home. */
export interface RecordedSession {
  pid: number;
  /** Such as "Claude Code" or "The Codex daemon". */
  title: string;
  cwd?: string;
  /** In epoch milliseconds. */
  startedAt?: number;
  /** It is in another container or on another machine, and may have ended. */
  elsewhere?: boolean;
}

/** A daemon as the home's files describe it. Times are in epoch milliseconds. */
export interface FoundDaemon {
  pid?: number;
  startedAt: number;
  /** When the file with the home's login last changed, if there is such a file. */
  loginWrittenAt?: number;
  /** Asked last, because an answer that looks at a process cannot be kept. */
  isRunning(): boolean;
}

/** A background process that serves new sessions with the login that it started with. */
export interface Daemon {
  find(plan: Plan, env: Env): FoundDaemon | undefined;
  /** Whether it gives a new session this account, whichever login it started with. */
  rereads(account: Account): boolean;
  /** Whether the agent hands a command line with these arguments to it. */
  isJoinedBy(args: string[]): boolean;
  /** What keeps a start from it: flags for the agent itself, and variables for a program that starts the agent. */
  bypass: { flags: string[]; variables: Env };
  /** The command that gives it the home's login, and ends its sessions. */
  restart: string;
}

/** What aisw must know about an agent's running processes, beyond the name of its program. */
export interface Sessions {
  recorded?(plan: Plan, env: Env): RecordedSession[];
  /** Whether a process with these arguments holds no conversation of its own. */
  isHelper?(args: string[]): boolean;
  /** Whether an open session takes up the login that replaces its own. Without this, it needs a restart. */
  takesNewLogin?(plan: Plan, from: Account | undefined, to: Account): boolean;
  /** Holds the session's process id, for the commands that it starts. */
  pidVariable?: string;
  daemon?: Daemon;
}
