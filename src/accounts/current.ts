import type { Agent } from "../agents/agent.ts";
import { view } from "../store/store.ts";
import type { Host } from "../system/host.ts";
import { withClosedItems } from "../system/keyring/keyring.ts";
import { knownAccount } from "./profiles/profiles.ts";
import { type Effective, effectiveLogin, isPresent } from "./status.ts";
import { automaticProfile } from "./workspaces/guard.ts";

export type Current = Pick<Effective, "account" | "profile" | "overrides"> & { agent: Agent };

/**
 * What each agent would use, without ever opening a keyring, which can be slow or ask for a
 * password. Where the login is in one, this goes by what aisw last put there.
 */
export function currentAccounts(host: Host, agents: readonly Agent[]): Current[] {
  const state = view(withClosedItems(host, () => true));
  return agents
    .filter((agent) => isPresent(state, agent))
    .map((agent) => {
      const automatic = automaticProfile(state, agent);
      return automatic
        ? { agent, profile: automatic, account: knownAccount(state, automatic), overrides: [] }
        : { ...effectiveLogin(state, agent), agent };
    });
}
