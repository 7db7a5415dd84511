import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { type Context, findContext, mappingsOf } from "../contexts.ts";
import { describeAccount } from "../identity.ts";
import { describeOverride } from "../overrides.ts";
import { type Effective, effectiveLogin } from "../status.ts";
import { type Binding, resolveBinding } from "./resolve.ts";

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
    const message = `This directory is bound to the context '${binding.context}', which does not exist.`;
    return { binding, complaint: { message, command: "aisw workspace doctor" } };
  }
  const differences = mappingsOf(context)
    .filter(({ agent }) => agent === (only ?? agent))
    .flatMap(({ agent, name }) => {
      const effective = effectiveLogin(state, agent);
      return effective.profile?.name === name
        ? []
        : [`${agent.title} ${describeUse(effective)} instead of '${name}'`];
    });
  if (differences.length === 0) return { binding, context };
  const message = `This directory belongs to the context '${context.name}', but ${differences.join(", and ")}.`;
  return { binding, context, complaint: { message, command: `aisw context use ${context.name}` } };
}

function describeUse({ overrides: [override], profile, account, problem }: Effective): string {
  if (override) return `would use ${describeOverride(override)}`;
  if (profile) return `would use '${profile.name}'`;
  if (account) return `would use an unsaved login (${describeAccount(account)})`;
  return problem ? "has an unreadable login" : "has no login";
}
