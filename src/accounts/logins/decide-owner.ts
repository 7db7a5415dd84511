import type { Account } from "../../store/registry.ts";
import { isAnonymous, sameAccount } from "../profiles/identity.ts";

/** What one profile has to show that a live login is its own. */
export interface Claim {
  name: string;
  /** The account of its stored login. */
  known?: Account;
  /** The fingerprint that aisw last wrote or saw for it, in the home of the live login. */
  seen?: string;
  /** Fingerprints of its earlier tokens. */
  superseded?: string[];
  /** The home is its own, or it is the active profile. */
  isExpected?: boolean;
}

/** `presumed` is a guess that a token which does not say whose it is comes from a refresh. */
export type Owner = { kind: "token" | "account" | "presumed"; name: string } | { kind: "nobody" };

/** Of equal claims, the first wins. */
export function decideOwner(live: Account, claims: Claim[], home: { isPrivate: boolean }): Owner {
  const [best] = claims
    .flatMap((claim) => {
      const kind = groundOf(claim, live, home.isPrivate);
      const rank = (kind === "token" ? 4 : 0) + (claim.seen ? 2 : 0) + Number(claim.isExpected === true);
      return kind ? [{ kind, name: claim.name, rank }] : [];
    })
    .sort((a, b) => b.rank - a.rank);
  return best ? { kind: best.kind, name: best.name } : { kind: "nobody" };
}

function groundOf(
  { known, seen, superseded }: Claim,
  live: Account,
  isPrivate: boolean,
): Exclude<Owner["kind"], "nobody"> | undefined {
  if ([known?.fingerprint, seen].includes(live.fingerprint)) return "token";
  if (sameAccount(known, live) || superseded?.includes(live.fingerprint)) return "account";
  // Two logins that do not say whose they are count as one only where a refresh is by far the
  // likeliest cause: in a profile's own home, or for a provider whose tokens never say.
  const isLikelyRefresh = live.variant === undefined && (isPrivate || live.slot !== undefined);
  return seen && known && isAnonymous(known) && isAnonymous(live) && isLikelyRefresh ? "presumed" : undefined;
}
