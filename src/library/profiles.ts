import { planAdd, planAddLive } from "../accounts/manage/add.ts";
import { knownAccount, type Profile, profilesOf } from "../accounts/profiles/profiles.ts";
import { cleanText, loginFromKey } from "../accounts/profiles/sources.ts";
import { planSwitch, resolveTarget } from "../accounts/switching/switch.ts";
import { fromPortable } from "../accounts/transfer/credentials.ts";
import { updateAccounts } from "../accounts/update.ts";
import { AGENTS } from "../agents/index.ts";
import { type State, view } from "../store/store.ts";
import { createHost } from "../system/create-host.ts";
import { AiswError } from "../system/errors.ts";
import { agentFor } from "./agent.ts";
import type { AddProfileOptions, AgentCli, ProfileInfo, ProfileResult } from "./types.ts";

function infoOf(state: State, profile: Profile): ProfileInfo {
  const { agent, name, entry } = profile;
  const { method = entry.auth_method, email, organization, plan } = knownAccount(state, profile) ?? {};
  const active = state.registry.active[agent.id] === name;
  return {
    agent: agent.id as AgentCli,
    name,
    active,
    label: entry.label ?? undefined,
    type: method === "api_key" ? "api-key" : "oauth",
    email,
    organization,
    plan,
  };
}

async function change(planner: (state: State) => Profile): Promise<ProfileResult> {
  const { value: profile, warnings } = await updateAccounts(createHost(), (state) =>
    infoOf(state, planner(state)),
  );
  return { profile, warnings };
}

export function listProfiles(agent?: AgentCli): ProfileInfo[] {
  const state = view(createHost());
  return (agent ? [agentFor(agent)] : AGENTS)
    .flatMap((each) => profilesOf(state, each))
    .map((profile) => infoOf(state, profile));
}

/** As `aisw add`. */
export function addProfile(
  agentId: AgentCli,
  name: string,
  options: AddProfileOptions,
): Promise<ProfileResult> {
  return change((state) => {
    const agent = agentFor(agentId);
    const request = {
      agent,
      name,
      label: options.label,
      replace: options.replace,
      setActive: options.setActive,
    };
    if ("fromLive" in options && options.fromLive) return planAddLive(state, request).profile;
    const source =
      "apiKey" in options
        ? {
            agent,
            login: loginFromKey(
              agent,
              cleanText(options.apiKey, "The API key"),
              options.provider ? [options.provider] : [],
            ),
          }
        : fromPortable("credentials" in options ? options.credentials : undefined, "The value");
    if (source.agent !== agent)
      throw new AiswError("invalid_input", `Those credentials are for ${source.agent.id}, not ${agent.id}.`);
    return planAdd(state, request, source).profile;
  });
}

/** As `aisw use` without the shell hook: the agent's default home gets the login. */
export function useProfile(
  agent: AgentCli,
  name: string,
  { force = false }: { force?: boolean } = {},
): Promise<ProfileResult> {
  return change((state) => planSwitch(state, resolveTarget(state, agentFor(agent), name), { force }).profile);
}
