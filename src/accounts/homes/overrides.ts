import type { Agent, NamedSetting, Override } from "../../agents/agent.ts";
import { endpointLogin } from "../../agents/shared/endpoints.ts";
import { keyAccount } from "../../agents/shared/logins.ts";
import type { Plan } from "../../apply/plan.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { isInside } from "../../system/files/files.ts";
import { type Env, withVariables } from "../../system/host.ts";
import { sameAccount } from "../profiles/identity.ts";
import type { Home } from "./homes.ts";

/** The account that an override supplies, if it is a key. */
export function suppliedAccount({ key, url }: Override): Account | undefined {
  if (!key) return undefined;
  return url ? endpointLogin({ key: key.trim(), url: url.trim() }).account : keyAccount(key.trim());
}

/** What keeps the agent from using `account` in `env`. A variable with the very same key does not. */
export function findOverrides(
  state: State,
  agent: Agent,
  env: Env,
  account: Account | undefined,
): Override[] {
  return agent
    .overrides(state.plan, env, account)
    .filter((override) => !sameAccount(suppliedAccount(override), account));
}

/** Those that a run would meet too. It goes without the terminal's variables, and without the home's own login settings. */
export function overridesInRun(state: State, { agent, env }: Home, account: Account | undefined): Override[] {
  const directory = agent.directory(state.host, env);
  return findOverrides(state, agent, env, account).filter(
    ({ file, doubt, avoidable }) => doubt || (file && !avoidable && !isInside(directory, file)),
  );
}

export function describeOverride({ name, file }: NamedSetting): string {
  return file ? `${name} in ${file}` : `${name} in this terminal`;
}

export function overrideFix({ name, file, managed, doubt }: Override): string {
  if (managed) return "Ask the administrator of this machine.";
  if (doubt) return "Mend or reinstall that program.";
  return file ? `Remove ${name} from that file.` : `Unset ${name}.`;
}

/** The rest of a URL can hold a secret. */
export function hostOf(url = ""): string {
  return (URL.canParse(url) && new URL(url).host) || "another address";
}

/** The failure to report if one of `overrides` hides from aisw which login the agent will use. */
export function doubtIn(agent: Agent, overrides: Override[]): AiswError | undefined {
  const unclear = overrides.find(({ doubt }) => doubt);
  if (!unclear) return undefined;
  const message = `aisw cannot tell which login ${agent.title} will use: ${unclear.doubt}.`;
  return new AiswError("unsupported_store", message, { hint: overrideFix(unclear) });
}

/** Such as "ANTHROPIC_API_KEY in this terminal overrides the profile". */
export function overrideEffect(override: Override, subject: string): string {
  if (override.doubt) return `${override.doubt}, so the agent may not use ${subject}`;
  return `${describeOverride(override)} ${override.reroutes ? `sends ${subject} to ${hostOf(override.url)}` : `overrides ${subject}`}`;
}

export function overrideWarning(override: Override, subject: string): string {
  return `${overrideEffect(override, subject)}.${override.reroutes ? "" : ` ${overrideFix(override)}`}`;
}

/** `env` without the variables that would outrank the login of its home. A URL on its own is the user's proxy, and stays. */
export function withoutOverrides(plan: Plan, agent: Agent, env: Env, account?: Account): Env {
  const names = agent
    .overrides(plan, env, account)
    .filter(({ file, reroutes }) => file === undefined && !reroutes)
    .flatMap(({ name, companions = [] }) => [name, ...companions]);
  return withVariables(env, Object.fromEntries(names.map((name) => [name, undefined])));
}
