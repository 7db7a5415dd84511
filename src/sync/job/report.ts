import { AiswError } from "../../system/errors.ts";
import type { ResourceId } from "../master/kinds.ts";
import type { Address } from "../ownership/entries.ts";

/** `take` makes the client's version the master's, `except` lets it differ, and `without` and `remove` answer a removal. */
export type Resolution = "overwrite" | "append" | "skip" | "take" | "except" | "without" | "remove";
/** Those that `--on-conflict` takes. */
export const RESOLUTIONS: Resolution[] = ["overwrite", "append", "skip"];

/** What an action or a notice is about. */
export interface Subject {
  /** The ids of the clients; none for the master and the vault. */
  clients: string[];
  resource: ResourceId | "presets" | "targets" | "exceptions" | "vault" | "setting" | "other";
  name: string;
}

export interface Action extends Subject {
  kind: "add" | "update" | "remove" | "conflict";
  path: string;
  /** Why it is a conflict. */
  reason?: string;
  /** The ways to settle that conflict. */
  choices?: Resolution[];
  /** The old and the new content as text, without secrets. */
  texts(): [before: string, after: string];
}

export interface Notice extends Subject {
  /**
   * `unsupported`: the clients have no place for the resource. `skipped`: they do not get this item.
   * `caveat`: they get it, but not whole or not at once. `warning`: something else is amiss.
   */
  level: "error" | "unsupported" | "skipped" | "caveat" | "warning";
  message: string;
  /** A client ends up less protected than the master or the source says. */
  weakens?: true;
}

/** All that a job has planned and found. */
export class Report {
  readonly actions: Action[] = [];
  readonly notices: Notice[] = [];
  /** What is in step already. */
  readonly settled: Subject[] = [];
  /** The clients that were looked at, and those that are not installed. */
  readonly clients: string[] = [];
  readonly missing: string[] = [];
  /** What a project's master would like to be allowed. */
  readonly requests: Request[] = [];
  backupId?: string;
  private readonly job: { scope: string; tolerant?: boolean };

  constructor(scope: string, { tolerant }: { tolerant?: boolean }) {
    this.job = { scope, tolerant };
  }

  notice(level: Notice["level"], subject: Subject, message: string): void {
    this.notices.push({ ...subjectOf(subject), level, message });
  }

  /** A notice about protection that a client lacks. */
  risk(level: Notice["level"], subject: Subject, message: string): void {
    this.notices.push({ ...subjectOf(subject), level, message, weakens: true });
  }

  /** Notes that the clients have no place for a resource. */
  unsupported(subject: Subject): undefined {
    this.notice("unsupported", { ...subject, name: "" }, `no file for them in ${this.job.scope} scope`);
  }

  /** Runs the part of the work that concerns `subject`. In a tolerant job, its failure becomes a notice. */
  attempt<T>(subject: Subject, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!this.job.tolerant || !(error instanceof AiswError)) throw error;
      this.notice("error", subject, error.message);
      return undefined;
    }
  }
}

export function subjectOf({ clients, resource, name }: Subject): Subject {
  return { clients, resource, name };
}

/** An item of the master, as opposed to a client's copy of it. */
export function inMaster(resource: Subject["resource"], name: string): Subject {
  return { clients: [], resource, name };
}

export interface Request {
  id: string;
  question: string;
}

export function isChange({ kind }: Action): boolean {
  return kind !== "conflict";
}

/** Names one item of the master, whichever clients it goes to. */
export function itemId({ resource, name }: Pick<Subject, "resource" | "name">): string {
  return `${resource}:${name}`;
}

export function actionId(action: Pick<Action, "resource" | "name" | "path">): string {
  return `${itemId(action)}:${action.path}`;
}

/** One write, as a backup keeps it. */
export interface Step extends Subject {
  address: Address;
  before?: unknown;
  /** `before` as it was written. */
  source?: string;
  /** A hash. */
  after: string;
}
