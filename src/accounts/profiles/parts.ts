import type { Agent, Login } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import { AiswError } from "../../system/errors.ts";

// A login of an agent with several providers has one part for each, and each part is refreshed,
// owned and replaced on its own. Any other login is its own single part, with no slot.

export function partsOf(agent: Agent, login: Login): Login[] {
  return agent.parts?.split(login) ?? [login];
}

export function accountParts(account: Account): Account[] {
  return account.parts ?? [account];
}

export function partAccount(account: Account | undefined, slot: string | undefined): Account | undefined {
  return slot === undefined ? account : account?.parts?.find((part) => part.slot === slot);
}

export function partOf(agent: Agent, login: Login | undefined, slot: string | undefined): Login | undefined {
  return login && partsOf(agent, login).find(({ account }) => account.slot === slot);
}

/** `login` with `part` in place of its own for that slot. */
export function withPart(agent: Agent, login: Login | undefined, part: Login): Login {
  const others = login
    ? partsOf(agent, login).filter(({ account }) => account.slot !== part.account.slot)
    : [];
  return agent.parts?.join([...others, part]) ?? part;
}

export function checkProviders(agent: Agent, providers: string[]): void {
  if (providers.length > 0 && !agent.parts)
    throw new AiswError(
      "invalid_input",
      `${agent.title} has no providers, so --provider does not apply to it.`,
      { hint: "Leave --provider out." },
    );
}

/** The one login that `logins` amount to: the first, or all of those for `providers` (by default, every one). */
export function combine(agent: Agent, logins: Login[], providers: string[] = []): Login | undefined {
  checkProviders(agent, providers);
  if (!agent.parts) return logins[0];
  const present = logins.map(({ account }) => account.slot);
  const missing = providers.find((provider) => !present.includes(provider));
  if (missing !== undefined) {
    throw new AiswError("no_login", `There is no ${agent.title} login for the provider '${missing}'.`, {
      hint: present.length > 0 ? `The providers are ${present.join(", ")}.` : undefined,
    });
  }
  const chosen = logins.filter(
    ({ account }) => providers.length === 0 || providers.includes(account.slot ?? ""),
  );
  return chosen.length > 0 ? agent.parts.join(chosen) : undefined;
}
