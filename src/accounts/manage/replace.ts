import type { LiveLogin } from "../../agents/agent.ts";
import type { Backend } from "../../store/registry.ts";
import { backendOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { keyringWorks } from "../../system/keyring/keyring.ts";
import { backUp, moveBackupsToKeyring } from "../backups/backups.ts";
import type { Home } from "../homes/homes.ts";
import { homesOf, isPrivate } from "../homes/homes.ts";
import { dismiss } from "../logins/adopt.ts";
import { findOwner } from "../logins/ownership.ts";
import { readHome, readIfPossible, saveBack } from "../logins/save-back.ts";
import { sameAccount } from "../profiles/identity.ts";
import { accountParts } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";
import {
  backendFor,
  checkItemIsFree,
  clearLogin,
  hasCopyIn,
  keyringIfPossible,
  storeLogin,
} from "../profiles/profiles.ts";
import { closeIdleHomes, installLogin } from "../switching/install-login.ts";

export function canOpen({ host }: State, { entry }: Profile): boolean {
  return backendOf(entry) === "file" || keyringWorks(host);
}

/** The homes that last had the profile, and have lost its login since. */
function lapsedHomes(state: State, profile: Profile): Home[] {
  const slots = accountParts(profile.entry.account ?? { method: "oauth", fingerprint: "" }).map(
    ({ slot }) => slot,
  );
  const isTaken = (home: Home): boolean =>
    readHome(state, home).some(({ login, inUse }) => inUse && slots.includes(login.account.slot));
  return homesOf(state, profile).filter(
    (home) => hasCopyIn(profile, home.key) && tryRead(() => isTaken(home)).value === false,
  );
}

/** Wherever the old login is in use, the new one takes its place. */
export function replaceLogin(
  state: State,
  profile: Profile,
  request: { backend?: Backend; label?: string; force?: boolean },
  captured: Pick<LiveLogin, "login" | "inKeyring">,
): void {
  const { entry } = profile;
  const previousBackend = backendOf(entry);
  const backend =
    request.backend ?? (previousBackend === "file" ? backendFor(state, captured) : keyringIfPossible(state));
  if (previousBackend === "file" && backend !== "file") checkItemIsFree(state, profile);
  let homes: Home[];
  if (canOpen(state, profile)) {
    homes = [...saveBack(state, profile).map(({ home }) => home), ...lapsedHomes(state, profile)];
    backUp(state, [profile], "replace");
    // First: once the stored login is gone, a stranger's in the profile's home would pass for it.
    dismiss(state, profile);
    clearLogin(state, profile);
  } else {
    // The old login cannot be backed up, so a live copy of it is saved like any other stranger.
    const isItsOwn = (home: Home): boolean =>
      readIfPossible(state, home).some(
        ({ login, inUse }) => inUse && findOwner(state, home, login.account)?.name === profile.name,
      );
    homes = homesOf(state, profile).filter(isItsOwn);
    delete entry.copies;
  }
  if (!sameAccount(entry.account, captured.login.account)) delete entry.superseded;
  delete entry.imported;
  delete entry.presumed;
  Object.assign(entry, { credential_backend: backend, label: request.label ?? entry.label ?? null });
  storeLogin(state, profile, captured.login);
  if (backend !== "file") moveBackupsToKeyring(state, profile);
  for (const home of new Map(homes.map((each) => [each.key, each])).values())
    if (isPrivate(home) || !captured.login.variables)
      installLogin(state, home, profile, { force: request.force === true });
  closeIdleHomes(state, profile.agent);
}
