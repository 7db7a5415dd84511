import { editJsonText } from "../formats/json/edit.ts";
import type { Edit } from "../formats/json/json.ts";
import { type Dialect, type JsonObject, parseJson, sameValue, valueAt } from "../formats/json/json.ts";
import { parseLazily } from "../formats/json/lazy.ts";
import { editJsonParts } from "../formats/json/parts.ts";
import { editSettings, isToml, parseSettings, type SettingsFile } from "../formats/settings.ts";
import { type Entry, readEntry } from "../system/files/entries.ts";
import { holdsText, isInside, listDirectory, readText } from "../system/files/files.ts";
import { isLong } from "../system/files/long-texts.ts";
import { readLossy } from "../system/files/user-files.ts";
import type { Host, KeyringItem } from "../system/host.ts";
import { describeItem, KeyringNotOpened, KeyringRefused, readItem } from "../system/keyring/keyring.ts";
import { type Row, readTable, rowsText, type Table } from "../system/sqlite.ts";
import type { AgentLock } from "./agent-locks.ts";
import type { Change, FileChange, ItemChange, TableChange } from "./change.ts";

interface JsonOptions extends Dialect {
  secret?: boolean;
}

/**
 * The files and keyring items of a machine as they would be after some changes. Reads see
 * earlier writes, and nothing reaches the machine until the applier is given `changes()`.
 */
export class Plan {
  readonly host: Host;
  /** aisw's own directory. */
  readonly root: string;
  /** What the user should know about this plan. */
  readonly warnings = new Set<string>();
  /** Holds an agent's own locks until the plan is applied. Call it before reading what they guard. */
  readonly lock: (locks: AgentLock[]) => void;

  private readonly files = new Map<string, FileChange>();
  private readonly entries = new Map<string, FileChange>();
  private readonly items = new Map<string, ItemChange>();
  private readonly tables = new Map<string, TableChange>();
  private readonly parsed = new Map<string, JsonObject>();
  private readonly listings = new Map<string, string[]>();
  private readonly written = new Set<Change>();
  private readonly refusedItems = new Map<string, KeyringRefused>();
  private readonly refusals: KeyringRefused[] = [];
  private readonly privatePaths = new Set<string>();
  private group: string | undefined;
  private parent: Plan | undefined;

  constructor(host: Host, root: string, lock: Plan["lock"] = () => {}) {
    this.host = host;
    this.root = root;
    this.lock = lock;
  }

  /** For asking "what if": it starts as this plan, and writes to it go nowhere. */
  fork(): Plan {
    const fork = new Plan(this.host, this.root);
    fork.parent = this;
    return fork;
  }

  read(path: string): string | undefined {
    return this.file(path).after;
  }

  /** For a look at settings that an agent obeys though they are not UTF-8. Never write the result back. */
  readLeniently(path: string): string | undefined {
    try {
      return this.read(path);
    } catch {
      return readLossy(path);
    }
  }

  /** The names in a folder on disk, as first seen. Planned writes are not among them. */
  list(path: string): string[] {
    return remember(this.listings, path, () => listDirectory(path));
  }

  /** The result is shared between callers: do not modify it. */
  readJson(path: string, options: JsonOptions = {}): JsonObject {
    const value =
      this.parsed.get(path) ??
      parseLazily(this.read(path) ?? "") ??
      parseJson(this.read(path), path, options);
    this.parsed.set(path, value);
    return value;
  }

  /** `undefined` deletes the file. */
  write(path: string, text: string | undefined, { secret = false } = {}): void {
    if (text !== this.read(path)) this.replace(this.file(path), text, secret);
  }

  /** Sets or removes values in a JSON file and keeps the rest of its text. */
  editJson(path: string, edits: Edit[], options: JsonOptions = {}): void {
    const current = this.readJson(path, options);
    const needed = edits.filter(([key, value]) => !sameValue(valueAt(current, ...key), value));
    if (needed.length === 0) return;
    const change = this.file(path);
    const isFirst = change.before === change.after;
    const earlier = isFirst ? [] : change.keys;
    const old = change.after ?? "";
    const parts = isLong(old) ? editJsonParts(old, needed) : [editJsonText(old, needed)];
    // Unlike `join`, this copies nothing until the text is read.
    const text = parts.reduce((whole, part) => whole + part);
    this.replace(change, text, options.secret);
    if (isFirst && isLong(old)) change.parts = parts;
    const known = new Set(earlier?.map((key) => JSON.stringify(key.path)));
    const added = needed.filter(([key]) => !known.has(JSON.stringify(key)));
    change.keys = earlier?.concat(added.map(([key]) => ({ path: key, before: valueAt(current, ...key) })));
  }

  /** Like `readJson`, for JSON or TOML. */
  readSettings(file: SettingsFile): JsonObject {
    return isToml(file) ? parseSettings(file, this.read(file.path)) : this.readJson(file.path, file);
  }

  /** Like `editJson`, for JSON or TOML. */
  editSettings(file: SettingsFile, edits: Edit[], { secret = false } = {}): void {
    if (isToml(file)) this.write(file.path, editSettings(file, this.read(file.path), edits), { secret });
    else this.editJson(file.path, edits, { ...file, secret });
  }

  /** For bytes, run bits and links. A plan sees one path either as an entry or as text, never both. */
  readEntry(path: string): Entry | undefined {
    return this.entry(path).after;
  }

  writeEntry(path: string, entry: Entry | undefined): void {
    this.record(this.entry(path), entry);
  }

  /** Whatever is written at or under `path` holds a secret. */
  keepPrivate(path: string): void {
    this.privatePaths.add(path);
  }

  /** Lets the new files planned so far under `directory` have ordinary modes. */
  open(directory: string): void {
    for (const change of this.written) {
      if (change.kind === "file" && isInside(directory, change.path) && !isInside(this.root, change.path))
        change.open = true;
    }
  }

  readItem(item: KeyringItem): string | undefined {
    return this.item(item).after;
  }

  /** `undefined` deletes the item. */
  writeItem(item: KeyringItem, value: string | undefined): void {
    this.record(this.item(item), value);
  }

  readRows(table: Table): Row[] {
    return JSON.parse(this.table(table).after ?? "[]");
  }

  /** `create` makes the database when the plan is applied, if it is not there. */
  writeRows(table: Table, rows: Row[], create?: () => void): void {
    this.record(Object.assign(this.table(table), { create }), rowsText(rows));
  }

  /** Renames a directory. Plan the writes inside it first, under its old name. */
  move(path: string, to: string): void {
    this.written.add({ kind: "move", path, to });
  }

  discard(path: string, { emptyOnly = false } = {}): void {
    this.written.add({ kind: "discard", path, emptyOnly });
  }

  /** Marks the writes that `planner` makes as belonging together. Returns whether one is to a keyring. */
  together(group: string, planner: () => void): boolean {
    this.group = group;
    this.withoutLockedItems(planner);
    this.group = undefined;
    return [...this.items.values()].some((change) => change.group === group && change.after !== undefined);
  }

  /** Fails if `planner` met a keyring item that was locked or refused. An adapter may fall back to a file, which the item outranks once it is unlocked. */
  withoutLockedItems<T>(planner: () => T): T {
    const before = this.refusals.length;
    const value = planner();
    if (this.refusals[before]) throw this.refusals[before];
    return value;
  }

  willChange(path: string): boolean {
    const change = this.files.get(path);
    return change !== undefined && this.changes().includes(change);
  }

  /** Whether a file has changed since this plan read it. */
  isOutdated(): boolean {
    return [...this.files.values()].some(({ path, before }) => !holdsText(path, before));
  }

  warn(message: string): void {
    this.warnings.add(message);
  }

  /** In the order in which they were planned, with discards last. */
  changes(): Change[] {
    const all = [...this.written].filter(
      (change) =>
        !("after" in change) || (change.kind === "file" && change.parts) || change.after !== change.before,
    );
    for (const path of this.privatePaths)
      for (const change of all)
        if (change.kind === "file" && isInside(path, change.path)) change.secret = true;
    return all.sort((a, b) => Number(a.kind === "discard") - Number(b.kind === "discard"));
  }

  private replace(change: FileChange, text: string | undefined, secret = false): void {
    this.parsed.delete(change.path);
    Object.assign(change, { secret: secret || change.secret, keys: undefined, parts: undefined });
    this.assign(change, text);
  }

  private record(change: FileChange | ItemChange | TableChange, after: string | undefined): void {
    if (after !== change.after) this.assign(change, after);
  }

  private assign(change: FileChange | ItemChange | TableChange, after: string | undefined): void {
    Object.assign(change, { after, group: this.group });
    this.written.add(change);
  }

  private file(path: string): FileChange {
    return remember(this.files, path, () => ({
      kind: "file",
      path,
      ...unchanged(this.parent ? this.parent.read(path) : readText(path)),
    }));
  }

  private entry(path: string): FileChange {
    return remember(this.entries, path, () => ({
      kind: "file",
      path,
      entry: true,
      ...unchanged(this.parent ? this.parent.readEntry(path) : readEntry(path)),
    }));
  }

  private table(table: Table): TableChange {
    return remember(this.tables, `${table.path}\0${table.table}`, () => ({
      kind: "table",
      ...table,
      ...unchanged(this.parent ? this.parent.table(table).after : readTable(table)),
    }));
  }

  private item(item: KeyringItem): ItemChange {
    const key = JSON.stringify([item.driver, item.service, item.account]);
    return remember(this.items, key, () => ({
      kind: "item",
      item,
      ...unchanged(this.parent ? this.parent.readItem(item) : this.readUnlessLocked(key, item)),
    }));
  }

  /** Each try can put up a prompt, so an item that stayed locked is not asked for again. */
  private readUnlessLocked(key: string, item: KeyringItem): string | undefined {
    try {
      if (this.refusedItems.has(key)) throw this.refusedItems.get(key);
      return readItem(this.host, item);
    } catch (error) {
      if (error instanceof KeyringRefused) {
        this.refusedItems.set(key, error);
        this.refusals.push(error);
        if (!(error instanceof KeyringNotOpened))
          this.warn(`The ${describeItem(item)} is locked or refused, and was left as it is.`);
      }
      throw error;
    }
  }
}

function unchanged(value: string | undefined): Pick<FileChange, "before" | "after"> {
  return { before: value, after: value };
}

function remember<T>(known: Map<string, T>, key: string, load: () => T): T {
  const value = known.get(key) ?? load();
  known.set(key, value);
  return value;
}
