import { type Profile, profileDirectory } from "../../accounts/profiles/profiles.ts";
import type { Override } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { Account, AuthMethod } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";

// The parts of JSON output that several commands share. A missing value is null.

export function methodOf(profile: Profile, account: Account | undefined): AuthMethod {
  return account?.method ?? (profile.entry.auth_method === "api_key" ? "api_key" : "oauth");
}

export function accountJson(account: Account | undefined): Record<string, string | null> {
  const expiry = new Date(account?.expires_at ?? Number.NaN);
  return {
    email: account?.email ?? null,
    organization: account?.organization ?? null,
    plan: account?.plan ?? null,
    base_url: account?.base_url ?? null,
    model: account?.model ?? null,
    expires_at: Number.isNaN(expiry.getTime()) ? null : expiry.toISOString(),
  };
}

/** One key for each agent that classifies its logins; only the profile's own agent has a value. */
export function classificationJson(
  machine: Pick<State, "host" | "root">,
  profile: Profile | undefined,
  account: Account | undefined,
): Record<string, string | null> {
  const own = profile?.agent.classify?.(machine.host, {
    account: { method: methodOf(profile, account), variant: account?.variant },
    directory: profileDirectory(machine, profile),
    imported: profile.entry.imported === true,
  });
  const classifying = AGENTS.filter(({ classify }) => classify);
  return Object.fromEntries(
    classifying.map((agent) => [
      `${agent.id}_auth_classification`,
      (agent === profile?.agent && own) || null,
    ]),
  );
}

export function overridesJson(overrides: Override[]): object[] {
  return overrides.map(({ name, file }) => ({ name, file: file ?? null }));
}
