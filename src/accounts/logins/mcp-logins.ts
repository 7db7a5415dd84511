// A login to an MCP server is shared by all of an agent's profiles, unless a profile owns it. An own
// login enters a home with its profile, in place of the shared one, and leaves with it.

import type { Login } from "../../agents/agent.ts";
import { mcpTokenIn } from "../../agents/shared/mcp-logins.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { sameValue, valueAt } from "../../formats/json/json.ts";
import type { OwnRecord } from "../../store/mcp-logins.ts";
import { readOwnRecord, readRunRecord, writeOwnRecord } from "../../store/mcp-logins.ts";
import type { McpLogins } from "../../store/profile-settings.ts";
import { settingsOf, settingsText } from "../../store/profile-settings.ts";
import { entryIn } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { Home } from "../homes/homes.ts";
import { homesOf } from "../homes/homes.ts";
import type { Profile } from "../profiles/profiles.ts";
import { findProfile, readLogin, requireLogin, SHARED_HOME, storeLogin } from "../profiles/profiles.ts";
import { hashesOf, mergeGrants } from "./decide-grants.ts";
import { sideDirectory } from "./endpoints.ts";

function ownRecord(state: State, home: Home): OwnRecord | undefined {
  return home.agent.mcpLogins && readOwnRecord(state.plan, sideDirectory(state, home));
}

/** Leaves out those that are not authorised yet. */
function pickLogins(logins: McpLogins, wanted: (server: string) => boolean = () => true): McpLogins {
  return Object.fromEntries(
    Object.entries(logins).filter(([server, entries]) => wanted(server) && Object.keys(entries).length > 0),
  );
}

/** The name of the profile whose own logins the home has. */
export function mcpOwnerIn(state: State, home: Home): string | undefined {
  return ownRecord(state, home)?.profile;
}

/** Also those that a profile's own have displaced. */
export function sharedMcpLogins(state: State, home: Home): McpLogins {
  const { servers = [], displaced } = ownRecord(state, home) ?? {};
  const live = home.agent.mcpLogins?.read(state.plan, home.env) ?? {};
  return { ...pickLogins(live, (server) => !servers.includes(server)), ...displaced };
}

export function setSharedMcpLogin(
  state: State,
  home: Home,
  server: string,
  entries: JsonObject | undefined,
): void {
  const record = ownRecord(state, home);
  if (record?.servers.includes(server)) {
    const displaced = pickLogins({ ...record.displaced, [server]: entries ?? {} });
    writeOwnRecord(state.plan, sideDirectory(state, home), { ...record, displaced });
  } else home.agent.mcpLogins?.write(state.plan, home.env, server, entries);
}

/** Gives the profile whose own logins the home has whatever the agent has made of them. */
export function saveMcpLogins(state: State, home: Home, isLoggedIn: boolean): void {
  const record = ownRecord(state, home);
  const profile = findProfile(state, home.agent, record?.profile);
  const store = home.agent.mcpLogins;
  if (!record || !profile || !store) return;
  const live = pickLogins(store.read(state.plan, home.env), (server) => record.servers.includes(server));
  const login = sameValue(hashesOf(live), record.seen) ? undefined : readLogin(state, profile);
  if (!login || store.obstacle?.(state.plan, home.env)) return;
  const settings = settingsOf(login);
  const stored = pickLogins(settings.mcpLogins);
  const merged = mergeGrants({ stored, live, seen: record.seen, isLoggedIn });
  const mcpLogins = Object.fromEntries(
    Object.keys(settings.mcpLogins).map((server) => [server, (valueAt(merged, server) ?? {}) as JsonObject]),
  );
  storeLogin(state, profile, { ...login, settings: settingsText({ ...settings, mcpLogins }) });
  writeOwnRecord(state.plan, sideDirectory(state, home), { ...record, seen: hashesOf(live) });
}

/** Gives the home the own logins of `profile`, and the shared ones for all other servers. The caller has saved what it had. */
export function applyMcpLogins(state: State, home: Home, profile: Profile | undefined): void {
  const { plan } = state;
  const store = home.agent.mcpLogins;
  const record = ownRecord(state, home);
  if (!store || !(record || profile?.entry.mcp_logins)) return;
  const directory = sideDirectory(state, home);
  // A write would go through the link. The next run gets a store of its own.
  if (home.key === SHARED_HOME && readRunRecord(plan, directory)?.linked !== false) return;
  const obstacle = store.obstacle?.(plan, home.env);
  if (obstacle) {
    plan.warn(`The logins to MCP servers were not switched. ${obstacle}`);
    return;
  }
  const own = profile?.entry.mcp_logins ? settingsOf(requireLogin(state, profile)).mcpLogins : {};
  const servers = Object.keys(own);
  const [live, shared] = [store.read(plan, home.env), sharedMcpLogins(state, home)];
  const authorised = pickLogins(own);
  for (const server of new Set([...servers, ...(record?.servers ?? [])])) {
    const wanted = entryIn(servers.includes(server) ? authorised : shared, server);
    if (!sameValue(entryIn(live, server), wanted)) store.write(plan, home.env, server, wanted);
  }
  const isOwn = (server: string): boolean => servers.includes(server);
  const seen = hashesOf(pickLogins(store.read(plan, home.env), isOwn));
  const displaced = pickLogins(shared, isOwn);
  writeOwnRecord(
    plan,
    directory,
    profile && servers.length > 0 ? { profile: profile.name, servers, seen, displaced } : undefined,
  );
}

/** Follows a profile's rename. Without `to`, it is being removed, and its own logins leave every home. */
export function renameMcpOwner(state: State, profile: Profile, to?: string): void {
  for (const home of profile.entry.mcp_logins ? homesOf(state, profile) : []) {
    const record = ownRecord(state, home);
    if (record?.profile !== profile.name) continue;
    if (to) writeOwnRecord(state.plan, sideDirectory(state, home), { ...record, profile: to });
    else applyMcpLogins(state, home, undefined);
  }
}

/** The text of the settings of `login`, with those own logins of `other` that are not older. */
export function withNewestMcpLogins(
  login: Pick<Login, "settings">,
  other: Pick<Login, "settings"> | undefined,
): string | undefined {
  const [settings, rivals = {}] = [
    tryRead(() => settingsOf(login)).value,
    tryRead(() => settingsOf(other ?? {}).mcpLogins).value,
  ];
  const newer = pickLogins(rivals, (server) => {
    const own = entryIn(settings?.mcpLogins, server);
    return own !== undefined && mcpTokenIn(rivals[server]).expiresAt >= mcpTokenIn(own).expiresAt;
  });
  return settings && Object.keys(newer).length > 0
    ? settingsText({ ...settings, mcpLogins: { ...settings.mcpLogins, ...newer } })
    : login.settings;
}
