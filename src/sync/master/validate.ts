import { type Check, guarded } from "../../system/checks.ts";
import { statOf } from "../../system/files/files.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Job } from "../job/job.ts";
import { requireMaster } from "../push.ts";
import { REGISTRY } from "../resources/index.ts";
import { idlePatterns } from "./edit-presets.ts";
import type { ResourceId } from "./kinds.ts";
import { ITEM_KINDS, LISTED, RESOURCES } from "./kinds.ts";
import { refuseMergeConflicts } from "./merge-conflicts.ts";

/** Checks the master and its vault. The first finding is about the master as a whole. */
export function validate(job: Job): Check[] {
  const { master, scopePaths } = job;
  const whole = guarded(`setup/${scopePaths.scope}`, () => {
    requireMaster(job);
    refuseMergeConflicts(job);
    const counts = LISTED.filter((kind) => !ITEM_KINDS[kind].isOptional || master.names(kind).length > 0)
      .map((kind) => `${kind}: ${job.preset.names(kind).length}`)
      .join(", ");
    return [{ name: `setup/${scopePaths.scope}`, status: "pass", detail: `${master.folder} (${counts})` }];
  });
  if (whole[0]?.status === "fail") return whole;
  const check = (resource: ResourceId, name: string, label: string): Check[] =>
    guarded(label, () => REGISTRY[resource].validate?.(job, name) ?? []);
  const exposed =
    job.host.platform === "win32"
      ? []
      : job.preset.vault.paths.filter((path) => (statOf(path)?.mode ?? 0) & 0o077);
  return [
    ...whole,
    ...LISTED.flatMap((kind) =>
      job.preset.names(kind).flatMap((name) => check(kind, name, `${kind}/${name}`)),
    ),
    ...RESOURCES.flatMap((resource) => (REGISTRY[resource].items ? [] : check(resource, resource, resource))),
    ...Object.entries(master.setup.presets ?? {}).flatMap(([name, preset]) =>
      idlePatterns(job, preset).map(
        (pattern): Check => ({
          name: `presets/${name}`,
          status: "warn",
          detail: `nothing matches '${pattern}'`,
          fix: `Edit ${master.setupFile}`,
        }),
      ),
    ),
    ...exposed.map(
      (path): Check => ({
        name: "vault",
        status: "warn",
        detail: `others can read ${path}`,
        fix: `chmod 600 ${posixQuote(path)}`,
      }),
    ),
  ];
}
