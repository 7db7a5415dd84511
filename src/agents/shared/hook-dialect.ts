import type { JsonObject } from "../../formats/json/json.ts";

// How a client talks to a hook. The adapter runs at every tool call, so this loads nothing else.

export const TOOL_EVENTS = ["PreToolUse", "PostToolUse"];
export const EVENTS = [...TOOL_EVENTS, "UserPromptSubmit", "SessionStart", "Stop"];

/** What a script has decided. */
export interface Verdict {
  /** The reason to stop the call or prompt, or to keep the agent from ending its turn. */
  block?: string;
  /** For the model. */
  context?: string;
  /** For the user. */
  message?: string;
}

export interface Answer {
  code: number;
  stdout?: JsonObject;
  stderr?: string;
}

export interface HookDialect {
  /** Its names for Claude Code's events, where they differ. */
  events?: Record<string, string>;
  /** For each of its tools, the tools of Claude Code's that a call can amount to. */
  tools: Record<string, string[]>;
  answer(verdict: Verdict, event: string): Answer;
}

/** Exit code 2 with a reason is the one way to block that most clients share. */
export function answerByExitCode({ block, context, message }: Verdict, event: string): Answer {
  if (block) return { code: 2, stderr: block };
  const hookSpecificOutput = context && { hookEventName: event, additionalContext: context };
  return { code: 0, stdout: context || message ? { hookSpecificOutput, systemMessage: message } : undefined };
}

/** As Claude Code does it: plain names are compared whole, and anything else is a regular expression. */
export function matchesName(matcher: string, name: string): boolean {
  if (matcher === "" || matcher === "*") return true;
  if (/^[\w|, -]+$/.test(matcher)) return matcher.split(/[|, ]+/).includes(name);
  try {
    return new RegExp(matcher).test(name);
  } catch {
    return true;
  }
}
