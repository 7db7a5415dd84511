import { antigravityClient } from "./antigravity/sync.ts";
import { claudeClient } from "./claude/sync.ts";
import type { Client } from "./client.ts";
import { clineClient } from "./cline/sync.ts";
import { codexClient } from "./codex/sync.ts";
import { copilotClient } from "./copilot/sync.ts";
import { cursorClient } from "./cursor/sync.ts";
import { geminiClient } from "./gemini/sync.ts";
import { kiroClient } from "./kiro/sync.ts";
import { opencodeClient } from "./opencode/sync.ts";
import { piClient } from "./pi/sync.ts";
import { qwenClient } from "./qwen/sync.ts";
import { vscodeClient } from "./vscode/sync.ts";
import { zedClient } from "./zed/sync.ts";

// Apart from the agents, so that commands for accounts load none of this.

/** Commands handle clients in this order. */
export const CLIENTS: readonly Client[] = [
  claudeClient,
  codexClient,
  geminiClient,
  opencodeClient,
  copilotClient,
  antigravityClient,
  cursorClient,
  kiroClient,
  clineClient,
  zedClient,
  vscodeClient,
  piClient,
  qwenClient,
];

export function findClient(id: string): Client | undefined {
  return CLIENTS.find((client) => client.id === id);
}
