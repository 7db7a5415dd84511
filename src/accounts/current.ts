import type { Agent } from "../agents/agent.ts";
import { view } from "../store/store.ts";
import { attempt } from "../system/errors.ts";
import type { Host } from "../system/host.ts";
import { hasSessionBus, type KeyringDriver, keyringUnavailable } from "../system/keyring.ts";
import { findOverrides } from "./overrides.ts";
import { seenIn } from "./owner.ts";
import { knownAccount, profilesOf } from "./profiles.ts";
import { type Effective, effectiveLogin, isPresent } from "./status.ts";
import { automaticProfile } from "./workspaces/guard.ts";

export type Current = Pick<Effective, "account" | "profile" | "overrides"> & { agent: Agent };

/**
 * What each agent would use, without ever opening a keyring, which can be slow or ask for a
 * password. Where the login is in one, this goes by what aisw last put there.
 */
export function currentAccounts(host: Host, agents: readonly Agent[]): Current[] {
  let asked = false;
  const refuse = (): never => {
    asked ||= host.platform !== "linux" || hasSessionBus(host);
    throw keyringUnavailable("it is not opened for a prompt");
  };
  const closed: KeyringDriver = { read: refuse, write: refuse, remove: refuse };
  const state = view({ ...host, keyrings: { native: closed, security: closed, "secret-tool": closed } });
  return agents
    .filter((agent) => isPresent(state, agent))
    .map((agent) => {
      const automatic = automaticProfile(state, agent);
      if (automatic)
        return { agent, profile: automatic, account: knownAccount(state, automatic), overrides: [] };
      asked = false;
      const effective = effectiveLogin(state, agent);
      const profile =
        asked && !effective.profile
          ? profilesOf(state, agent).find((each) => seenIn(effective.home, each))
          : undefined;
      if (!profile || (effective.live && !effective.problem && effective.live.account.method === "oauth"))
        return { ...effective, agent };
      const account = knownAccount(state, profile);
      const overrides = attempt(() => findOverrides(state, agent, effective.home.env, account)) ?? [];
      return overrides.every(({ reroutes }) => reroutes)
        ? { agent, profile, account, overrides }
        : { agent, overrides, account: effective.account };
    });
}
