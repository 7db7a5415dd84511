import type { Login } from "../../agents/agent.ts";
import { sameValue } from "../../formats/json/json.ts";
import type { Copy } from "../../store/registry.ts";
import { isAnonymous, sameAccount } from "../profiles/identity.ts";

/** A profile's stored login, and a live one of the same account. */
export interface Copies {
  stored: Login;
  live: Login;
  /** What aisw last wrote or saw for this profile, in the home of the live one. */
  seen?: Copy;
  /** Fingerprints of the profile's earlier tokens. */
  superseded: string[];
  /** aisw last put another profile in that home. */
  hadOtherProfile?: boolean;
  now: number;
}

export interface Newest {
  winner: "live" | "stored";
  /**
   * Set if the loser may still be good, and so must be kept too. It is in doubt which of the two is
   * the later (`order`), whether the details beside the live token are its own (`label`), or whether a
   * token that does not say whose it is comes from a refresh (`account`).
   */
  doubt?: "order" | "label" | "account";
}

// No access token lasts this long; such a time says nothing about which copy is newer.
const PLAUSIBLE_MS = 30 * 24 * 60 * 60 * 1000;

/** Positive if `a` is the later one, negative if `b` is, and 0 if their times cannot tell. */
export function compareStamps(a: Login, b: Login, now = Date.now()): number {
  const [first, second] = [a.stamp, b.stamp].map((stamp) =>
    stamp && stamp < now + PLAUSIBLE_MS ? stamp : Number.NaN,
  );
  return (first ?? 0) - (second ?? 0) || 0;
}

export function decideNewest(copies: Copies): Newest {
  const { stored, live, seen, hadOtherProfile } = copies;
  const { winner, unsure } = rankByAge(copies);
  const replaces = winner === "live" && stored.account.fingerprint !== live.account.fingerprint;
  // It may be a refresh of the login that aisw put there, with another account's details beside it.
  if (replaces && live.identityUnverified && !seen && hadOtherProfile) return { winner, doubt: "label" };
  if (replaces && isAnonymous(live.account)) return { winner, doubt: "account" };
  return unsure ? { winner, doubt: "order" } : { winner };
}

function rankByAge({
  stored,
  live,
  seen,
  superseded,
  now,
}: Copies): Pick<Newest, "winner"> & { unsure?: boolean } {
  const { fingerprint } = live.account;
  const order = compareStamps(live, stored, now);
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
