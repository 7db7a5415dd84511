import { compact } from "../../agents/shared/mcp.ts";
import type { Plan } from "../../apply/plan.ts";
import type { JsonPath } from "../../formats/json/json.ts";
import { sameValue } from "../../formats/json/json.ts";
import { exceptionsTo } from "../master/exceptions.ts";
import type { Items, Kind } from "../master/kinds.ts";
import { exceptionKey } from "../master/kinds.ts";
import type { Master } from "../master/master.ts";
import type { Exception } from "../master/schema.ts";
import { SETUP_VERSION } from "../master/schema.ts";
import type { Address, WriteOptions } from "../ownership/entries.ts";
import { type Entries, hashOf } from "../ownership/entries.ts";
import { knownSecrets } from "../secrets/vault.ts";
import { describe, orderedLike } from "./describe.ts";
import type { JobOptions } from "./options.ts";
import type { Action, Report, Resolution, Step, Subject } from "./report.ts";
import { actionId, inMaster, itemId, subjectOf } from "./report.ts";

type Parts = { plan: Plan; options: JobOptions; master: Master; entries: Entries; report: Report };

/** The one way in which a job writes. Each write is reported, and kept for the backup. */
export class Changes {
  readonly steps: Step[] = [];
  private readonly job: Parts;
  private readonly removed = new Set<string>();
  private secrets: string[] | undefined;

  constructor(job: Parts) {
    this.job = job;
  }

  /** `undefined` removes the entry. */
  write(subject: Subject, address: Address, content: unknown, { secret, source }: WriteOptions = {}): void {
    const { entries, report } = this.job;
    const before = entries.read(address);
    if (sameValue(before, content)) return;
    const written = before === undefined ? undefined : entries.sourceOf(address);
    entries.write(address, content, { secret, source });
    this.steps.push({ ...subjectOf(subject), address, before, source: written, after: hashOf(content) });
    const kind = before === undefined ? "add" : content === undefined ? "remove" : "update";
    report.actions.push({ ...this.diff(subject, address, before, content), kind });
  }

  /** How the user wants it settled. It is reported if it is to stay. */
  settleConflict(
    subject: Subject,
    address: Address,
    content: unknown,
    reason: string,
    choices: Resolution[],
  ): Resolution {
    const { options, entries, report } = this.job;
    const usual =
      options.generated?.has(itemId(subject)) && choices.includes("overwrite")
        ? "overwrite"
        : options.onConflict;
    const chosen = this.answerFor(subject, address) ?? usual ?? "skip";
    if (choices.includes(chosen)) return chosen;
    report.actions.push({
      ...this.diff(subject, address, entries.read(address), content),
      kind: "conflict",
      reason,
      choices,
    });
    return "skip";
  }

  /** Whether this job takes the item out of the master. The disk still has it. */
  hasRemoved(kind: Kind, name: string): boolean {
    return this.removed.has(itemId({ resource: kind, name }));
  }

  /** What the user chose when asked about this entry. */
  answerFor(subject: Pick<Subject, "resource" | "name">, { path }: Address): Resolution | undefined {
    return this.job.options.resolutions?.get(actionId({ ...subject, path }));
  }

  /** For a key that an older aisw lacks. That then asks to be upgraded, and does not call the file damaged. */
  upgradeSetup(): void {
    const { actions } = this.job.report;
    const count = actions.length;
    this.putSetting("setting", ["version"], SETUP_VERSION);
    // It is in the backup, and nothing for the user to agree to.
    actions.length = count;
  }

  /** `undefined` ends it. */
  setException({ clients, resource, name }: Subject, exception?: Exception): void {
    const changed = Object.fromEntries(clients.map((id) => [id, exception]));
    const all = compact({ ...exceptionsTo(this.job.master.setup, resource, name), ...changed });
    this.upgradeSetup();
    this.putSetting(
      "exceptions",
      ["exceptions", exceptionKey(resource, name) ?? ""],
      Object.keys(all).length > 0 ? all : undefined,
    );
  }

  putItem<K extends Kind>(kind: K, name: string, item: Items[K] | undefined): void {
    const { master } = this.job;
    if (item === undefined) this.removed.add(itemId({ resource: kind, name }));
    if (!sameValue(master.get(kind, name), item))
      this.write(inMaster(kind, name), ...master.put(kind, name, item));
  }

  /** Changes another value in the master's `setup.json`. */
  putSetting(resource: Subject["resource"], keys: JsonPath, value: unknown): void {
    this.write(inMaster(resource, keys.at(-1) ?? ""), ...this.job.master.set(keys, value));
  }

  /** The master's server as a diff would show it. A client's entry may only name the launcher. */
  showServer(name: string): string {
    const { master } = this.job;
    return this.show(inMaster("mcp", name), master.addressOf("mcp", name), master.get("mcp", name));
  }

  private show(subject: Subject, address: Address, content: unknown): string {
    this.secrets ??= knownSecrets(this.job.plan, this.job.master);
    return describe(subject, address, content, this.secrets);
  }

  private diff(subject: Subject, address: Address, before: unknown, after: unknown): Omit<Action, "kind"> {
    const show = (content: unknown): string => this.show(subject, address, content);
    const next = (): unknown => (address.kind === "value" ? orderedLike(before, after) : after);
    return { ...subjectOf(subject), path: address.path, texts: () => [show(before), show(next())] };
  }
}
