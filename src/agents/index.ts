import type { Agent } from "./agent.ts";
import { antigravity } from "./antigravity/index.ts";
import { claude } from "./claude/index.ts";
import { codex } from "./codex/index.ts";
import { copilot } from "./copilot/index.ts";
import { gemini } from "./gemini/index.ts";
import { opencode } from "./opencode/index.ts";
import { pi } from "./pi/index.ts";
import { qwen } from "./qwen/index.ts";

/** Commands handle agents in this order. */
export const AGENTS: readonly Agent[] = [claude, codex, gemini, antigravity, opencode, copilot, pi, qwen];

export function findAgent(id: string): Agent | undefined {
  return AGENTS.find((agent) => agent.id === id);
}
