import { codexHooks } from "./codex/hook-dialect.ts";
import { copilotHooks } from "./copilot/hook-dialect.ts";
import { geminiHooks } from "./gemini/hook-dialect.ts";
import { opencodeHooks } from "./opencode/hook-dialect.ts";
import { qwenHooks } from "./qwen/hook-dialect.ts";
import type { HookDialect } from "./shared/hook-dialect.ts";

/** The clients that run hooks through aisw's adapter. Apart from `CLIENTS`, which the adapter has no time to load. */
export const HOOK_DIALECTS = new Map<string, HookDialect>([
  ["codex", codexHooks],
  ["gemini", geminiHooks],
  ["opencode", opencodeHooks],
  ["copilot", copilotHooks],
  ["qwen", qwenHooks],
]);
