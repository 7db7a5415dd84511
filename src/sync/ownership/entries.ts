import { join } from "node:path";
import type { AgentLock } from "../../apply/agent-locks.ts";
import type { Plan } from "../../apply/plan.ts";
import { dotenvLine, readDotenv, removeFromDotenv } from "../../formats/dotenv.ts";
import type { Edit } from "../../formats/json/json.ts";
import {
  isObject,
  type JsonObject,
  type JsonPath,
  sameValue,
  setMember,
  valueAt,
} from "../../formats/json/json.ts";
import { normalized, splitMarked, withBlock, withTwoWayMarker } from "../../formats/marked-block.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { commentedSource, countComments, type Spelling, withSources } from "../../formats/source.ts";
import { memoized } from "../../system/collections.ts";
import { sha256 } from "../../system/crypto.ts";
import { AiswError } from "../../system/errors.ts";
import { type Entry, fileEntry, isExecutable, targetOfLink, textOf } from "../../system/files/entries.ts";
import { type Folder, readFolder } from "../master/folder.ts";
import { findHook, type HookAddress, writeHook } from "./hook-lists.ts";
import type { RuleAddress, RuleFiles } from "./rule-files.ts";

/** Where an entry is. An entry is the smallest thing that sync writes, owns and backs up. Its content is plain JSON. */
export type Address =
  | ValueAddress
  | RuleAddress
  | HookAddress
  /** The text between aisw's markers. A new file starts with `header`. With `rule`, those of that rule file. */
  | BlockAddress
  /** An `Entry`. */
  | { kind: "file"; path: string }
  /** A `Folder`. */
  | { kind: "folder"; path: string }
  /** A line of a vault. */
  | { kind: "variable"; path: string; name: string };

/** With `isTwoWay`, its marker does not promise that text outside it stays in that file. */
type BlockAddress = { kind: "block"; path: string; header?: string; rule?: string; isTwoWay?: boolean };

/** A value in a JSON or TOML file. */
export interface ValueAddress extends SettingsFile {
  kind: "value";
  keys: JsonPath;
  lock?: AgentLock;
  /** Keys of the value that are the client's own. They are no part of the content, and stay while its `url` does. */
  state?: string[];
}

export const keyOf: (address: Address) => string = memoized(
  (address: Address) => [address.kind, ...partsOf(address)].join("\0"),
  new WeakMap(),
);

function partsOf(address: Address): string[] {
  if (address.kind === "rule") return [address.client, address.directory, JSON.stringify(address.rule)];
  if (address.kind === "hook") return [address.path, address.event, address.matcher, address.id];
  if (address.kind === "block" && address.rule !== undefined) return [address.path, address.rule];
  return [
    address.path,
    ...(address.kind === "value" ? address.keys : address.kind === "variable" ? [address.name] : []),
  ];
}

/** The order of an object's keys does not count, nor do line endings, which git may change. */
export function hashOf(content: unknown): string {
  return content === true || content === undefined ? hashOfConstant(content) : computeHash(content);
}

// A rule's content is one of two values, and there can be thousands of rules.
const hashOfConstant = memoized(computeHash);

function computeHash(content: unknown): string {
  const text = JSON.stringify(withSortedKeys(content)) ?? "";
  return sha256(text.replaceAll("\\r\\n", "\\n")).slice(0, 24);
}

function withSortedKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withSortedKeys);
  if (!isObject(value)) return value;
  const sorted: JsonObject = {};
  for (const key of Object.keys(value).sort()) setMember(sorted, key, withSortedKeys(value[key]));
  return sorted;
}

function membersOf(object: JsonObject, isWanted: (key: string) => boolean): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([key]) => isWanted(key)));
}

export interface WriteOptions {
  secret?: boolean;
  /** The content as `sourceOf` gave it. */
  source?: string;
}

export const VAULT_HEADER = "# aisw vault, format 1: NAME=value, one to a line. Never commit this file.\n";

/** Reads and writes entries in a plan. Edits to one settings file wait for `flush`, and are then made in one pass. */
export class Entries {
  /** Files, and objects in them, that exist only because aisw wrote to them. */
  readonly created: Set<string>;

  private readonly plan: Plan;
  private readonly rules: RuleFiles;
  /** Takes out of a folder what is no part of its content. */
  private readonly sift: (folder: Folder) => Folder;
  /** The values with comments that are being changed, each with its text from before. */
  private readonly commented = new Map<string, [ValueAddress, string]>();
  private readonly folders = new Map<string, Folder | undefined>();
  private readonly pending = new Map<
    string,
    { file: SettingsFile; edits: Map<string, Edit>; spellings: Map<string, Spelling>; secret: boolean }
  >();

  constructor(plan: Plan, rules: RuleFiles, sift: Entries["sift"], created: string[] = []) {
    this.sift = sift;
    this.rules = rules;
    this.plan = plan;
    this.created = new Set(created);
  }

  read(address: Address): unknown {
    switch (address.kind) {
      case "value": {
        const edit = this.pending.get(address.path)?.edits.get(keyOf(address));
        const value = edit ? edit[1] : this.readValue(address);
        return address.state && isObject(value)
          ? membersOf(value, (key) => !address.state?.includes(key))
          : value;
      }
      case "rule":
        return this.rules.has(address) || undefined;
      case "hook":
        return findHook(this.plan, address)?.handler;
      case "block":
        return splitMarked(this.text(address.path), address.path, address.rule).block;
      case "file":
        return this.plan.readEntry(address.path);
      case "folder":
        return this.folderAt(address.path);
      case "variable":
        return readDotenv(this.plan.read(address.path), address.name);
    }
  }

  /** `undefined` removes the entry. */
  write(address: Address, content: unknown, { secret = false, source }: WriteOptions = {}): void {
    if (secret && address.kind !== "value") this.plan.keepPrivate(address.path);
    if (address.kind === "value") {
      const old = source === undefined && isObject(content) ? this.sourceOf(address) : undefined;
      if (old === undefined) this.commented.delete(keyOf(address));
      else this.commented.set(keyOf(address), [address, old]);
      const batch = this.pending.get(address.path) ?? {
        file: address,
        edits: new Map(),
        spellings: new Map(),
        secret,
      };
      if (source !== undefined) batch.spellings.set(keyOf(address), [address.keys, source]);
      batch.edits.set(keyOf(address), [address.keys, this.withState(address, content), old !== undefined]);
      batch.secret ||= secret;
      this.pending.set(address.path, batch);
    } else if (address.kind === "block") this.writeBlock(address, content as string | undefined, source);
    else if (address.kind === "hook") this.writeHandler(address, content);
    else if (address.kind === "rule") this.rules.set(address, content !== undefined);
    else if (address.kind === "file") this.plan.writeEntry(address.path, content as Entry | undefined);
    else if (address.kind === "folder") this.writeFolder(address.path, content as Folder | undefined);
    else {
      const rest = removeFromDotenv(this.plan.read(address.path) ?? VAULT_HEADER, address.name).replace(
        /(?<=[^\n])$/,
        "\n",
      );
      const line = content === undefined ? "" : dotenvLine(address.name, content as string);
      this.plan.write(address.path, rest + line, { secret: true });
    }
  }

  /** What it takes besides the content to put it back as it was: a value's text with its comments, or what follows a block. */
  sourceOf(address: Address): string | undefined {
    if (address.kind === "block")
      return splitMarked(this.text(address.path), address.path, address.rule).after || undefined;
    return address.kind === "value"
      ? commentedSource(address, this.plan.read(address.path) ?? "", address.keys)
      : undefined;
  }

  /** The text of a file; none for a link or a missing file. */
  text(path: string): string {
    const entry = this.plan.readEntry(path);
    return entry === undefined || targetOfLink(entry) !== undefined ? "" : textOf(entry, path);
  }

  flush(): void {
    for (const { file, edits, spellings, secret } of this.pending.values()) {
      const parents = new Map<string, JsonPath>();
      for (const [keys] of edits.values())
        for (let length = keys.length - 1; length >= 0; length--)
          parents.set([file.path, ...keys.slice(0, length)].join("\0"), keys.slice(0, length));
      const before = this.plan.read(file.path) === undefined ? undefined : this.plan.readSettings(file);
      for (const [id, keys] of parents) if (valueAt(before, ...keys) === undefined) this.created.add(id);
      this.plan.editSettings(file, [...edits.values()], { secret });
      if ([...edits.values()].some(([, value]) => value === undefined)) this.removeEmpty(file, parents);
      const text = this.plan.read(file.path);
      this.plan.write(file.path, text && withSources(file, text, [...spellings.values()]));
    }
    this.pending.clear();
    this.nameLostComments();
    this.rules.flush();
  }

  private nameLostComments(): void {
    for (const [address, old] of this.commented.values()) {
      if (countComments(address, this.sourceOf(address)) < countComments(address, old))
        this.plan.warn(
          `In ${address.path}, a comment in ${address.keys.at(-1)} goes with the value that changes.`,
        );
    }
    this.commented.clear();
  }

  private removeEmpty(file: SettingsFile, parents: Map<string, JsonPath>): void {
    for (const [id, keys] of [...parents].sort(([, a], [, b]) => b.length - a.length)) {
      if (!this.created.has(id) || !sameValue(valueAt(this.plan.readSettings(file), ...keys) ?? {}, {}))
        continue;
      this.created.delete(id);
      if (keys.length > 0) this.plan.editSettings(file, [[keys, undefined]]);
      else if (/^[\s{}]*$/.test(this.plan.read(file.path) ?? "")) this.plan.write(file.path, undefined);
    }
  }

  private folderAt(path: string): Folder | undefined {
    if (!this.folders.has(path)) {
      const found = readFolder(path);
      const content = found && this.sift(found);
      this.folders.set(path, sameValue(content, {}) ? undefined : content);
    }
    return this.folders.get(path);
  }

  private readValue(address: ValueAddress): unknown {
    return objectAt(this.plan, address, address.keys.slice(0, -1), address.lock).get(
      address.keys.at(-1) ?? "",
    );
  }

  private withState(address: ValueAddress, content: unknown): unknown {
    const old = address.state && this.readValue(address);
    if (!isObject(old) || !isObject(content) || old.url !== content.url) return content;
    return { ...content, ...membersOf(old, (key) => address.state?.includes(key) === true) };
  }

  private writeHandler(address: HookAddress, handler: unknown): void {
    const parents = new Map([[], ["hooks"]].map((keys) => [[address.path, ...keys].join("\0"), keys]));
    const before = this.plan.read(address.path) === undefined ? undefined : this.plan.readSettings(address);
    for (const [id, keys] of parents) if (valueAt(before, ...keys) === undefined) this.created.add(id);
    writeHook(this.plan, address, handler);
    if (handler === undefined) this.removeEmpty(address, parents);
  }

  private writeBlock(
    { path, header = "", rule, isTwoWay }: BlockAddress,
    block: string | undefined,
    above?: string,
  ): void {
    const entry = this.plan.readEntry(path);
    const marked = withBlock(this.text(path) || header, block, path, above, rule);
    const text = isTwoWay ? withTwoWayMarker(marked) : marked;
    const isEmpty = block === undefined && ["", header.trim()].includes(normalized(text));
    this.plan.writeEntry(
      path,
      isEmpty ? undefined : fileEntry(text, { executable: isExecutable(entry ?? "") }),
    );
  }

  private writeFolder(path: string, folder: Folder | undefined): void {
    const old = this.folderAt(path) ?? {};
    const gone = Object.keys(old).filter((name) => !folder || !Object.hasOwn(folder, name));
    // New files are staged inside their folder, which therefore must not still be a link or a file.
    const blocker = gone.find((name) =>
      Object.keys(folder ?? {}).some((other) => name === "" || other.startsWith(`${name}/`)),
    );
    if (blocker !== undefined) {
      throw new AiswError(
        "io_error",
        `${join(path, blocker)} is a link or a file, and must become a folder.`,
        {
          hint: "Nothing was changed. Move it out of the way, then try again.",
        },
      );
    }
    for (const name of gone) this.plan.writeEntry(join(path, name), undefined);
    for (const [name, entry] of Object.entries(folder ?? {})) this.plan.writeEntry(join(path, name), entry);
    if (gone.length > 0) this.plan.discard(path, { emptyOnly: true });
    this.folders.set(path, folder);
  }
}

/** The members of the object at `keys`. Anything else there is refused, since a write would replace it. */
export function objectAt(
  plan: Plan,
  file: SettingsFile,
  keys: JsonPath,
  lock?: AgentLock,
): { get(key: string): unknown; keys(): string[] } {
  if (lock) plan.lock([lock]);
  let node = plan.readSettings(file);
  for (const [index, key] of keys.entries()) {
    const next = valueAt(node, key) ?? {};
    if (!isObject(next)) {
      throw new AiswError(
        "corrupt_file",
        `In ${file.path}, ${keys.slice(0, index + 1).join(".")} is not an object.`,
        {
          hint: "Nothing was changed. Fix that entry, then try again.",
        },
      );
    }
    node = next;
  }
  return { get: (key) => valueAt(node, key), keys: () => Object.keys(node) };
}
