import { basename, dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { formatJson, type JsonPath, parseJson, sameValue, withValue } from "../../formats/json/json.ts";
import { entryIn } from "../../store/registry.ts";
import { fileEntry, textOf } from "../../system/files/entries.ts";
import { exists, isInside, listDirectory, statOf } from "../../system/files/files.ts";
import type { Address, ValueAddress } from "../ownership/entries.ts";
import { readFolder } from "./folder.ts";
import type { Items, Kind } from "./kinds.ts";
import { isFolder } from "./kinds.ts";
import { itemsAt, ownPlace, pathAt, sourcePath } from "./places.ts";
import { checkSetup, itemNameProblem, type Setup } from "./schema.ts";
import type { ScopePaths } from "./scope-paths.ts";

const SCHEMA_FILE = "setup.schema.json";

/** One scope's master, with the changes planned so far. Each part is read on first use. */
export class Master {
  readonly folder: string;
  readonly setupFile: string;
  /** Whether aisw wrote it for an item of another kind, as it writes a command as a skill. */
  isTranslation: (kind: Kind, path: string) => boolean = () => false;
  private readonly plan: Plan;
  private readonly scopePaths: ScopePaths;
  /** Gives the real path of one that may lead out of the project. */
  private readonly resolve: (path: string) => string;
  private readonly items = new Map<string, unknown>();
  /** By kind, the path of each item that is stored or has been placed. */
  private readonly paths = new Map<Kind, Map<string, string>>();
  private document: Setup | undefined;
  private isReplaced = false;

  constructor(plan: Plan, scopePaths: ScopePaths, resolve: (path: string) => string) {
    this.plan = plan;
    this.scopePaths = scopePaths;
    this.folder = scopePaths.master;
    this.setupFile = join(scopePaths.master, "setup.json");
    this.resolve = resolve;
  }

  get exists(): boolean {
    return exists(this.folder) || this.plan.read(this.setupFile) !== undefined;
  }

  /** It has nothing yet, though its folder may be there, as a link into the user's dotfiles. */
  get isBlank(): boolean {
    return listDirectory(this.folder).length === 0;
  }

  get setup(): Setup {
    this.document ??= checkSetup(this.plan.readSettings(this.setting([])), this.setupFile);
    return this.document;
  }

  /** It is from `sync init`: its items may lie where the clients read them, and edits count on every side. */
  get isInPlace(): boolean {
    return this.setup.sources !== undefined;
  }

  sourceOf(kind: Kind): string | undefined {
    const written = this.setup.sources?.[kind];
    return written && this.resolve(sourcePath(this.plan.host, this.scopePaths, kind, written));
  }

  names(kind: Kind): string[] {
    if (kind === "mcp") return Object.keys(this.setup.mcpServers ?? {});
    const planned = [...this.items.keys()].flatMap((key) =>
      key.startsWith(`${kind}/`) ? key.slice(kind.length + 1) : [],
    );
    return [...new Set([...this.pathsOf(kind).keys(), ...planned])]
      .filter((name) => this.get(kind, name) !== undefined)
      .sort();
  }

  get<K extends Kind>(kind: K, name: string): Items[K] | undefined {
    if (kind === "mcp") return entryIn(this.setup.mcpServers, name) as Items[K] | undefined;
    if (!this.items.has(`${kind}/${name}`)) this.items.set(`${kind}/${name}`, this.load(kind, name));
    return this.items.get(`${kind}/${name}`) as Items[K] | undefined;
  }

  pathOf(kind: Kind, name: string): string {
    if (kind === "mcp") return this.setupFile;
    return (
      this.pathsOf(kind).get(name) ??
      pathAt(this.sourceOf(kind) ?? ownPlace(this.scopePaths, kind), kind, name)
    );
  }

  /** Whether the item is at that real path, so that a client which reads it there needs no copy. */
  holds(kind: Kind, name: string, path: string): boolean {
    return path === this.resolve(this.pathOf(kind, name)) || isInside(this.resolve(this.folder), path);
  }

  /** From now on the item is what its source has, or what the master's own folder has. */
  place(kind: Kind, name: string, where: "source" | "folder"): void {
    const source = where === "source" ? this.sourceOf(kind) : undefined;
    const there = source && new Map(itemsAt(source, kind, true)).get(name);
    this.pathsOf(kind).set(name, there ?? pathAt(source ?? ownPlace(this.scopePaths, kind), kind, name));
    this.items.delete(`${kind}/${name}`);
  }

  /** Has it read everything anew, since `sources` may have changed. `text` is a whole new `setup.json`, written as a file. */
  forget(text?: string): void {
    this.isReplaced ||= text !== undefined;
    this.document =
      text === undefined
        ? undefined
        : checkSetup(parseJson(text, this.setupFile, this.setting([])), this.setupFile);
    this.paths.clear();
    this.items.clear();
  }

  /** Takes note of a new value, and returns the write that stores it. */
  put<K extends Kind>(kind: K, name: string, item: Items[K] | undefined): [Address, unknown] {
    if (kind === "mcp") return this.set(["mcpServers", name], item);
    this.scaffold();
    this.items.set(`${kind}/${name}`, item);
    const address = this.addressOf(kind, name);
    const path = this.pathOf(kind, name);
    // Removing a link to somebody's folder must not empty that folder.
    if (item === undefined)
      return [{ ...address, path: join(this.resolve(dirname(path)), basename(path)) }, undefined];
    return [address, typeof item === "string" ? fileEntry(item) : item];
  }

  addressOf(kind: Kind, name: string): Address {
    if (kind === "mcp") return this.setting(["mcpServers", name]);
    return { kind: isFolder(kind) ? "folder" : "file", path: this.resolve(this.pathOf(kind, name)) };
  }

  /** Like `put`, for a value in `setup.json`. */
  set(keys: JsonPath, value: unknown): [Address, unknown] {
    this.scaffold();
    this.document = withValue(this.setup, keys, value) as Setup;
    return [this.setting(keys), value];
  }

  /** Takes away what `scaffold` wrote, if `setup.json` has nothing else. */
  removeIfBlank(): void {
    const file = this.setting([]);
    const { $schema: _schema, version: _version, ...rest } = this.plan.readSettings(file);
    if (Object.values(rest).some((value) => !sameValue(value, {}))) return;
    for (const path of [file.path, this.resolve(join(this.folder, SCHEMA_FILE))])
      this.plan.write(path, undefined);
  }

  /** Refuses planned changes that would leave the master invalid. */
  check(): void {
    if (this.document) checkSetup(this.document, this.setupFile);
  }

  setting(keys: JsonPath): ValueAddress {
    return { kind: "value", path: this.resolve(this.setupFile), comments: true, trailingCommas: true, keys };
  }

  /** The schema lies beside the master, where editors find it without a network. */
  private scaffold(): void {
    if (this.isReplaced) return;
    const { path } = this.setting([]);
    if (this.plan.read(path) === undefined)
      this.plan.write(path, formatJson({ $schema: `./${SCHEMA_FILE}`, version: 1 }));
    if (this.plan.read(path)?.includes(`"./${SCHEMA_FILE}"`))
      this.plan.write(
        this.resolve(join(this.folder, SCHEMA_FILE)),
        formatJson(require("../../../schema/setup.schema.json")),
      );
  }

  /** An item in the master's own folder comes before one in the source. */
  private pathsOf(kind: Kind): Map<string, string> {
    let paths = this.paths.get(kind);
    if (!paths) {
      const source = this.sourceOf(kind);
      const own = itemsAt(ownPlace(this.scopePaths, kind), kind, false);
      const found = source ? itemsAt(source, kind, true) : [];
      paths = new Map([...found.filter(([, path]) => !this.isTranslation(kind, path)), ...own]);
      this.paths.set(kind, paths);
    }
    return paths;
  }

  private load(kind: Kind, name: string): unknown {
    if (itemNameProblem(kind, name)) return undefined;
    const path = this.pathOf(kind, name);
    if (isFolder(kind)) return statOf(path)?.isDirectory() ? readFolder(path, this.resolve) : undefined;
    const entry = this.plan.readEntry(this.resolve(path));
    return entry === undefined ? undefined : textOf(entry, path);
  }
}
