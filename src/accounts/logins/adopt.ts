import type { Agent, LiveLogin } from "../../agents/agent.ts";
import { isFreeName } from "../../store/names.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { listDirectory } from "../../system/files/files.ts";
import { describeAccount, isAnonymous } from "../profiles/identity.ts";
import { accountParts, withPart } from "../profiles/parts.ts";
import {
  accountOf,
  backendFor,
  hasStrayItem,
  newEntry,
  type Profile,
  profileDirectory,
  profileNames,
  register,
  storeLogin,
} from "../profiles/profiles.ts";

// A live login that is in no profile becomes one before it is replaced, unless the user got rid of it.

const DISMISSED_KEPT = 50;

/** Marks the profile's present login as unwanted, so that a live copy of it is not saved as a new profile. */
export function dismiss(state: State, profile: Profile): void {
  const account = accountOf(state, profile);
  const copies = [...(account ? accountParts(account) : []), ...Object.values(profile.entry.copies ?? {})];
  dismissFingerprints(
    state,
    copies.map(({ fingerprint }) => fingerprint),
  );
}

export function dismissFingerprints(state: State, fingerprints: string[]): void {
  state.registry.dismissed = [...new Set([...(state.registry.dismissed ?? []), ...fingerprints])].slice(
    -DISMISSED_KEPT,
  );
}

export function adopt(state: State, agent: Agent, found: LiveLogin): Profile | undefined {
  const { account } = found.login;
  if (state.registry.dismissed?.includes(account.fingerprint)) return undefined;
  const backend = backendFor(state, found);
  const name = freeNameFor(state, agent, account);
  const blocked = backend !== "file" && hasStrayItem(state, { agent, name });
  const entry = { ...newEntry(blocked ? "file" : backend, "saved automatically"), imported: true };
  const profile = register(state, { agent, name }, entry);
  storeLogin(state, profile, withPart(agent, undefined, found.login));
  const why = isAnonymous(account)
    ? "does not say whose it is"
    : `(${describeAccount(account)}) was in no profile`;
  state.plan.warn(`The live ${agent.title} login ${why}, so it is saved as '${profile.name}'.`);
  return profile;
}

/** `preferred` if it is free, else a name after the account. */
export function freeNameFor(state: State, agent: Agent, account: Account, preferred?: string): string {
  const slug = (text = ""): string =>
    text
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "");
  const kind = account.variant ?? (account.base_url ? "endpoint" : "api-key");
  const base =
    slug(account.slot ?? (account.method === "api_key" ? kind : account.email?.split("@")[0])).slice(0, 24) ||
    "login";
  const taken = profileNames(state, agent);
  const isFree = (name: string): boolean =>
    isFreeName(name, taken) && listDirectory(profileDirectory(state, { agent, name })).length === 0;
  let name = [preferred ?? base, base, slug(`${base} ${account.organization ?? ""}`)].find(isFree);
  for (let count = 2; name === undefined; count++) name = [`${base}-${count}`].find(isFree);
  return name;
}
