import { AiswError } from "../../system/errors.ts";
import type { Resource } from "../master/schema.ts";
import type { Address } from "../ownership/entries.ts";

export type Resolution = "overwrite" | "append" | "skip";
export const RESOLUTIONS: Resolution[] = ["overwrite", "append", "skip"];

/** What an action or a notice is about. */
export interface Subject {
  /** The ids of the clients; none for the master and the vault. */
  clients: string[];
  resource: Resource | "presets" | "targets" | "vault";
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
}

export interface Report {
  actions: Action[];
  notices: Notice[];
  /** What is in step already. */
  settled: Subject[];
  /** The clients that were looked at, and those that are not installed. */
  clients: string[];
  missing: string[];
  /** What a project's master would like to be allowed. */
  requests: Request[];
  backupId?: string;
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
  spot: Address;
  before?: unknown;
  /** `before` as it was written. */
  source?: string;
  /** A hash. */
  after: string;
}

export class ApprovalNeeded extends AiswError {
  readonly request: Request;

  constructor(request: Request, message: string) {
    super("approval_needed", message, {
      hint: "Nothing was changed. If you trust this project, add --trust.",
    });
    this.request = request;
  }
}
