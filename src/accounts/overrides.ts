import type { Agent, Override } from "../agents/agent.ts";
import { fingerprint } from "../agents/logins.ts";
import type { Plan } from "../apply/plan.ts";
import type { Account } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { type Env, withVariables } from "../system/host.ts";

/** What keeps the agent from using `account` in `env`. A variable with the very same key does not. */
export function findOverrides(
  state: State,
  agent: Agent,
  env: Env,
  account: Account | undefined,
): Override[] {
  return agent
    .overrides(state.plan, env, account)
    .filter(({ key }) => !key || fingerprint(key.trim()) !== account?.fingerprint);
}

export function describeOverride({ name, file }: Override): string {
  return file ? `${name} in ${file}` : `${name} in this terminal`;
}

export function overrideFix({ name, file }: Override): string {
  return file ? `Remove ${name} from that file.` : `Unset ${name}.`;
}

export function overrideWarning(override: Override, subject: string): string {
  return `${describeOverride(override)} overrides ${subject}. ${overrideFix(override)}`;
}

/** `env` without the variables that would outrank the login of its home. */
export function withoutOverrides(plan: Plan, agent: Agent, env: Env, account?: Account): Env {
  const variables = agent.overrides(plan, env, account).filter(({ file }) => file === undefined);
  return withVariables(env, Object.fromEntries(variables.map(({ name }) => [name, undefined])));
}
