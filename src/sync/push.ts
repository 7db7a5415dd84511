import { CLIENTS } from "../agents/clients.ts";
import { AiswError } from "../system/errors.ts";
import type { Job } from "./job/job.ts";
import { isTargeted } from "./job/targets.ts";
import { RESOURCES, type Resource } from "./master/schema.ts";
import { scopeFlag } from "./master/scope-paths.ts";
import { pushInstructions } from "./resources/instructions/push.ts";
import { pushServers } from "./resources/mcp/push.ts";
import { pushModels } from "./resources/models/index.ts";
import { pushPermissions } from "./resources/permissions/push.ts";
import { pushSkills } from "./resources/skills/push.ts";
import { pushSubagents } from "./resources/subagents/push.ts";

const PUSHERS: Record<Resource, (job: Job) => void> = {
  mcp: pushServers,
  instructions: pushInstructions,
  skills: pushSkills,
  subagents: pushSubagents,
  permissions: pushPermissions,
  models: pushModels,
};

/** A master that is gone must not be taken for one that wants nothing. */
export function requireMaster({ master, site, plan, claims }: Job): void {
  const relies = [...claims.values()].some(({ spot, own }) => spot.kind === "value" && !own);
  if (master.exists && relies && !plan.read(master.setupFile)?.trim()) {
    throw new AiswError("corrupt_file", `${master.setupFile} is missing or blank.`, {
      hint: "Nothing was changed. To remove every synced server, write {} in it.",
    });
  }
  if (master.exists) return;
  throw new AiswError("not_found", `There is no ${site.scope} set-up yet, in ${master.folder}.`, {
    hint: `Start with \`aisw mcp add${scopeFlag(site)}\`, or from what a client has`,
    command: `aisw sync --from claude${scopeFlag(site)}`,
  });
}

/** Brings the clients in step with the master. */
export function push(job: Job): void {
  const { setup } = job.master;
  const wanted = CLIENTS.filter(
    (client) =>
      job.covers(client) &&
      (job.options.target || RESOURCES.some((resource) => isTargeted(setup, resource, client))),
  );
  for (const client of wanted.filter(({ id }) => !job.report.clients.includes(id)))
    job.report[job.installed.some((target) => target.client === client) ? "clients" : "missing"].push(
      client.id,
    );
  for (const resource of job.resources) {
    job.options.onProgress?.(resource);
    PUSHERS[resource](job);
  }
}
