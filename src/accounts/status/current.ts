import type { Agent } from "../../agents/agent.ts";
import { type State, view } from "../../store/store.ts";
import { type Host, withVariables } from "../../system/host.ts";
import { withClosedItems } from "../../system/keyring/keyring.ts";
import { isRunning, processKey } from "../../system/processes/process-ids.ts";
import { knownAccount } from "../profiles/profiles.ts";
import { inSession } from "../sessions/holds.ts";
import { keptLogin, keptLoginsIn } from "../sessions/kept-logins.ts";
import { configuredLogin, type Effective, effectiveLogin, isPresent } from "./effective.ts";
import { automaticProfile } from "./guard.ts";

// These never open a keyring, which can be slow or ask for a password. Where the login is in one,
// they go by what aisw last put there.

export type Current = Pick<Effective, "account" | "profile" | "overrides"> & { agent: Agent };

function viewWithoutKeyring(host: Host): State {
  return view(withClosedItems(host, () => true));
}

/** The agent's process that has started this one, if it says so. */
function callingPid({ env }: Host, { sessions }: Agent): number | undefined {
  return (sessions?.pidVariable && Number(env[sessions.pidVariable])) || undefined;
}

/** What the session that has started this command uses, whatever a new start would. */
export function sessionAccount(host: Host, agent: Agent): Current {
  const { env } = host;
  const unhooked = env.AISW_SHELL_HOOK ? withVariables(env, { AISW_SHELL_HOOK: undefined }) : env;
  const state = viewWithoutKeyring({ ...host, env: unhooked });
  const configured = configuredLogin(state, agent);
  if (keptLoginsIn(state, configured.home).length === 0) return { ...configured, agent };
  const pid = callingPid(host, agent);
  const [kept] = [env.AISW_RUN, pid && processKey(pid)].flatMap(
    (process) => (process && keptLogin(state, configured.home, process)) || [],
  );
  return { ...configured, ...kept, agent };
}

/** What each agent would use; inside one of its sessions, what that uses. */
export function currentAccounts(host: Host, agents: readonly Agent[]): Current[] {
  const state = viewWithoutKeyring(host);
  return agents
    .filter((agent) => isPresent(state, agent))
    .map((agent) => {
      const pid = callingPid(host, agent);
      if (inSession(host.env, agent) || (pid && isRunning(pid))) return sessionAccount(host, agent);
      const automatic = automaticProfile(state, agent);
      return automatic
        ? { agent, profile: automatic, account: knownAccount(state, automatic), overrides: [] }
        : { ...effectiveLogin(state, agent), agent };
    });
}
