import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson } from "../formats/json/json.ts";
import { tryRead } from "../system/errors.ts";
import { readLossy } from "../system/files/user-files.ts";
import { readDocument } from "./documents.ts";

const VERSION = 1;

export const GUARD_MODES = ["warn", "strict", "auto"] as const;

const workspacesSchema = z.object({
  guard_mode: z.enum(GUARD_MODES),
  default_context: z.nullable(z.string()),
  path_rules: z.array(z.object({ path: z.string(), context: z.string() })),
  git_remote_rules: z.array(z.object({ pattern: z.string(), context: z.string() })),
  /** The binding files that aisw wrote inside repositories, so that a rename can reach them. */
  repository_files: z.optional(z.array(z.string())),
});

export type Workspaces = z.infer<typeof workspacesSchema>;
export type GuardMode = Workspaces["guard_mode"];

export function workspacesPath(root: string): string {
  return join(root, "workspaces.json");
}

export function readWorkspaces(plan: Plan): Workspaces {
  const stored = readDocument(plan, workspacesPath(plan.root), z.partial(workspacesSchema), VERSION);
  return { guard_mode: "warn", default_context: null, path_rules: [], git_remote_rules: [], ...stored };
}

/** Also from a damaged file, so that damage does not switch a guard off. */
export function guardModeOf(plan: Plan): GuardMode {
  const stated =
    tryRead(() => readWorkspaces(plan)).value?.guard_mode ??
    /"guard_mode"\s*:\s*"(\w+)/.exec(readLossy(workspacesPath(plan.root)))?.[1];
  return GUARD_MODES.find((mode) => mode === stated?.toLowerCase()) ?? "warn";
}

export function writeWorkspaces(plan: Plan, workspaces: Workspaces): void {
  plan.write(
    workspacesPath(plan.root),
    formatJson(Object.assign({ version: VERSION }, workspaces, { version: VERSION })),
  );
}

/** A repository's binding lives in its git directory, where it cannot be committed or arrive with a clone. */
export function repositoryFile(gitDirectory: string): string {
  return join(gitDirectory, "info", "aisw.json");
}

export function readRepositoryBinding(plan: Plan, file: string): string | undefined {
  return readDocument(plan, file, z.object({ context: z.string() }), VERSION)?.context;
}

export function writeRepositoryBinding(plan: Plan, file: string, context: string): void {
  plan.editJson(file, [
    [["version"], VERSION],
    [["context"], context],
  ]);
}
