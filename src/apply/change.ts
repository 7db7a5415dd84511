import type { JsonPath } from "../formats/json/json.ts";
import type { KeyringItem } from "../system/host.ts";
import { describeItem } from "../system/keyring/keyring.ts";
import type { Table } from "../system/sqlite.ts";

interface Replacement {
  /** `undefined` stands for absent, here and in `after`. */
  before: string | undefined;
  after: string | undefined;
  /** Changes that only make sense together, such as a token and the email beside it. */
  group?: string;
}

export interface FileChange extends Replacement {
  kind: "file";
  path: string;
  /** The new content holds a secret, so the file must not stay readable by everyone. */
  secret?: boolean;
  /** `before` and `after` are not text but an `Entry`: bytes and run bits, or a link. */
  entry?: boolean;
  /** It is in a project, so if it or its folders are new they get ordinary modes, not private ones. */
  open?: boolean;
  /** `after` in parts, for a long one that differs from `before`. Reading `after` itself would copy them all. */
  parts?: string[];
  /** The only JSON values that differ. Recovery carries them over if the rest of the file has moved on. */
  keys?: { path: JsonPath; before: unknown }[];
}

export interface ItemChange extends Replacement {
  kind: "item";
  item: KeyringItem;
}

/** `before` and `after` are all of a table's rows, as `rowsText` gives them. */
export interface TableChange extends Replacement, Table {
  kind: "table";
  /** Makes the database, if it is not there. */
  create?: () => void;
}

export interface MoveChange {
  kind: "move";
  path: string;
  to: string;
}

/** Deletes a directory tree. It cannot be undone, so it happens after everything else. */
export interface DiscardChange {
  kind: "discard";
  path: string;
  /** Only the folders that hold no file go. */
  emptyOnly?: boolean;
}

export type Change = FileChange | ItemChange | TableChange | MoveChange | DiscardChange;

export interface ChangeSummary {
  action: "create" | "update" | "delete" | "move";
  target: string;
}

export function targetOf(change: { path: string } | { item: KeyringItem }): string {
  return "item" in change ? describeItem(change.item) : change.path;
}

/** What a change does, without its content. */
export function summarize(change: Change): ChangeSummary {
  const target = targetOf(change);
  if (change.kind === "move") return { action: "move", target };
  if (change.kind === "discard" || change.after === undefined) return { action: "delete", target };
  return { action: change.before === undefined ? "create" : "update", target };
}
