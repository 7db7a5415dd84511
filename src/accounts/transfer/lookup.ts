import type { Agent, Login, Override } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { terminalHome } from "../homes/homes.ts";
import { describeOverride } from "../homes/overrides.ts";
import { liveLogins } from "../logins/endpoints.ts";
import { saveBack } from "../logins/save-back.ts";
import { fetchKey } from "../profiles/key-command.ts";
import { checkProviders, combine, partsOf } from "../profiles/parts.ts";
import { getProfile, type Profile, pathOf, requireLogin } from "../profiles/profiles.ts";
import { loginFromKey } from "../profiles/sources.ts";
import { configuredLogin, hookProfile, isPresent } from "../status/effective.ts";

export interface Selection {
  provider?: string;
  profile?: string;
}

/** The credential that an agent would send, from wherever it comes. */
export interface Credential {
  /** Absent if the agent gets it in a way that aisw cannot follow, such as a helper program. */
  login?: Login;
  /** What supplies it, if not the agent's store. */
  override?: Override;
  profile?: Profile;
}

/** The login in the agent's own store. */
export function storedLogin(state: State, agent: Agent, provider?: string): Login | undefined {
  const inUse: Login[] = [];
  for (const found of liveLogins(state, terminalHome(state, agent))) {
    if (found.inUse) inUse.push(found.login);
    if (!agent.parts) break;
  }
  return combine(
    agent,
    inUse.filter(({ account }) => provider === undefined || account.slot === provider),
  );
}

export function findCredential(
  state: State,
  agent: Agent,
  { provider, profile: name }: Selection = {},
): Credential | undefined {
  const providers = provider === undefined ? [] : [provider];
  checkProviders(agent, providers);
  const chosen = name === undefined ? hookProfile(state, agent) : getProfile(state, agent, name);
  if (chosen) {
    // Only in this state's plan, so that the newest token is the one that is read.
    saveBack(state, chosen);
    return { profile: chosen, login: combine(agent, partsOf(agent, requireLogin(state, chosen)), providers) };
  }
  const { overrides, profile, problem, live } = configuredLogin(state, agent);
  const onlySlot = live?.account.parts?.length === 1 ? live.account.parts[0]?.slot : undefined;
  if (problem && isPresent(state, agent)) throw problem;
  const override = overrides.find(
    ({ reroutes, slot }) => !reroutes && (slot === undefined || slot === (provider ?? onlySlot)),
  );
  if (override) return { override, profile, login: suppliedLogin(agent, override) };
  const login = problem ? undefined : storedLogin(state, agent, provider);
  return login ? { login, profile } : fallback(state, agent, provider);
}

function suppliedLogin(agent: Agent, { key, url, token }: Override): Login | undefined {
  if (token && agent.storeToken) return agent.parse(agent.storeToken(token), "The token");
  const value = (key ?? token)?.trim();
  if (!value) return undefined;
  return url ? agent.endpointLogin?.({ key: value, url }) : tryRead(() => loginFromKey(agent, value)).value;
}

function fallback({ host }: State, agent: Agent, provider: string | undefined): Credential | undefined {
  const candidates = provider
    ? (agent.apiKey?.variablesFor?.(provider) ?? []).map((name) => [name, provider])
    : Object.entries(agent.portable.fallbacks ?? {});
  const set = candidates.filter(([name = ""]) => host.env[name]?.trim());
  const logins = set.flatMap(([name = "", slot = ""]) =>
    partsOf(agent, loginFromKey(agent, host.env[name]?.trim() ?? "", [slot])),
  );
  return set.length > 0
    ? { override: { name: set.map(([name]) => name).join(", ") }, login: combine(agent, logins) }
    : undefined;
}

export function tokenOf(agent: Agent, login: Login): { token?: string; expiresAt?: number } {
  const key = login.endpoint?.key ?? agent.apiKey?.keyOf(login);
  if (key) return { token: key };
  const [part, ...more] = partsOf(agent, login);
  if (more.length > 0) {
    const providers = partsOf(agent, login).map(({ account }) => account.slot);
    throw new AiswError("invalid_input", `${agent.title} has a token for each of ${providers.join(", ")}.`, {
      hint: "Choose one with --provider.",
    });
  }
  return part ? agent.portable.token(part) : {};
}

/** The token as the agent would send it now. aisw never refreshes one. */
export function requireToken(state: State, agent: Agent, selection: Selection): string {
  const credential = findCredential(state, agent, selection);
  if (!credential) throw notLoggedIn(agent, selection.provider);
  const command = credential.profile && credential.login?.endpoint?.keyCommand;
  if (command && credential.profile) return fetchKey(state.host, command, pathOf(credential.profile));
  const { token, expiresAt } = credential.login ? tokenOf(agent, credential.login) : {};
  if (!token) {
    const source = credential.override ? describeOverride(credential.override) : "a kind of login";
    throw new AiswError("no_login", `${agent.title} uses ${source}, from which aisw cannot take a token.`, {
      hint: "Name a profile that has a key or a token, with --profile.",
    });
  }
  if (!expiresAt || expiresAt > Date.now()) return token;
  throw new AiswError(
    "token_expired",
    `The ${agent.title} token expired at ${new Date(expiresAt).toISOString()}.`,
    {
      hint: "The agent refreshes it when it starts",
      command: selection.profile ? `aisw run ${agent.id} ${selection.profile}` : agent.binary,
    },
  );
}

export function notLoggedIn(agent: Agent, provider?: string): AiswError {
  const message = `${agent.title} is not logged in${provider ? ` to '${provider}'` : ""}.`;
  return new AiswError("no_login", message, { hint: "See", command: "aisw auth list", safe: true });
}
