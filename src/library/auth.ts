import { authStatus } from "../accounts/transfer/auth-status.ts";
import { type Bundle, parseBundle } from "../accounts/transfer/bundle.ts";
import { credentialsVariable, fromPortable, toPortable } from "../accounts/transfer/credentials.ts";
import { homeForDirectory, logOut } from "../accounts/transfer/log-out.ts";
import { findCredential, requireToken, storedLogin, tokenOf } from "../accounts/transfer/lookup.ts";
import { planInstall } from "../accounts/transfer/request.ts";
import { updateAccounts } from "../accounts/update.ts";
import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { readSealed } from "../formats/sealed.ts";
import { type State, view } from "../store/store.ts";
import { createHost } from "../system/create-host.ts";
import { AiswError, hasCode } from "../system/errors.ts";
import { agentFor } from "./agent.ts";
import type {
  AdapterCapabilities,
  AgentCli,
  AuthAdapter,
  AuthStatus,
  Credentials,
  FindOptions,
  InstallOptions,
  OperationResult,
  RemoveOptions,
} from "./types.ts";

// The functions that axauth documents, under its names.

const SOURCE = "The value";

export function checkAuth(agent: AgentCli): AuthStatus {
  return authStatus(view(createHost()), agentFor(agent)) as AuthStatus;
}

export function checkAllAuth(): AuthStatus[] {
  return getAllAdapters().map((adapter) => adapter.checkAuth());
}

/** The token that the agent would send, or `undefined` if there is none or it has expired. */
export async function getAgentAccessToken(
  agent: AgentCli,
  options: FindOptions = {},
): Promise<string | undefined> {
  try {
    return requireToken(view(createHost()), agentFor(agent), options);
  } catch (error) {
    if (hasCode(error, "no_login", "token_expired")) return undefined;
    throw error;
  }
}

/** The credentials that the agent would use, from its store or the environment. */
export function findCredentials(agent: AgentCli, options: FindOptions = {}): Credentials | undefined {
  const login = findCredential(view(createHost()), agentFor(agent), options)?.login;
  return login && (toPortable(agentFor(agent), login) as Credentials | undefined);
}

export function getAccessToken(credentials: Credentials | undefined): string | undefined {
  if (!credentials) return undefined;
  const { agent, login } = fromPortable(credentials, SOURCE);
  return tokenOf(agent, login).token;
}

/** `AX_<AGENT>_CREDENTIALS`, and any variables from which the agent itself takes such a login. */
export function credentialsToEnvironment(credentials: Credentials | undefined): Record<string, string> {
  if (!credentials) return {};
  const { agent, login } = fromPortable(credentials, SOURCE);
  // An endpoint's key must not travel without its URL.
  const own = login.variables ?? (login.endpoint ? {} : agent.portable.environment?.(login));
  const entries = Object.entries({ ...own, [credentialsVariable(agent)]: JSON.stringify(credentials) });
  return Object.fromEntries(entries.flatMap(([name, value]) => (value ? [[name, value]] : [])));
}

export function getCredentialsEnvironmentVariableName(agent: AgentCli): string {
  return credentialsVariable(agentFor(agent));
}

/** A failure that aisw expects is a result here, not an exception. */
async function operate(prepare: () => (state: State) => string): Promise<OperationResult> {
  try {
    const { value: message, warnings } = await updateAccounts(createHost(), prepare());
    return { ok: true, message, warnings };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { ok: false, message: error.message, warnings: [] };
  }
}

function installer(bundle: Bundle, agent: Agent, options: InstallOptions): (state: State) => string {
  return (state) => {
    planInstall(state, bundle, { ...options, agent, approved: false });
    return `Installed the ${agent.title} login`;
  };
}

export function installCredentials(
  credentials: Credentials,
  options: InstallOptions = {},
): Promise<OperationResult> {
  return operate(() =>
    installer({ logins: [fromPortable(credentials, SOURCE)] }, agentFor(credentials.agent), options),
  );
}

/** The variable holds `Credentials` as JSON, or an export, whose password is `password` or `AISW_PASSWORD`. */
export function installCredentialsFromEnvironmentVariable(
  agent: AgentCli,
  options: InstallOptions & { password?: string } = {},
): Promise<OperationResult> {
  return operate(() => {
    const { env } = createHost();
    const name = getCredentialsEnvironmentVariableName(agent);
    const text = env[name];
    if (!text) throw new AiswError("invalid_input", `${name} is not set.`);
    const content = readSealed(text, name).open(options.password ?? env.AISW_PASSWORD ?? "");
    return installer(parseBundle(content, name), agentFor(agent), options);
  });
}

export function removeCredentials(
  agent: AgentCli,
  { configDir, provider }: RemoveOptions = {},
): Promise<OperationResult> {
  return operate(() => (state) => {
    const home = homeForDirectory(state, agentFor(agent), configDir);
    return logOut(state, home, provider === undefined ? [] : [provider])
      ? `Removed the ${home.agent.title} login`
      : `${home.agent.title} had no stored login`;
  });
}

export function getCapabilities(agent: AgentCli): AdapterCapabilities {
  const { portable, apiKey } = agentFor(agent);
  const keychain = portable.keyringPlatforms?.includes(createHost().platform) === true;
  return { keychain, file: true, environment: apiKey !== undefined, installApiKey: apiKey !== undefined };
}

export function getAdapter(agentId: AgentCli): AuthAdapter {
  const agent = agentFor(agentId);
  return {
    agentId,
    capabilities: getCapabilities(agentId),
    checkAuth: () => checkAuth(agentId),
    findStoredCredentials(options) {
      const login = storedLogin(view(createHost()), agent, options?.provider);
      return login && (toPortable(agent, login) as Credentials | undefined);
    },
    getAccessToken,
    credentialsToEnvironment,
    installCredentials: (credentials, options = {}) =>
      operate(() => installer({ logins: [fromPortable(credentials, SOURCE)] }, agent, options)),
    removeCredentials: (options) => removeCredentials(agentId, options),
  };
}

export function getAllAdapters(): AuthAdapter[] {
  return AGENTS.map(({ id }) => getAdapter(id as AgentCli));
}
