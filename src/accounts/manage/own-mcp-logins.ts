import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { mcpTokenIn } from "../../agents/shared/mcp-logins.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { quoteName } from "../../store/names.ts";
import type { McpLogins } from "../../store/profile-settings.ts";
import { entryIn } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Home } from "../homes/homes.ts";
import { defaultHome, sharedHome } from "../homes/homes.ts";
import { setSharedMcpLogin, sharedMcpLogins } from "../logins/mcp-logins.ts";
import { saveBack } from "../logins/save-back.ts";
import type { Profile } from "../profiles/profiles.ts";
import { pathOf, SHARED_HOME } from "../profiles/profiles.ts";
import { replacedByRun } from "../runs/mcp-logins.ts";

export interface McpLoginChoice {
  /** The servers whose logins become the profile's own, and those whose logins are shared again. */
  own: string[];
  shared: string[];
}

/** The profile's own logins after `choice`. One that changes hands moves, so that it is never in two places. */
export function chooseMcpLogins(
  state: State,
  profile: Profile,
  present: McpLogins,
  choice: McpLoginChoice,
): McpLogins {
  const { agent } = profile;
  if (choice.own.length > 0) requireMcpStore(state, agent);
  const unknown = choice.shared.find((server) => !entryIn(present, server) || choice.own.includes(server));
  if (unknown !== undefined)
    throw new AiswError(
      "not_found",
      `${pathOf(profile)} owns no login to ${quoteName(unknown)}. Nothing was changed.`,
      {
        hint: "See what it has",
        command: `aisw show ${agent.id} ${profile.name}`,
        safe: true,
      },
    );
  const usual = defaultHome(state, agent);
  for (const server of choice.shared) {
    const own = entryIn(present, server);
    if (mcpTokenIn(own).token && !mcpTokenIn(entryIn(sharedMcpLogins(state, usual), server)).token)
      setSharedMcpLogin(state, usual, server, own);
  }
  const kept = Object.entries(present).filter(([server]) => !choice.shared.includes(server));
  const added = choice.own.filter((server) => !entryIn(present, server));
  return Object.fromEntries([
    ...kept,
    ...[...new Set(added)].map((server) => [server, takeLogin(state, profile, server)]),
  ]);
}

function requireMcpStore(state: State, agent: Agent): void {
  const able = AGENTS.filter(({ mcpLogins }) => mcpLogins).map(({ title }) => title);
  const obstacle = agent.mcpLogins
    ? agent.mcpLogins.obstacle?.(state.plan, defaultHome(state, agent).env)
    : `That works for ${able.join(", ")}.`;
  if (obstacle)
    throw new AiswError(
      "unsupported_store",
      `A ${agent.title} profile cannot own a login to an MCP server here. Nothing was changed.`,
      { hint: obstacle },
    );
}

/** The login that was last used under the profile, if there is one. It stops being shared. */
function takeLogin(state: State, profile: Profile, server: string): JsonObject {
  const usual = defaultHome(state, profile.agent);
  const loginIn = (home: Home): JsonObject | undefined => entryIn(sharedMcpLogins(state, home), server);
  const earlier = replacedByRun(state, sharedHome(state, profile), server, loginIn(usual));
  const inUse = saveBack(state, profile).flatMap(({ home }) => (home.key === SHARED_HOME ? [] : [home]));
  const home = earlier ? usual : inUse.find((each) => mcpTokenIn(loginIn(each)).token);
  const login = home && loginIn(home);
  if (!home || !login) {
    const known = Object.keys(sharedMcpLogins(state, usual));
    const others =
      known.length > 0 && !known.includes(server) ? ` The servers with a login are ${known.join(", ")}.` : "";
    state.plan.warn(
      `${pathOf(profile)} has no login to '${server}' yet. Authorise that server while you use the profile.${others}`,
    );
    return {};
  }
  setSharedMcpLogin(state, home, server, earlier);
  if (!earlier)
    state.plan.warn(
      `The present login to '${server}' is now ${pathOf(profile)}'s alone. Under your other profiles, authorise that server again.`,
    );
  return login;
}
