import type { Login } from "../../agents/agent.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { Copy } from "../../store/registry.ts";
import { isAnonymous, sameAccount } from "../profiles/identity.ts";

export interface Verdict {
  winner: "live" | "stored";
  /** The loser may still be good, so it must be kept too. */
  unsure?: boolean;
}

// No access token lasts this long; such a time says nothing about which copy is newer.
const PLAUSIBLE_MS = 30 * 24 * 60 * 60 * 1000;

/** Positive if `a` is the later one, negative if `b` is, and 0 if their times cannot tell. */
export function compareStamps(a: Login, b: Login): number {
  const [first, second] = [a.stamp, b.stamp].map((stamp) =>
    stamp && stamp < Date.now() + PLAUSIBLE_MS ? stamp : Number.NaN,
  );
  return (first ?? 0) - (second ?? 0) || 0;
}

/**
 * Decides between a profile's stored login and a live one of the same account. `seen` is what
 * aisw last wrote to, or found in, the home of the live one.
 */
export function pickNewest(
  stored: Login,
  live: Login,
  seen: Copy | undefined,
  superseded: string[],
): Verdict {
  const { fingerprint } = live.account;
  const order = compareStamps(live, stored);
  if (live.partial && !stored.partial)
    return {
      winner: "stored",
      unsure: ![stored.account, seen].some((other) => other?.fingerprint === fingerprint),
    };
  if (fingerprint === stored.account.fingerprint)
    return { winner: isFuller(live, stored, order) ? "live" : "stored" };
  if (fingerprint === seen?.fingerprint || superseded.includes(fingerprint)) return { winner: "stored" };

  if (seen?.fingerprint === stored.account.fingerprint) {
    // Only the live copy has moved on, unless it is too old to be a refresh of what aisw put there.
    const rolledBack = order < 0 && (live.stamp ?? 0) < seen.at;
    return { winner: rolledBack ? "stored" : "live", unsure: order < 0 };
  }
  return { winner: order < 0 ? "stored" : "live", unsure: seen !== undefined || order <= 0 };
}

/** Two copies of one login can still differ in access token or in account details. */
function isFuller(live: Login, stored: Login, order: number): boolean {
  const unnamed = { ...live.account, fingerprint: "" };
  const named = live.account.method === "oauth" && !isAnonymous(stored.account) && !isAnonymous(live.account);
  if (named && !sameAccount(unnamed, stored.account)) return false;
  if (live.secret !== stored.secret)
    return order > 0 || (order === 0 && live.secret.length >= stored.secret.length);
  return live.account.email !== undefined && !sameValue(live.account, stored.account);
}
