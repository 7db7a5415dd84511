import * as z from "zod/mini";
import type { State } from "../../store/store.ts";
import { GUARD_MODES, readWorkspaces } from "../../store/workspaces.ts";
import { contextsOf } from "../contexts.ts";
import { editWorkspaces } from "../workspaces/bind.ts";
import { normalizeRemote } from "../workspaces/remotes.ts";
import { repositoryBindings } from "../workspaces/resolve.ts";

// The guard's mode and the bindings that name no path travel with an export of every profile.

export const carriedWorkspacesSchema = z.object({
  guard_mode: z.enum(GUARD_MODES),
  default_context: z.nullable(z.string()),
  git_remote_rules: z.array(z.object({ pattern: z.string(), context: z.string() })),
  /** The bindings of directories and repositories, which are only named: a path may mean something else there. */
  left_paths: z.array(z.object({ path: z.string(), context: z.string() })),
  /** The contexts' presets, which belong to the set-up. */
  left_presets: z.array(z.object({ context: z.string(), preset: z.string() })),
});

export type CarriedWorkspaces = z.infer<typeof carriedWorkspacesSchema>;

/** Both sides of a move say this. */
function nameWhatStays({ plan }: State, { left_paths, left_presets }: CarriedWorkspaces): void {
  for (const { context, preset } of left_presets)
    plan.warn(
      `The context '${context}' goes without its preset. Move the set-up with aisw sync export, then run on the new machine: aisw context set ${context} --preset ${preset}`,
    );
  if (left_paths.length === 0) return;
  const bindings = left_paths.map(({ path, context }) => `${path} (${context})`).join(", ");
  plan.warn(
    `Bindings by path do not travel: ${bindings}. On the new machine, run this in each directory: aisw workspace bind --context <context>`,
  );
}

export function packWorkspaces(state: State): CarriedWorkspaces {
  const { guard_mode, default_context, git_remote_rules, path_rules } = readWorkspaces(state.plan);
  const repositories = repositoryBindings(state).map(({ repo_root, context }) => ({
    path: repo_root,
    context,
  }));
  const carried = {
    guard_mode,
    default_context,
    git_remote_rules,
    left_paths: [...repositories, ...path_rules],
    left_presets: contextsOf(state).flatMap(({ name, entry: { preset } }) =>
      preset ? { context: name, preset } : [],
    ),
  };
  nameWhatStays(state, carried);
  return carried;
}

/** What the user has chosen on this machine stays, unless `replace` is set. Returns what is in force from the export. */
export function installWorkspaces(state: State, carried: CarriedWorkspaces, replace = false): string[] {
  const taken: string[] = [];
  const takes = (subject: string, present: string | null | undefined, wanted: string): boolean => {
    const isTaken = !present || present === wanted || replace;
    if (isTaken) taken.push(`${subject} (${wanted})`);
    else
      state.plan.warn(
        `This machine keeps ${subject} as '${present}'. For the export's '${wanted}', add --replace.`,
      );
    return isTaken;
  };
  editWorkspaces(state, (workspaces) => {
    const { guard_mode, default_context } = carried;
    // `warn` is the default, so it is no choice to keep, and no reason to loosen a guard.
    const mode = workspaces.guard_mode === "warn" ? undefined : workspaces.guard_mode;
    if (guard_mode !== "warn" && takes("the guard's mode", mode, guard_mode))
      workspaces.guard_mode = guard_mode;
    if (default_context && takes("the default binding", workspaces.default_context, default_context))
      workspaces.default_context = default_context;
    for (const { pattern, context } of carried.git_remote_rules) {
      const present = workspaces.git_remote_rules.find(
        (rule) => normalizeRemote(rule.pattern) === normalizeRemote(pattern),
      );
      if (!takes(`the binding of ${pattern}`, present?.context, context)) continue;
      if (present) present.context = context;
      else workspaces.git_remote_rules.push({ pattern, context });
    }
  });
  nameWhatStays(state, carried);
  return taken;
}
