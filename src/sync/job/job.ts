import { basename, dirname, join } from "node:path";
import type { Client } from "../../agents/client.ts";
import { CLIENTS } from "../../agents/clients.ts";
import type { Plan } from "../../apply/plan.ts";
import { type JsonPath, sameValue } from "../../formats/json/json.ts";
import { AiswError } from "../../system/errors.ts";
import { isInside, realPath } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import type { Folder } from "../master/folder.ts";
import { type Items, type Kind, Master } from "../master/master.ts";
import { admits, getPreset, lineageOf } from "../master/presets.ts";
import { DEFAULT_PRESET, type Preset, RESOURCES, type Resource } from "../master/schema.ts";
import { type ScopePaths, scopePathsOf } from "../master/scope-paths.ts";
import { type Address, Entries, hashOf, keyOf, type WriteOptions } from "../ownership/entries.ts";
import { RuleFiles } from "../ownership/rule-files.ts";
import { type ManagedEntry, readSyncState, type SyncState, withMember } from "../ownership/sync-state.ts";
import { isKeptOut, joinTeam, shareWithTeam } from "../ownership/team.ts";
import { isSecretFile, withoutSecretFiles } from "../secrets/files.ts";
import { knownSecrets, Vault } from "../secrets/vault.ts";
import { describe, orderedLike } from "./describe.ts";
import type { JobOptions } from "./options.ts";
import {
  ApprovalNeeded,
  actionId,
  itemId,
  type Notice,
  type Report,
  type Request,
  type Resolution,
  type Step,
  type Subject,
} from "./report.ts";
import { hasProjectFiles, isInstalled, isTargeted, type Target, targetOf } from "./targets.ts";

/** One command's work on one scope: its master, what aisw remembers, and all that is planned and found. */
export class Job {
  readonly plan: Plan;
  readonly host: Host;
  readonly options: JobOptions;
  readonly site: ScopePaths;
  readonly master: Master;
  readonly memory: SyncState;
  /** `memory` as it was read. A job replaces its values, and changes none in place. */
  readonly remembered: Readonly<SyncState>;
  readonly spots: Entries;
  /** By the key of their spot. */
  readonly claims: Map<string, ManagedEntry>;
  readonly steps: Step[] = [];
  readonly report: Report = { actions: [], notices: [], settled: [], clients: [], missing: [], requests: [] };
  /** The client that this job pulls from. */
  source: Client | undefined;

  private readonly unpicked: Set<string>;
  /** Those that the project was synced to, on any machine. */
  private readonly teamClients: Set<string>;
  private secrets: string[] | undefined;
  private present: Target[] | undefined;
  private readonly realPaths = new Map<string, string>();
  private readonly vaults = new Map<string, Vault>();

  constructor(plan: Plan, options: JobOptions = {}) {
    this.plan = plan;
    this.host = { ...plan.host, env: options.env ?? plan.host.env };
    this.options = options;
    this.unpicked = new Set(options.unpicked);
    this.site = scopePathsOf(plan.host, plan.root, options.scope ?? "user", options.project);
    const local = readSyncState(plan, this.site);
    const { scope, project } = this.site;
    this.spots = new Entries(
      plan,
      new RuleFiles(plan, { host: this.host, env: this.host.env, scope, project }),
      (folder) => this.sifted(folder),
      local.created,
    );
    this.master = new Master(plan, this.site, (path) => this.reach(path));
    // `reach` needs the approvals.
    this.memory = { ...local };
    const team = scope === "project" ? joinTeam(this, local) : undefined;
    this.teamClients = team?.clients ?? new Set();
    this.remembered = team?.memory ?? local;
    Object.assign(this.memory, this.remembered, { approved: this.memory.approved });
    this.claims = new Map(this.remembered.claims.map((claim) => [keyOf(claim.spot), claim]));
  }

  get preset(): string {
    return this.memory.preset ?? DEFAULT_PRESET;
  }

  /** The active preset and those that it extends, nearest first. */
  get presets(): Preset[] {
    return lineageOf(this.master.setup, this.preset).map((name) => getPreset(this.master.setup, name));
  }

  get vault(): Vault {
    return this.vaultOf(this.preset);
  }

  vaultOf(preset: string): Vault {
    const vault = this.vaults.get(preset) ?? new Vault(this.plan, lineageOf(this.master.setup, preset));
    this.vaults.set(preset, vault);
    return vault;
  }

  get resources(): Resource[] {
    return RESOURCES.filter((resource) => this.options.only?.includes(resource) ?? true);
  }

  /** False for the pull that comes with a remembered source. */
  get isAskedToPull(): boolean {
    return this.options.from !== undefined;
  }

  admits(kind: Kind, name: string): boolean {
    return admits(this.presets, kind, name);
  }

  /** The master's names that the active preset has. */
  names(kind: Kind): string[] {
    return this.master.names(kind).filter((name) => this.admits(kind, name));
  }

  /** The clients on this machine, whether or not this job is about them. */
  get installed(): Target[] {
    const { target: [only] = [], configDir } = this.options;
    this.present ??= CLIENTS.flatMap((client) => {
      const moved = client === only ? configDir : undefined;
      const target = targetOf(this.host, this.site, client, moved);
      if (moved || isInstalled(target)) return [target];
      const isUsed = hasProjectFiles(target) || (this.teamClients.has(client.id) && !isKeptOut(this, client));
      return isUsed ? [{ client, place: { ...target.place, isElsewhere: true } }] : [];
    });
    return this.present;
  }

  /** Does `work` for one client's folder, as `--config-dir` would. */
  within(client: Client, configDir: string, work: () => void): void {
    const { options, present } = this;
    const only = this.resources.filter((resource) => isTargeted(this.master.setup, resource, client));
    Object.assign(this, { options: { ...options, target: [client], configDir, only }, present: undefined });
    work();
    Object.assign(this, { options, present });
  }

  /** Whether the command line leaves the client in. */
  covers(client: Client): boolean {
    return (this.options.target?.includes(client) ?? true) && !this.options.skip?.includes(client);
  }

  /** The clients that are to get a resource. */
  targets(resource: Resource): Target[] {
    return this.installed.filter(
      ({ client }) =>
        this.covers(client) && (this.options.target || isTargeted(this.master.setup, resource, client)),
    );
  }

  isPicked(subject: Pick<Subject, "resource" | "name">): boolean {
    return !this.unpicked.has(itemId(subject));
  }

  /** Has this job leave an item as it is in every client. */
  leave(subject: Subject): void {
    this.unpicked.add(itemId(subject));
  }

  /** Where `path` really leads. A path in a project leads out of it, into `.git` or to a file of secrets only with the user's approval. */
  reach(path: string, { from = path } = {}): string {
    const real = this.realPaths.get(path) ?? realPath(path);
    this.realPaths.set(path, real);
    const { scope, project } = this.site;
    if (scope === "user" || !isInside(project, from)) return real;
    const isPrivate = isInside(join(project, ".git"), real) || isSecretFile(real);
    if (isInside(project, real) && !isPrivate) return real;
    const fact = `${from} leads outside the project's shared files, to ${real}.`;
    const request = { id: `path:${real}`, question: `${fact} Let aisw read and write there?` };
    if (!this.isApproved(request)) throw new ApprovalNeeded(request, fact);
    return real;
  }

  /** A skill as this scope sees it: in a repository, without its files of secrets. */
  sifted(folder: Folder): Folder {
    return this.site.scope === "project" ? withoutSecretFiles(folder) : folder;
  }

  /** Like `reach`, for a path that may itself be a link and is to be taken as such. */
  reachEntry(path: string): string {
    return join(this.reach(dirname(path)), basename(path));
  }

  isApproved({ id }: Pick<Request, "id">): boolean {
    const { trust } = this.options;
    if (trust === true || trust?.has(id)) this.memory.approved = withMember(this.memory.approved, id);
    return this.memory.approved?.includes(id) ?? false;
  }

  notice(level: Notice["level"], subject: Subject, message: string): void {
    this.report.notices.push({ ...subjectOf(subject), level, message });
  }

  /** Notes that the clients have no place for a resource. */
  unsupported(subject: Subject): undefined {
    this.notice("unsupported", { ...subject, name: "" }, `no file for them in ${this.site.scope} scope`);
  }

  /** Runs the part of the work that concerns `subject`. */
  attempt<T>(subject: Subject, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!this.options.tolerant || !(error instanceof AiswError)) throw error;
      this.notice("error", subject, error.message);
      return undefined;
    }
  }

  /** The one way in which a job writes. `undefined` empties the spot. */
  change(subject: Subject, spot: Address, content: unknown, { secret, source }: WriteOptions = {}): void {
    const before = this.spots.read(spot);
    if (sameValue(before, content)) return;
    const written = before === undefined ? undefined : this.spots.sourceOf(spot);
    this.spots.write(spot, content, { secret, source });
    this.steps.push({ ...subjectOf(subject), spot, before, source: written, after: hashOf(content) });
    const kind = before === undefined ? "add" : content === undefined ? "remove" : "update";
    this.report.actions.push({
      ...subjectOf(subject),
      kind,
      path: spot.path,
      texts: () => this.texts(subject, spot, before, content),
    });
  }

  /** How the user wants a conflict settled. It is reported if it is to stay. */
  resolve(
    subject: Subject,
    spot: Address,
    content: unknown,
    reason: string,
    allowed: Resolution[],
  ): Resolution {
    const { resolutions, onConflict = "skip" } = this.options;
    const chosen = resolutions?.get(actionId({ ...subject, path: spot.path })) ?? onConflict;
    if (allowed.includes(chosen)) return chosen;
    const before = this.spots.read(spot);
    const texts = (): [string, string] => this.texts(subject, spot, before, content);
    this.report.actions.push({
      ...subjectOf(subject),
      kind: "conflict",
      path: spot.path,
      reason,
      choices: allowed,
      texts,
    });
    return "skip";
  }

  /** Changes an item of the master. */
  put<K extends Kind>(kind: K, name: string, item: Items[K] | undefined): void {
    if (!sameValue(this.master.get(kind, name), item))
      this.change({ clients: [], resource: kind, name }, ...this.master.put(kind, name, item));
  }

  /** Changes another value in the master's `setup.json`. */
  set(resource: Subject["resource"], keys: JsonPath, value: unknown): void {
    this.change({ clients: [], resource, name: keys.at(-1) ?? "" }, ...this.master.set(keys, value));
  }

  /** Completes the plan, and refuses it if it would spoil the master or write where it may not. */
  seal(): void {
    this.spots.flush();
    this.master.check();
    if (this.site.scope === "user") return;
    if (this.site.scope === "project") shareWithTeam(this);
    for (const change of this.plan.changes()) {
      if (change.kind === "file" && !isInside(this.plan.root, change.path))
        this[change.entry ? "reachEntry" : "reach"](change.path);
    }
    this.plan.open(this.site.project);
  }

  private texts(subject: Subject, spot: Address, before: unknown, after: unknown): [string, string] {
    this.secrets ??= knownSecrets(this.plan, this.master);
    const next = spot.kind === "value" ? orderedLike(before, after) : after;
    return [describe(subject, spot, before, this.secrets), describe(subject, spot, next, this.secrets)];
  }
}

function subjectOf({ clients, resource, name }: Subject): Subject {
  return { clients, resource, name };
}
