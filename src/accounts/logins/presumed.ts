// Some providers' tokens do not say whose they are, so a new one is taken for a refresh. That stays a
// guess: the profile remembers the backup with its earlier token, in case the user says otherwise.

import type { Login } from "../../agents/agent.ts";
import { readBackupMeta } from "../../store/backups.ts";
import { readStoredLogin } from "../../store/logins.ts";
import type { Account } from "../../store/registry.ts";
import { backendOf, entryIn } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { backupStorage } from "../backups/backups.ts";
import { partAccount, partOf, withPart } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";
import { requireLogin, storeLogin } from "../profiles/profiles.ts";

const EARLY_KEPT_MS = 7 * 24 * 60 * 60 * 1000;

/** `replaced` is the part that a presumed refresh takes the place of, and is in the backup `id`. */
export function notePresumed({ name, entry }: Profile, replaced: Login, id: string): void {
  const { slot } = replaced.account;
  if (slot === undefined) return;
  const at = Date.now();
  // A token that goes before it has expired was more likely replaced by a login than by a refresh.
  const early = (replaced.stamp ?? 0) > at;
  const before = entryIn(entry.presumed, slot);
  if (early || !before?.early || at - before.at > EARLY_KEPT_MS)
    entry.presumed = { ...entry.presumed, [slot]: { backup: id, name, at, early } };
}

/** The user says that `live` is another account's, so the profile gets back the token that it had before the guess. */
export function retractPresumed(state: State, profile: Profile, live: Account): void {
  const { agent, entry } = profile;
  const { slot = "", fingerprint } = live;
  const guess = entryIn(entry.presumed, slot);
  if (!guess || partAccount(entry.account, slot)?.fingerprint !== fingerprint) return;
  const backup = { id: guess.backup, tool: agent.id, name: guess.name };
  const backend = backendOf(readBackupMeta(state.plan, backup)?.profile_meta ?? entry);
  const earlier = partOf(
    agent,
    readStoredLogin(state.plan, backupStorage(state, agent, backup, backend), agent.parse),
    slot,
  );
  if (!earlier) return;
  storeLogin(state, profile, withPart(agent, requireLogin(state, profile), earlier));
  delete entry.presumed?.[slot];
}
