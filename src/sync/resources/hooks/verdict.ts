// What Claude Code makes of a script's exit code and output. An `allow` is never passed on: a hook may
// stop a call in another client, but not spare it the question.

import type { Verdict } from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";
import type { ScriptResult } from "../../../system/processes/scripts.ts";

export interface Hearing {
  event: string;
  /** The tool's input, as the script was shown it. */
  input?: JsonObject;
  /** A script that fails blocks the call. */
  failsClosed: boolean;
}

export function objectIn(text: string): JsonObject | undefined {
  const trimmed = text.trim();
  try {
    return trimmed.startsWith("{") ? JSON.parse(trimmed) : undefined;
  } catch {
    return undefined;
  }
}

function textOf(...values: unknown[]): string | undefined {
  return values.find((value): value is string => typeof value === "string" && value.trim() !== "")?.trim();
}

function isMalformed(output: JsonObject, event: string): boolean {
  const { hookSpecificOutput: specific = { hookEventName: event }, decision = "block" } = output;
  const { hookEventName, permissionDecision = "allow" } = (specific ?? {}) as JsonObject;
  const types = {
    continue: "boolean",
    suppressOutput: "boolean",
    stopReason: "string",
    reason: "string",
    systemMessage: "string",
  };
  return (
    hookEventName !== event ||
    !["approve", "block"].includes(String(decision)) ||
    !["allow", "deny", "ask", "defer"].includes(String(permissionDecision)) ||
    Object.entries(types).some(([key, type]) => output[key] !== undefined && typeof output[key] !== type)
  );
}

function verdictIn(output: JsonObject, { event, input }: Hearing): Verdict {
  const { permissionDecision, permissionDecisionReason, additionalContext, updatedInput } =
    (output.hookSpecificOutput ?? {}) as JsonObject;
  const why = textOf(permissionDecisionReason, output.reason, output.stopReason) ?? "A hook blocked this.";
  const changesInput = Object.entries(updatedInput ?? {}).some(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(input?.[key]),
  );
  const block = textOf(
    (permissionDecision === "deny" || output.decision === "block" || output.decision === "deny") && why,
    output.continue === false && event !== "Stop" && why,
    (permissionDecision === "ask" || permissionDecision === "defer") &&
      `A hook wants the user to approve this first, so ask them to do it themselves. ${why}`,
    event === "PreToolUse" &&
      changesInput &&
      `A hook wants this call made with another input: ${JSON.stringify(updatedInput)}`,
  );
  return { block, context: textOf(additionalContext), message: textOf(output.systemMessage) };
}

export function verdictOf({ status, stdout, stderr, timedOut }: ScriptResult, hearing: Hearing): Verdict {
  const { event, failsClosed } = hearing;
  const failed = (how: string): Verdict => {
    const message = `A hook ${how}. ${stderr}`.trim();
    return failsClosed ? { block: message } : { message };
  };
  if (timedOut) return failed("did not end in time");
  const output = objectIn(stdout);
  const verdict = output ? verdictIn(output, hearing) : {};
  if (status === 2) return { block: textOf(stderr, verdict.block) ?? "A hook blocked this." };
  if (verdict.block) return verdict;
  if (status !== 0)
    return { ...verdict, ...failed(status === null ? "was killed" : `failed with exit code ${status}`) };
  if (output ? isMalformed(output, event) : /^\{.*\}$/s.test(stdout.trim()))
    return { ...verdict, ...(failsClosed && failed("printed an answer that is not valid")) };
  return output || !/^(UserPromptSubmit|SessionStart)$/.test(event) ? verdict : { context: textOf(stdout) };
}
