import { checkNewName, quoteName } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import { VAULT_HEADER } from "../ownership/entries.ts";
import { vaultPath } from "../secrets/vault.ts";
import { LISTED } from "./kinds.ts";
import { getPreset, matches } from "./presets.ts";
import type { Preset } from "./schema.ts";
import { DEFAULT_PRESET } from "./schema.ts";
import { scopeFlag } from "./scope-paths.ts";
export function createPreset(job: Job, name: string, preset: Preset, { replace = false } = {}): void {
  const { setup } = job.master;
  checkNewName(
    "preset",
    name,
    Object.keys(setup.presets ?? {}).filter((other) => !replace || other !== name),
  );
  if (preset.extends !== undefined) getPreset(setup, preset.extends);
  job.changes.putSetting("presets", ["presets", name], preset);
  // A file that the user made by hand would be open to others.
  const vault = vaultPath(job.plan.root, name);
  if (job.plan.read(vault) === undefined) job.plan.write(vault, VAULT_HEADER, { secret: true });
  for (const pattern of idlePatterns(job, preset))
    job.report.notice(
      "warning",
      inMaster("presets", name),
      `nothing in the master matches ${quoteName(pattern)}`,
    );
}

export function idlePatterns({ master }: Job, { include = [], exclude = [] }: Preset): string[] {
  const isUsed = (pattern: string): boolean =>
    LISTED.some((kind) => master.names(kind).some((name) => matches(pattern, kind, name)));
  return [...include, ...exclude].filter((pattern) => !isUsed(pattern));
}

/** Its vault stays. `users` are the contexts that name it. */
export function removePreset(job: Job, name: string, users: string[]): void {
  const { setup } = job.master;
  getPreset(setup, name);
  const heirs = Object.entries(setup.presets ?? {}).flatMap(([heir, preset]) =>
    preset.extends === name ? heir : [],
  );
  const obstacle =
    name === DEFAULT_PRESET
      ? undefined
      : (job.preset.name === name &&
          `is active. Switch first: aisw preset use ${DEFAULT_PRESET}${scopeFlag(job.scopePaths)}`) ||
        (heirs.length > 0 && `is extended by ${heirs.join(", ")}.`) ||
        (users.length > 0 && `belongs to the context ${users.join(", ")}.`);
  if (obstacle)
    throw new AiswError("invalid_input", `The preset '${name}' ${obstacle}`, {
      hint: "Nothing was changed.",
    });
  job.changes.putSetting("presets", ["presets", name], undefined);
  if (job.state.context?.previous === name) job.state.context.previous = undefined;
}

export function usePreset(job: Job, name: string): void {
  getPreset(job.master.setup, name);
  // Choosing the context's preset again does not make it outlast the context.
  if (name !== job.preset.name) job.state.context = undefined;
  job.state.preset = name === DEFAULT_PRESET ? undefined : name;
}
