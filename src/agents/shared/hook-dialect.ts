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

/** Where a tool call is made. */
export interface CallPlace {
  cwd: string;
  home: string;
}

/** How a client names an MCP server's tool: the prefix, the server, the separator and the tool. */
export interface McpNames {
  prefix: string;
  separator: string;
  /** The names as the server has them, where the payload says. */
  exact?(payload: JsonObject): [server: string, tool: string] | undefined;
  /** It writes `_` for `-`. */
  losesHyphens?: boolean;
}

export interface HookDialect {
  /** Its names for Claude Code's events, where they differ. */
  events?: Record<string, string>;
  /** For each of its tools, the tools of Claude Code's that a call can amount to. One with several takes patches. */
  tools: Record<string, string[]>;
  mcp: McpNames;
  /** For a tool of Claude Code's, what the client does of that kind without showing it to a hook. */
  unseen?: Record<string, string>;
  /** The files that a tool may take a path for, if not just the plain one. None if that cannot be told. */
  filesMeant?(path: string, place: CallPlace, tool: string): string[];
  answer(verdict: Verdict, event: string): Answer;
}

/** Exit code 2 with a reason is the one way to block that most clients share. */
export function answerByExitCode({ block, context, message }: Verdict, event: string): Answer {
  // Some clients take a reason that is JSON for the whole answer, and forget the exit code.
  if (block) return { code: 2, stderr: /^\p{L}+[ .]/u.test(block) ? block : `A hook blocked this: ${block}` };
  const hookSpecificOutput = context && { hookEventName: event, additionalContext: context };
  return { code: 0, stdout: context || message ? { hookSpecificOutput, systemMessage: message } : undefined };
}

/** The names in a matcher that is no more than a list of them. */
export function namesIn(matcher: string): string[] | undefined {
  const list = /^\^\(([\w|-]+)\)\$$/.exec(matcher)?.[1] ?? /^\^([\w-]+)\$$/.exec(matcher)?.[1] ?? matcher;
  return /^[\w|, -]+$/.test(list) ? list.split(/[|, ]+/) : undefined;
}

/** As Claude Code does it: plain names are compared whole, and anything else is a regular expression. */
export function matchesName(matcher: string, name: string): boolean {
  if (matcher === "" || matcher === "*") return true;
  const names = namesIn(matcher);
  if (names) return names.includes(name);
  try {
    return new RegExp(matcher).test(name);
  } catch {
    return true;
  }
}
