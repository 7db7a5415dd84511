import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  type Answer,
  type HookDialect,
  matchesName,
  TOOL_EVENTS,
  type Verdict,
} from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";
import type { Host } from "../../../system/host.ts";
import { type ProgramResult, runScript } from "../../../system/processes/programs.ts";
import { type ToolCall, toolCalls } from "./tool-calls.ts";

// The adapter: it gives a script Claude Code's input, and turns what that answers into the client's own verdict.

export const DEFAULT_SECONDS = 600;

export interface HookCall {
  event: string;
  matcher: string;
  command: string;
  seconds: number;
}

function objectIn(text: string): JsonObject | undefined {
  try {
    return text.trimStart().startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** The nearest folder that has Claude Code's settings or a repository. */
function projectOf({ home }: Host, cwd: string): string {
  for (let folder = cwd; folder !== home && folder !== dirname(folder); folder = dirname(folder))
    if ([".claude", ".git", ".aisw"].some((name) => existsSync(join(folder, name)))) return folder;
  return cwd;
}

/** An `allow` is never passed on: a hook may stop a call in another client, but not spare it the question. */
function verdictOf(
  event: string,
  given: JsonObject | undefined,
  { status, stdout, stderr }: ProgramResult,
): Verdict {
  const reason = (...texts: unknown[]): string =>
    texts.find((text): text is string => typeof text === "string" && text.trim() !== "")?.trim() ??
    "A hook blocked this.";
  if (status === 2) return { block: reason(stderr) };
  if (status !== 0)
    return {
      message:
        `A hook ${status === null ? "did not end in time" : `failed with exit code ${status}`}. ${stderr}`.trim(),
    };
  const output = objectIn(stdout);
  if (!output)
    return { context: (/^(UserPromptSubmit|SessionStart)$/.test(event) && stdout.trim()) || undefined };
  const { permissionDecision, permissionDecisionReason, additionalContext, updatedInput } =
    (output.hookSpecificOutput ?? {}) as JsonObject;
  const why = reason(permissionDecisionReason, output.reason, output.stopReason);
  const changesInput = Object.entries(updatedInput ?? {}).some(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(given?.[key]),
  );
  const blocks = [
    (permissionDecision === "deny" || output.decision === "block" || output.decision === "deny") && why,
    output.continue === false && event !== "Stop" && why,
    permissionDecision === "ask" &&
      `A hook wants the user to approve this first, so ask them to do it themselves. ${why}`,
    event === "PreToolUse" &&
      changesInput &&
      `A hook wants this call made with another input: ${JSON.stringify(updatedInput)}`,
  ];
  const text = (value: unknown): string | undefined => (typeof value === "string" && value) || undefined;
  return {
    block: text(blocks.find(Boolean)),
    context: text(additionalContext),
    message: text(output.systemMessage),
  };
}

export function runHook(
  host: Host,
  dialect: HookDialect,
  { event, matcher, command, seconds }: HookCall,
  text: string,
): Answer {
  const payload = objectIn(text) ?? {};
  const cwd = typeof payload.cwd === "string" && existsSync(payload.cwd) ? payload.cwd : host.cwd;
  const calls: Partial<ToolCall>[] = TOOL_EVENTS.includes(event)
    ? toolCalls(dialect, payload, cwd).filter(({ tool_name }) => matchesName(matcher, tool_name))
    : [{}].filter(
        () =>
          event !== "SessionStart" ||
          matchesName(matcher, payload.source === "new" ? "startup" : String(payload.source ?? "startup")),
      );
  const env = { ...host.env, CLAUDE_PROJECT_DIR: projectOf(host, cwd) };
  const verdicts = calls.map((call) => {
    const input = JSON.stringify({
      tool_response: payload.tool_result,
      ...payload,
      cwd,
      hook_event_name: event,
      ...call,
    });
    return verdictOf(
      event,
      call.tool_input,
      runScript({ ...host, env, cwd }, command, input, seconds * 1000),
    );
  });
  const [block, context, message] = (["block", "context", "message"] as const).map(
    (key) => verdicts.flatMap((each) => each[key] ?? []).join("\n") || undefined,
  );
  // After a tool has run, or at the start, there is nothing to block. The model is told instead.
  const isTooLate = event === "PostToolUse" || event === "SessionStart";
  const verdict = isTooLate
    ? { context: [block, context].filter(Boolean).join("\n") || undefined, message }
    : { block, context, message };
  return dialect.answer(verdict, dialect.events?.[event] ?? event);
}
