import type { Account, KeptLogin } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import type { Home } from "../homes/homes.ts";
import { findOwner } from "../logins/ownership.ts";
import { describeAccount } from "../profiles/identity.ts";
import { accountParts } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";

// Most agents read their login once. No file says which one a running process has, so aisw notes
// that when it gives the home another.

export const DAEMON_PREFIX = "daemon:";

/** Whose login a process uses. Both are absent if that is not known. */
export interface Identity {
  account?: Account;
  profile?: Profile;
}

/** Such as `'work'`, or the account where it is in no profile. */
export function describeIdentity({ profile, account }: Identity): string {
  if (profile) return `'${profile.name}'`;
  return account ? `an unsaved login (${describeAccount(account)})` : "an earlier login";
}

/** Every profile's private homes have the same keys. */
function placeOf({ agent, key, owner }: Home): Pick<KeptLogin, "tool" | "home"> {
  return { tool: agent.id, home: owner ? `${key}/${owner}` : key };
}

function isIn(home: Home): (kept: KeptLogin) => boolean {
  const place = placeOf(home);
  return (kept) => kept.tool === place.tool && kept.home === place.home;
}

/** The processes that have outlived a change of the home's login. Some may have ended since. */
export function keptLoginsIn({ registry }: State, home: Home): KeptLogin[] {
  return registry.kept_logins?.filter(isIn(home)) ?? [];
}

export function keptLogin(state: State, home: Home, process: string): Identity | undefined {
  const kept = keptLoginsIn(state, home).find((each) => each.process === process);
  if (!kept) return undefined;
  const [first] = kept.account ? accountParts(kept.account) : [];
  return { account: kept.account, profile: first && findOwner(state, home, first) };
}

/** Replaces the home's notes about its daemon, or about its sessions. */
export function noteKeptLogins(
  { registry }: State,
  home: Home,
  kind: "daemon" | "session",
  keepers: Pick<KeptLogin, "process" | "account">[],
): void {
  const isReplaced = (kept: KeptLogin): boolean =>
    isIn(home)(kept) && kept.process.startsWith(DAEMON_PREFIX) === (kind === "daemon");
  const all = [
    ...(registry.kept_logins ?? []).filter((kept) => !isReplaced(kept)),
    ...keepers.map(({ process, account }) => ({ ...placeOf(home), process, account })),
  ];
  registry.kept_logins = all.length > 0 ? all : undefined;
}
