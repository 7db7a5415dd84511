import { readBorrowed, writeBorrowed } from "../../store/borrowed.ts";
import type { State } from "../../store/store.ts";
import type { Home } from "../homes/homes.ts";
import { sideDirectory } from "../logins/endpoints.ts";
import { findOwner } from "../logins/ownership.ts";
import { readHome, readIfPossible } from "../logins/save-back.ts";
import { combine, partAccount } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";

/**
 * Gives a run the default home's providers that belong to no profile, as a switch would leave them.
 * A key can be in two homes at once. A browser login cannot, so it is named.
 */
export function lendKeys(state: State, home: Home, source: Home, profile: Profile): void {
  const { plan } = state;
  const { agent, env } = home;
  const directory = sideDirectory(state, home);
  const earlier = readBorrowed(plan, directory);
  const own = readHome(state, home).map(({ login }) => login.account.slot);
  const others = readIfPossible(state, source)
    .map(({ login }) => login)
    .filter(({ account }) => !own.includes(account.slot) && !partAccount(profile.entry.account, account.slot))
    .filter(({ account }) => !findOwner(state, source, account));
  const keys = others.filter(({ account }) => account.method === "api_key");
  const lent = keys.map(({ account }) => account.fingerprint);
  for (const { login } of [...agent.readLogins(plan, env)]) {
    const { fingerprint } = login.account;
    if (earlier.includes(fingerprint) && !lent.includes(fingerprint)) agent.removeLogin?.(plan, env, login);
  }
  if (keys.length > 0) agent.writeLogin(plan, env, combine(agent, keys));
  writeBorrowed(plan, directory, lent);
  const missing = others.flatMap(({ account }) => (account.method === "api_key" ? [] : (account.slot ?? [])));
  if (missing.length > 0)
    plan.warn(
      `This run goes without ${agent.title}'s login to ${missing.join(", ")}, which is in no profile and works in one place at a time.`,
    );
}
