// A run shares the default home's logins to MCP servers: by a link while no profile owns one, and
// else by a copy that is merged back.

import { join } from "node:path";
import { fingerprint } from "../../agents/shared/logins.ts";
import { mcpTokenIn } from "../../agents/shared/mcp-logins.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { sameValue } from "../../formats/json/json.ts";
import { readRunRecord, writeOwnRecord, writeRunRecord } from "../../store/mcp-logins.ts";
import type { McpLogins } from "../../store/profile-settings.ts";
import { entryIn } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { removeFile } from "../../system/files/files.ts";
import { linkTarget } from "../../system/files/links.ts";
import type { Home } from "../homes/homes.ts";
import { sideDirectory } from "../logins/endpoints.ts";
import { setSharedMcpLogin, sharedMcpLogins } from "../logins/mcp-logins.ts";
import { readHome } from "../logins/save-back.ts";
import { profilesOf } from "../profiles/profiles.ts";
import { isSameFile } from "./hard-links.ts";

// Agents renew a token shortly before it expires.
const RENEWAL_MS = 10 * 60 * 1000;

function storePath({ plan, host }: State, { agent, env }: Home): string | undefined {
  const name = agent.mcpLogins?.file?.(plan);
  return name && join(agent.directory(host, env), name);
}

function isLinkable(state: State, source: Home): boolean {
  const isOwned = profilesOf(state, source.agent).some(({ entry }) => entry.mcp_logins);
  return (
    storePath(state, source) !== undefined &&
    (!isOwned || source.agent.mcpLogins?.obstacle?.(state.plan, source.env) !== undefined)
  );
}

/** Takes away a link that must give way to a copy. Call it before the plan reads the store. */
export function unlinkMcpLogins(state: State, home: Home, source: Home): void {
  const [path, original] = [storePath(state, home), storePath(state, source)];
  if (path && original && !isLinkable(state, source) && (linkTarget(path) || isSameFile(path, original)))
    removeFile(path);
}

/** The name of the store, if the run's home has a copy of it that no link may replace. */
export function copiedMcpStore(state: State, home: Home): string | undefined {
  const isCopy = readRunRecord(state.plan, sideDirectory(state, home))?.linked === false;
  return isCopy ? home.agent.mcpLogins?.file?.(state.plan) : undefined;
}

/** Logins that cannot be read are the agent's to complain of, and are no reason to refuse a run. */
export function shareMcpLogins(state: State, home: Home, source: Home): void {
  const { plan } = state;
  const store = home.agent.mcpLogins;
  const base = store && tryRead(() => sharedMcpLogins(state, source)).value;
  if (!store || !base) return;
  const directory = sideDirectory(state, home);
  const earlier = readRunRecord(plan, directory);
  const linked = isLinkable(state, source);
  const path = storePath(state, home);
  if (!linked) {
    if (store.obstacle?.(plan, source.env)) return;
    const present = sharedMcpLogins(state, home);
    for (const server of changedServers(present, base))
      setSharedMcpLogin(state, home, server, entryIn(base, server));
  } else if (path && earlier?.linked === false) {
    plan.write(path, undefined);
    writeOwnRecord(plan, directory, undefined);
  }
  writeRunRecord(plan, directory, { linked, base, replaced: earlier?.replaced ?? {} });
}

function changedServers(before: McpLogins, after: McpLogins): string[] {
  return Object.keys({ ...before, ...after }).filter(
    (server) => !sameValue(entryIn(before, server), entryIn(after, server)),
  );
}

/** Carries over what runs have made of the shared logins, and says where that may be another user's login. */
export function mergeMcpLogins(state: State, home: Home, source: Home): void {
  const { plan } = state;
  const directory = sideDirectory(state, home);
  const record = home.agent.mcpLogins && readRunRecord(plan, directory);
  const logins = record && tryRead(() => sharedMcpLogins(state, home)).value;
  // A store that has gone, as after a logout, is not a wish to delete every login.
  if (!record || !logins || (Object.keys(logins).length === 0 && readHome(state, home).length === 0)) return;
  const replaced = { ...record.replaced };
  for (const server of changedServers(record.base, logins)) {
    const [before, after] = [entryIn(record.base, server), entryIn(logins, server)];
    if (!record.linked) {
      plan.lock(home.agent.locks?.(state.host, source.env, plan) ?? []);
      const actual = entryIn(sharedMcpLogins(state, source), server);
      if (!sameValue(actual, before) && mcpTokenIn(actual).expiresAt >= mcpTokenIn(after).expiresAt) continue;
      setSharedMcpLogin(state, source, server, after);
    }
    const [old, now] = [mcpTokenIn(before), mcpTokenIn(after)];
    if (!before || !old.token || !now.token || old.token === now.token) continue;
    const isNewLogin = old.client !== now.client || old.expiresAt > Date.now() + RENEWAL_MS;
    // A renewal looks the same as a new login, and happens every few hours.
    if (isNewLogin || !entryIn(replaced, server))
      plan.warn(
        `The login to the MCP server '${server}' was ${isNewLogin ? "replaced" : "renewed or replaced"} during this run, for every ${home.agent.title} profile. To keep the new one to '${home.owner}' and give the others the earlier one, run: aisw edit ${home.agent.id} ${home.owner} --own-mcp-login ${server}`,
      );
    replaced[server] = { before, after: fingerprint(now.token) };
  }
  writeRunRecord(plan, directory, { ...record, base: logins, replaced });
}

/** The shared login from before a run in `home` replaced it with `present`. */
export function replacedByRun(
  state: State,
  home: Home,
  server: string,
  present: JsonObject | undefined,
): JsonObject | undefined {
  const { before, after } =
    entryIn(readRunRecord(state.plan, sideDirectory(state, home))?.replaced, server) ?? {};
  return after === fingerprint(mcpTokenIn(present).token ?? "") ? before : undefined;
}
