import type { Agent } from "../agents/agent.ts";
import { AGENTS, findAgent } from "../agents/index.ts";
import { AiswError } from "../system/errors.ts";

/** Callers without types can pass anything. */
export function agentFor(id: string): Agent {
  const agent = findAgent(id);
  if (agent) return agent;
  throw new AiswError(
    "invalid_input",
    `'${id}' is not a known agent. The agents are ${AGENTS.map((each) => each.id).join(", ")}.`,
  );
}
