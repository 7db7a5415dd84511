import type { AgentUsage } from "../../accounts/usage/read.ts";
import { filesWithoutRecorder } from "../../accounts/usage/status-line.ts";
import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { ageText } from "./usage-bars.ts";

/** Why an agent's readings are missing or old. */
export function usageNotes(state: State, agent: Agent, { profiles, unattributedAt }: AgentUsage): string[] {
  if (!agent.usage || !profiles.some(({ account }) => account?.method !== "api_key")) return [];
  const unrecorded = filesWithoutRecorder(state, agent);
  return [
    ...(unattributedAt
      ? [
          `${agent.title}'s latest reading (${ageText(unattributedAt)}) is left out: its account is not certain.`,
        ]
      : []),
    ...(unrecorded.length > 0
      ? [`${agent.title} gives its figures only to a status line. To record them: aisw usage install`]
      : []),
  ];
}
