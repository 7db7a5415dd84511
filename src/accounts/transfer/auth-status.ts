import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { type Credential, findCredential } from "./lookup.ts";

/** In axauth's shape. */
export interface AgentAuth {
  agentId: string;
  authenticated: boolean;
  method?: string;
  details: { profile?: string; email?: string; source?: string; error?: string };
}

export function authStatus(state: State, agent: Agent): AgentAuth {
  try {
    const credential = findCredential(state, agent);
    if (!credential) return { agentId: agent.id, authenticated: false, details: {} };
    const { login, profile, override } = credential;
    const lapsed = (login?.account.expires_at ?? Infinity) < Date.now();
    const details = {
      profile: profile?.name,
      email: login?.account.email,
      source: override ? (override.file ?? "environment") : "stored",
    };
    return {
      agentId: agent.id,
      authenticated: !lapsed,
      method: describeMethod(credential) + (lapsed ? ", expired" : ""),
      details,
    };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { agentId: agent.id, authenticated: false, details: { error: error.message } };
  }
}

/** Such as "OAuth (max)". */
function describeMethod({ login, override }: Credential): string {
  const kind = login?.account.method === "oauth" ? "OAuth" : "API key";
  if (override) return login ? `${kind} (${override.name})` : override.name;
  const detail = login?.account.parts?.map(({ slot }) => slot).join(", ") ?? login?.account.plan;
  return detail ? `${kind} (${detail})` : kind;
}
