import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  type Answer,
  type HookDialect,
  matchesName,
  TOOL_EVENTS,
  type Verdict,
} from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";
import { storeRoot } from "../../../store/root.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Host } from "../../../system/host.ts";
import { runScript } from "../../../system/processes/scripts.ts";
import type { Spellings } from "./mcp-names.ts";
import { type ToolCall, translate } from "./tool-calls.ts";
import { objectIn, verdictOf } from "./verdict.ts";

// The adapter: it gives a script Claude Code's input, and turns what that answers into the client's own verdict.

export const DEFAULT_SECONDS = 600;
// A client that cuts a long answer short cannot parse it, and lets the call through.
const REASON_LENGTH = 10_000;

export interface HookCall {
  event: string;
  matcher: string;
  command: string;
  seconds: number;
  failsClosed: boolean;
}

/** The nearest folder that has Claude Code's settings or a repository. */
function projectOf({ home }: Host, cwd: string): string {
  for (let folder = cwd; folder !== home && folder !== dirname(folder); folder = dirname(folder))
    if ([".claude", ".git", ".aisw"].some((name) => existsSync(join(folder, name)))) return folder;
  return cwd;
}

/** Those in the user's master and the project's. */
function serverNames(host: Host, project: string): string[] {
  return [storeRoot(host), join(project, ".aisw")].flatMap((folder) => {
    const text = tryRead(() => readFileSync(join(folder, "setup", "setup.json"), "utf8")).value;
    return Object.keys(objectIn(text ?? "")?.mcpServers ?? {});
  });
}

function verdictsOn(host: Host, dialect: HookDialect, hook: HookCall, payload: JsonObject): Verdict[] {
  const { event, matcher, command, seconds, failsClosed } = hook;
  const cwd = typeof payload.cwd === "string" && existsSync(payload.cwd) ? payload.cwd : host.cwd;
  const project = projectOf(host, cwd);
  const isForTools = TOOL_EVENTS.includes(event);
  const source = payload.source === "new" ? "startup" : String(payload.source ?? "startup");
  if (event === "SessionStart" && !matchesName(matcher, source)) return [];
  const spellings = (): Spellings => ({ matcher, servers: serverNames(host, project) });
  const translation = isForTools
    ? translate(dialect, payload, { cwd, home: host.home }, spellings)
    : undefined;
  if (translation && "doubt" in translation)
    return event === "PreToolUse"
      ? [{ block: `A hook must see this call first, but ${translation.doubt}.` }]
      : [];
  const calls: Partial<ToolCall>[] = translation?.calls.filter(({ tool_name }) =>
    matchesName(matcher, tool_name),
  ) ?? [{}];

  const env = { ...host.env, CLAUDE_PROJECT_DIR: project };
  // The client waits for all of a patch's files together.
  const deadline = Date.now() + seconds * 1000;
  const verdicts: Verdict[] = [];
  for (const call of calls) {
    const left = deadline - Date.now();
    if (left <= 0 && verdicts.length > 0)
      return [
        ...verdicts,
        { block: "A hook had no time to look at all of these files. Change fewer at once." },
      ];
    const input = JSON.stringify({
      tool_response: payload.tool_result,
      ...payload,
      cwd,
      hook_event_name: event,
      ...call,
    });
    const result = runScript({ ...host, env, cwd }, command, input, Math.max(1, Math.ceil(left)));
    verdicts.push(verdictOf(result, { event, input: call.tool_input, failsClosed }));
    if (event === "PreToolUse" && verdicts.at(-1)?.block) break;
  }
  return verdicts;
}

export function runHook(host: Host, dialect: HookDialect, hook: HookCall, text: string): Answer {
  const { event } = hook;
  const verdicts = verdictsOn(host, dialect, hook, objectIn(text) ?? {});
  const [block, context, message] = (["block", "context", "message"] as const).map(
    (key) => verdicts.flatMap((each) => each[key] ?? []).join("\n") || undefined,
  );
  // After a tool has run, or at the start, there is nothing to block. The model is told instead.
  const isTooLate = event === "PostToolUse" || event === "SessionStart";
  const verdict = isTooLate
    ? { context: [block, context].filter(Boolean).join("\n") || undefined, message }
    : { block: block?.slice(0, REASON_LENGTH), context, message };
  return dialect.answer(verdict, dialect.events?.[event] ?? event);
}
