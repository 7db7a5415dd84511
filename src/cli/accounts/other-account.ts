import { changeOfAccount, checkNotSaved } from "../../accounts/manage/add.ts";
import type { ProfileName } from "../../accounts/profiles/profiles.ts";
import { findProfile, pathOf } from "../../accounts/profiles/profiles.ts";
import type { Account } from "../../store/registry.ts";
import { view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { ask, canPrompt } from "../terminal/prompts.ts";

/** On a terminal, asks before a new login replaces another account's. Returns whether the user has agreed to that. */
export function agreesToOtherAccount(app: App, { agent, name }: ProfileName, account: Account): boolean {
  const state = view(app.host);
  const profile = findProfile(state, agent, name);
  const change = profile && canPrompt(app) && changeOfAccount(state, profile, account);
  if (!change) return false;
  checkNotSaved(state, agent, account, profile, { fromBrowser: true });
  if (ask(app, `Give ${pathOf(profile)} the other account?`, { details: [change] })) return true;
  throw new AiswError("cancelled", "Not confirmed. Nothing was changed.", {
    hint: "Change the account that your browser is signed in to, then try again.",
  });
}
