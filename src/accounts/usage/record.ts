import type { Agent } from "../../agents/agent.ts";
import type { StatusLine, Subscriber } from "../../agents/shared/usage.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, view } from "../../store/store.ts";
import { accountKey, recordedReadings, saveReading } from "../../store/usage.ts";
import type { Host } from "../../system/host.ts";
import { type Home, terminalHome } from "../homes/homes.ts";
import { findOverrides } from "../homes/overrides.ts";
import { lastSeenIn, seenIn } from "../logins/ownership.ts";
import { sameAccount } from "../profiles/identity.ts";
import { profilesOf } from "../profiles/profiles.ts";

/** How long a running agent may go on with a login that it has read from a keyring. */
const KEYRING_CACHE_MS = 30_000;

/**
 * Keeps the figures in a status line's input, if the home's login has been the same since before
 * the request that brought them. It takes no lock and opens no keyring.
 */
export function recordUsage(host: Host, agent: Agent, statusLine: StatusLine, input: unknown): void {
  const windows = statusLine.windows(input);
  const exchange = windows.length > 0 ? statusLine.exchange(input) : undefined;
  // An answer that came after the input was written did not bring its figures.
  if (!exchange || (exchange.answeredAt ?? 0) > performance.timeOrigin) return;
  const recorded = recordedReadings(storeRoot(host), agent.id).filter(({ reached }) => !reached);
  const repeated = recorded.filter((reading) => sameValue(reading.windows, windows));
  // Most refreshes bring nothing new, and end here.
  if (repeated.some(({ at }) => at >= (exchange.answeredAt ?? 0))) return;

  const state = view(host);
  const home = terminalHome(state, agent);
  const subscriber = statusLine.subscriber(state.plan, home.env, input);
  const holder = subscriber && identify(state, home, subscriber);
  if (!holder || holder.since > exchange.askedAt) return;
  if (findOverrides(state, agent, home.env, holder.account).some(({ reroutes }) => !reroutes)) return;

  const account = accountKey(holder.account);
  const at = exchange.answeredAt ?? Date.now();
  const isLeftOver = repeated.some((reading) => reading.account !== account);
  const isOld = recorded.some((reading) => reading.account === account && reading.at > at);
  if (!isLeftOver && !isOld) saveReading(state.root, agent.id, { at, account, windows });
}

/** Details that are only identityUnverified count when they name the account that aisw left in the home. */
function identify(
  state: State,
  home: Home,
  live: Subscriber,
): { account: Account; since: number } | undefined {
  const placed = lastSeenIn(state, home);
  const saved = profilesOf(state, home.agent)
    .map(({ entry }) => entry.account)
    .find((account) => account?.fingerprint === live.account.fingerprint);
  const isCredible = !live.identityUnverified || sameAccount(placed?.entry.account, live.account);
  const account = saved ?? (isCredible ? live.account : undefined);
  const since = live.since ?? ((placed && seenIn(home, placed)?.at) ?? Infinity) + KEYRING_CACHE_MS;
  return account && { account, since };
}
