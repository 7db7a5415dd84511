import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { KeyringNotOpened } from "../../system/keyring/keyring.ts";
import type { Home } from "../homes/homes.ts";
import { combine } from "../profiles/parts.ts";
import { knownAccount, type Profile } from "../profiles/profiles.ts";
import { liveLogins } from "./endpoints.ts";
import { findCovered, findOwner, lastSeenIn } from "./ownership.ts";

/** The stored login that an agent finds in a home, and its profile. */
export interface HomeLogin {
  account: Account;
  profile?: Profile;
  /** With several providers, more than one profile can be live. */
  covered?: Profile[];
}

export function holdsProfile(live: HomeLogin | undefined, name: string): boolean {
  return [live?.profile, ...(live?.covered ?? [])].some((each) => each?.name === name);
}

/** Where the keyring is not to be opened, this goes by what aisw last put there. */
export function loginIn(state: State, home: Home): HomeLogin | undefined {
  let found: HomeLogin | undefined;
  try {
    // Adapters pass over a locked item, which counts again once it is unlocked.
    state.plan.withoutLockedItems(() => {
      found = (home.agent.parts ? liveParts : liveLogin)(state, home);
    });
    return found;
  } catch (error) {
    if (!(error instanceof KeyringNotOpened)) throw error;
    const profile = found?.profile || found?.account.method === "oauth" ? undefined : lastSeenIn(state, home);
    const account = profile && knownAccount(state, profile);
    return account ? { account, profile } : found;
  }
}

function liveLogin(state: State, home: Home): HomeLogin | undefined {
  const [first] = liveLogins(state, home);
  if (!first?.inUse) return undefined;
  const { account } = first.login;
  const profile = findOwner(state, home, account);
  // A Claude that outlived a switch can leave another account's email beside the token.
  const known = profile?.entry.account;
  return { profile, account: known?.email && known.fingerprint === account.fingerprint ? known : account };
}

function liveParts(state: State, home: Home): HomeLogin | undefined {
  const logins = [...liveLogins(state, home)].map(({ login }) => login);
  const covered = findCovered(
    state,
    home,
    logins.map(({ account }) => account),
  );
  const [profile] = covered;
  const account = (profile && knownAccount(state, profile)) ?? combine(home.agent, logins)?.account;
  return account && { account, profile, covered };
}
