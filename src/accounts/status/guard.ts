import type { Agent, Override } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { State } from "../../store/store.ts";
import { guardModeOf, readWorkspaces } from "../../store/workspaces.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { type Context, findContext, mappingsOf } from "../contexts.ts";
import { describeOverride, overrideEffect, overrideFix } from "../homes/overrides.ts";
import { describeAccount } from "../profiles/identity.ts";
import { activeProfile, findProfile, getProfile, type Profile, pathOf } from "../profiles/profiles.ts";
import { inPinnedRun, inSession } from "../sessions/holds.ts";
import type { Identity } from "../sessions/kept-logins.ts";
import { describeIdentity } from "../sessions/kept-logins.ts";
import { type Binding, resolveBinding } from "../workspaces/resolve.ts";
import { type Effective, effectiveLogin, usesProfile } from "./effective.ts";

export interface Verdict {
  binding?: Binding;
  /** Absent if the binding names a context that does not exist. */
  context?: Context;
  /** What is wrong, and the command that mends it. */
  complaint?: { message: string; command: string };
}

/** Compares the working directory's context with what the agents, or just `only`, would really use. */
export function judgeWorkspace(state: State, only?: Agent): Verdict {
  const binding = resolveBinding(state);
  if (!binding) return {};
  const context = findContext(state, binding.context);
  if (!context) {
    return { binding, complaint: { message: missingContext(binding), command: "aisw workspace doctor" } };
  }
  const variables: string[] = [];
  const restarts: string[] = [];
  const differences = mappingsOf(context)
    .filter(({ agent }) => agent === (only ?? agent))
    .flatMap(({ agent, name }) => {
      const effective = effectiveLogin(state, agent);
      variables.push(
        ...effective.overrides
          .filter(({ file, reroutes }) => !file && !reroutes)
          .map((override) => override.name),
      );
      if (usesProfile(effective, name)) return [];
      if (effective.staleDaemon) restarts.push(effective.staleDaemon.traits.restart);
      return [`${agent.title} ${describeUse(effective)} instead of '${name}'`];
    });
  if (differences.length === 0) return { binding, context };
  const message = `This directory belongs to the context '${context.name}', but ${differences.join(", and ")}.`;
  const command = `${variables.length > 0 ? `unset ${variables.join(" ")}; ` : ""}aisw context use ${context.name}`;
  return { binding, context, complaint: { message, command: [command, ...restarts].join("; ") } };
}

function missingContext({ context }: Binding): string {
  return `This directory is bound to the context '${context}', which does not exist.`;
}

/** The profile that the hook would start the agent with here, in auto mode. */
export function automaticProfile(state: State, agent: Agent): Profile | undefined {
  const { env } = state.host;
  if (!env.AISW_SHELL_HOOK || !agent.isolation || inSession(env, agent) || guardModeOf(state.plan) !== "auto")
    return undefined;
  const binding = tryRead(() => resolveBinding(state)).value;
  return findProfile(state, agent, binding && findContext(state, binding.context)?.entry.profiles[agent.id]);
}

function describeUse({ overrides, profile, account, problem, staleDaemon }: Effective): string {
  const override = overrides.find(({ reroutes }) => !reroutes);
  if (override) return `would use ${describeOverride(override)}`;
  if (staleDaemon) return `would get ${describeIdentity(staleDaemon)} from its daemon`;
  if (profile) return `would use '${profile.name}'`;
  if (account) return `would use an unsaved login (${describeAccount(account)})`;
  return problem ? "has a login that aisw cannot tell" : "has no login";
}

function contextHere(state: State): Context | undefined {
  const binding = resolveBinding(state);
  const context = binding && findContext(state, binding.context);
  if (!binding || context) return context;
  throw new AiswError("context_not_found", missingContext(binding), {
    hint: "See",
    command: "aisw workspace doctor",
    safe: true,
  });
}

/** The profiles of the working directory's context, else the active ones; of `only`, if that is given. */
export function profilesForDirectory(state: State, only?: Agent): Profile[] {
  const context = contextHere(state);
  return (only ? [only] : AGENTS).flatMap((agent) => {
    // Inside a run, the user has already chosen.
    if (inPinnedRun(state.host.env, agent) && only) return [];
    const bound = context?.entry.profiles[agent.id];
    if (context && !bound && !only) return [];
    const profile = bound ? getProfile(state, agent, bound) : activeProfile(state, agent);
    if (!profile || agent.isolation || usesProfile(effectiveLogin(state, agent), profile.name))
      return profile ?? [];
    // It has one login per machine, which a run cannot change.
    const { complaint } = judgeWorkspace(state, agent);
    if (complaint) warnOrStop(state, complaint.message, complaint.command);
    return [];
  });
}

/** Under a guard that does more than warn, refuses a run in which something outranks the directory's profile. */
export function guardOverrides(state: State, profile: Profile, overrides: Override[]): void {
  const context = contextHere(state);
  const override = overrides.find(({ reroutes }) => !reroutes);
  if (!override || !context?.entry.profiles[profile.agent.id] || guardModeOf(state.plan) === "warn") return;
  throw new AiswError(
    "workspace_mismatch",
    `This directory belongs to the context '${context.name}', but ${overrideEffect(override, pathOf(profile))}.`,
    { hint: `The guard stops here. ${overrideFix(override)}` },
  );
}

function warnOrStop(state: State, message: string, command: string): void {
  if (guardModeOf(state.plan) === "warn") state.plan.warn(`${message} Run: ${command}`);
  else throw new AiswError("workspace_mismatch", message, { hint: "The guard stops here. Run", command });
}

/** The profile that the working directory's context has for the agent, else the active one. */
export function profileForDirectory(state: State, agent: Agent): Profile {
  const context = contextHere(state);
  const bound = context?.entry.profiles[agent.id];
  const profile = bound ? getProfile(state, agent, bound) : activeProfile(state, agent);
  if (profile) return profile;
  throw new AiswError("invalid_input", `No ${agent.id} profile is active or bound to this directory.`, {
    hint: "Name one. See the saved profiles",
    command: `aisw list ${agent.id}`,
    safe: true,
  });
}

/** Who chose a run's profile: the user by its name, or aisw for the working directory, or the shell hook. */
export type Chooser = "user" | "directory" | "hook";

/** Whether a session that starts in the working directory keeps its account when the user switches. */
export function isPinnedHere(state: State, agent: Agent, chosenBy: Chooser): boolean {
  if (chosenBy === "user") return true;
  const binding = resolveBinding(state);
  if (binding && guardModeOf(state.plan) !== "warn") return true;
  return (
    chosenBy === "directory" && !!binding && !!findContext(state, binding.context)?.entry.profiles[agent.id]
  );
}

/** A guard that does more than warn still lets an agent start that the context leaves out. This says as whom. */
export function gapInContext(state: State, agent: Agent, identify: () => Identity): string | undefined {
  const binding = guardModeOf(state.plan) === "warn" ? undefined : resolveBinding(state);
  const context = binding && findContext(state, binding.context);
  if (!context || context.entry.profiles[agent.id]) return undefined;
  const { profile, account } = identify();
  if (!account) return undefined;
  const who = describeIdentity({ profile, account }) + (profile ? ` (${describeAccount(account)})` : "");
  return `This directory's context '${context.name}' has no ${agent.title} profile, so ${agent.title} uses ${who}. To add one: aisw context set ${context.name} --${agent.id} <profile>`;
}

/** Warns if a run's profiles are not the working directory's, or refuses under a strict guard. */
export function guardChoice(state: State, profiles: Profile[]): void {
  const binding = resolveBinding(state);
  const context = binding && findContext(state, binding.context);
  for (const profile of profiles) {
    const expected = context?.entry.profiles[profile.agent.id];
    if (!expected || expected === profile.name) continue;
    const message = `This directory belongs to the context '${context.name}', which uses '${expected}', not ${pathOf(profile)}.`;
    if (readWorkspaces(state.plan).guard_mode !== "strict") state.plan.warn(message);
    else
      throw new AiswError("workspace_mismatch", message, {
        hint: "The guard is strict. Run",
        command: `aisw run ${profile.agent.id} ${expected}`,
      });
  }
}

/** Whether the guard keeps aisw from choosing this profile here by itself. One that only warns does not. */
export function isForbiddenHere(state: State, { agent, name }: Profile): boolean {
  if (guardModeOf(state.plan) === "warn") return false;
  const binding = resolveBinding(state);
  const context = binding && findContext(state, binding.context);
  return binding !== undefined && (!context || (context.entry.profiles[agent.id] ?? name) !== name);
}
