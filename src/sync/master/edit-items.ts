import type { Server } from "../../agents/shared/mcp.ts";
import { checkNewName, closestName, quoteName } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";
import type { Job } from "../job/job.ts";
import { NO_ITEM } from "../ownership/reconcile.ts";
import { withMember } from "../ownership/sync-state.ts";
import { LISTED, type Listed } from "../pull.ts";
import { reportSecretFiles } from "../resources/skills/push.ts";
import { secretProblem } from "../resources/subagents/push.ts";
import { secretMover, vaultApproval } from "../secrets/move-to-vault.ts";
import { variablesOf } from "../secrets/vault.ts";
import type { Folder } from "./folder.ts";
import type { Items } from "./master.ts";
import { getPreset, matches, NOUNS } from "./presets.ts";
import { contentNameProblem, DEFAULT_PRESET, type Preset, serverProblem } from "./schema.ts";
import { scopeFlag } from "./scope-paths.ts";

// Changes to the master that the user asks for by name.

export const TITLES: Record<Listed, string> = { mcp: "server", skills: "skill", subagents: "subagent" };

export function getItem<K extends Listed>(job: Job, kind: K, name: string): Items[K] {
  const item = job.master.get(kind, name);
  if (item !== undefined) return item;
  const meant = closestName(name, job.master.names(kind));
  const message = `The ${job.site.scope} set-up has no ${TITLES[kind]} ${quoteName(name)}.${meant ? ` Did you mean '${meant}'?` : ""}`;
  throw new AiswError("not_found", message, {
    hint: "See what it has",
    command: `aisw ${NOUNS[kind]} list${scopeFlag(job.site)}`,
    safe: true,
  });
}

export function checkItem<K extends Listed>(kind: K, name: string, item: Items[K]): void {
  const problem =
    kind === "mcp"
      ? serverProblem(name, item as Server)
      : (contentNameProblem(name) ?? (kind === "subagents" ? secretProblem(item as string) : undefined));
  if (problem)
    throw new AiswError("invalid_input", `${quoteName(name)} is not a valid ${TITLES[kind]}: ${problem}.`);
}

export function addItem<K extends Listed>(
  job: Job,
  kind: K,
  name: string,
  item: Items[K],
  { replace = false } = {},
): void {
  checkItem(kind, name, item);
  const twin = job.master
    .names(kind)
    .find((other) => (kind === "mcp" ? other === name : other.toLowerCase() === name.toLowerCase()));
  if (twin !== undefined && (!replace || twin !== name)) {
    throw new AiswError(
      "name_taken",
      `The ${job.site.scope} set-up already has the ${TITLES[kind]} '${twin}'.`,
      {
        hint: "Choose another name, or add --replace.",
      },
    );
  }
  if (kind === "skills") {
    reportSecretFiles(job, name, item as Folder);
    job.put("skills", name, job.sifted(item as Folder));
  } else if (kind === "subagents") job.put(kind, name, item);
  else {
    const server = secretMover(job)(name, item as Server);
    job.put("mcp", name, server);
    // The user wrote it, and so needs no asking.
    if (job.site.scope === "project")
      job.memory.approved = withMember(job.memory.approved, vaultApproval(job, name, server));
  }
  if (job.site.scope === "local" && kind !== "mcp")
    job.notice(
      "warning",
      { clients: [], resource: kind, name },
      "no client has a place for it in local scope",
    );
  if (!job.admits(kind, name))
    job.notice(
      "warning",
      { clients: [], resource: kind, name },
      `the active preset '${job.preset}' leaves it out`,
    );
}

export function removeItem(job: Job, kind: Listed, name: string): void {
  getItem(job, kind, name);
  job.put(kind, name, undefined);
  for (const [key, claim] of job.claims) {
    if (!claim.own || claim.resource !== kind || claim.name !== name) continue;
    job.claims.set(key, { ...claim, base: NO_ITEM });
    job.notice(
      "warning",
      { ...claim, clients: Object.keys(claim.clients) },
      claim.kept
        ? `your own in ${claim.spot.path} comes back with the next sync, as it was before aisw set it aside`
        : `your own in ${claim.spot.path} is not aisw's to remove, and stays`,
    );
  }
}

export function moveItem(
  from: Job,
  to: Job,
  kind: Listed,
  name: string,
  options: { replace?: boolean },
): void {
  const item = getItem(from, kind, name);
  const secrets =
    kind === "mcp"
      ? variablesOf(item as Server).filter((variable) => to.vault.get(variable) !== undefined)
      : [];
  if (
    secrets.length > 0 &&
    from.site.scope === "project" &&
    !from.isApproved({ id: vaultApproval(from, name, item as Server) })
  ) {
    throw new AiswError(
      "approval_needed",
      `Outside the project, its server '${name}' would get ${secrets.join(", ")} from your vault.`,
      {
        hint: "Nothing was changed. If you trust it, add --trust.",
      },
    );
  }
  const [secretFile] = Object.keys(kind === "skills" ? (item as Folder) : {}).filter(
    (file) => !Object.hasOwn(to.sifted(item as Folder), file),
  );
  if (secretFile !== undefined) {
    throw new AiswError(
      "invalid_input",
      `The skill's ${secretFile} may hold a secret, so it cannot go into a project.`,
      {
        hint: `Nothing was changed. Take it out of ${from.master.addressOf(kind, name).path} first.`,
      },
    );
  }
  addItem(to, kind, name, item, options);
  removeItem(from, kind, name);
}

export function createPreset(job: Job, name: string, preset: Preset, { replace = false } = {}): void {
  const { setup } = job.master;
  checkNewName(
    "preset",
    name,
    Object.keys(setup.presets ?? {}).filter((other) => !replace || other !== name),
  );
  if (preset.extends !== undefined) getPreset(setup, preset.extends);
  job.set("presets", ["presets", name], preset);
  for (const pattern of idlePatterns(job, preset))
    job.notice(
      "warning",
      { clients: [], resource: "presets", name },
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
      : (job.preset === name &&
          `is active. Switch first: aisw preset use ${DEFAULT_PRESET}${scopeFlag(job.site)}`) ||
        (heirs.length > 0 && `is extended by ${heirs.join(", ")}.`) ||
        (users.length > 0 && `belongs to the context ${users.join(", ")}.`);
  if (obstacle)
    throw new AiswError("invalid_input", `The preset '${name}' ${obstacle}`, {
      hint: "Nothing was changed.",
    });
  job.set("presets", ["presets", name], undefined);
  if (job.memory.context?.previous === name) job.memory.context.previous = undefined;
}

export function usePreset(job: Job, name: string): void {
  getPreset(job.master.setup, name);
  // Choosing the context's preset again does not make it outlast the context.
  if (name !== job.preset) job.memory.context = undefined;
  job.memory.preset = name === DEFAULT_PRESET ? undefined : name;
}
