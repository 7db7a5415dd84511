import type { Client } from "../../agents/client.ts";
import { CLIENTS } from "../../agents/clients.ts";
import type { Host } from "../../system/host.ts";
import { exceptionsTo } from "../master/exceptions.ts";
import type { ResourceId } from "../master/kinds.ts";
import { RESOURCES } from "../master/kinds.ts";
import type { Master } from "../master/master.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import type { JobOptions } from "./options.ts";
import type { Subject } from "./report.ts";
import { itemId } from "./report.ts";
import type { Target } from "./targets.ts";
import { hasProjectFiles, isIgnoredByGit, isInstalled, isTargeted, targetOf } from "./targets.ts";

/** `teamClients` are those that the project was synced to, on any machine. */
type Parts = {
  host: Host;
  options: JobOptions;
  scopePaths: ScopePaths;
  master: Master;
  teamClients?: Set<string>;
};

/** The clients, resources and items that a job is about. */
export class Selection {
  private readonly job: Parts;
  private readonly unpicked: Set<string>;
  private found: Target[] | undefined;

  constructor(job: Parts) {
    this.job = job;
    this.unpicked = new Set(job.options.unpicked);
  }

  get resources(): ResourceId[] {
    return RESOURCES.filter((resource) => this.job.options.only?.includes(resource) ?? true);
  }

  /** The clients on this machine, whether or not the job is about them. */
  get installed(): Target[] {
    const { host, scopePaths, options, teamClients } = this.job;
    this.found ??= CLIENTS.flatMap((client) => {
      const moved = client === options.target?.[0] ? options.configDir : undefined;
      const target = targetOf(host, scopePaths, client, moved);
      if (moved || isInstalled(target)) return [target];
      const isUsed = hasProjectFiles(target) || (teamClients?.has(client.id) && !isIgnoredByGit(target));
      return isUsed ? [{ client, place: { ...target.place, isElsewhere: true } }] : [];
    });
    return this.found;
  }

  /** Does `work` for one client's folder, as `--config-dir` would. */
  within(client: Client, directory: string, work: () => void): void {
    const { options, master } = this.job;
    const [{ target, configDir, only }, found] = [options, this.found];
    const wanted = this.resources.filter((resource) => isTargeted(master.setup, resource, client));
    Object.assign(options, { target: [client], configDir: directory, only: wanted });
    this.found = undefined;
    work();
    Object.assign(options, { target, configDir, only });
    this.found = found;
  }

  /** Whether the command line leaves the client in. */
  covers(client: Client): boolean {
    const { target, skip } = this.job.options;
    return (target?.includes(client) ?? true) && !skip?.includes(client);
  }

  /** Whether the project was synced to it, on any machine. */
  isTeams({ id }: Client): boolean {
    return this.job.teamClients?.has(id) === true;
  }

  /** The clients that are to get one item. */
  targetsOf(resource: ResourceId, name: string): Target[] {
    const excepted = this.exceptedFrom(resource, name);
    return this.targets(resource).filter((target) => !excepted.includes(target));
  }

  exceptedFrom(resource: ResourceId, name: string): Target[] {
    const exceptions = exceptionsTo(this.job.master.setup, resource, name);
    return this.installed.filter(({ client }) => exceptions[client.id] === "without");
  }

  /** The clients that are to get a resource. */
  targets(resource: ResourceId): Target[] {
    const { options, master, scopePaths, teamClients } = this.job;
    // A check gives the same answer on every machine, whichever other clients that has.
    const isNewToProject = (target: Target): boolean =>
      scopePaths.scope === "project" &&
      !teamClients?.has(target.client.id) &&
      (target.client.isLateAddition === true || (Boolean(teamClients?.size) && !hasProjectFiles(target)));
    const isUsual = (target: Target): boolean =>
      isTargeted(master.setup, resource, target.client) && !(options.check && isNewToProject(target));
    return this.installed.filter(
      (target) => this.covers(target.client) && (options.target || isUsual(target)),
    );
  }

  isPicked(subject: Pick<Subject, "resource" | "name">): boolean {
    return !this.unpicked.has(itemId(subject));
  }

  /** Has the job leave an item as it is in every client. */
  leave(subject: Subject): void {
    this.unpicked.add(itemId(subject));
  }
}
