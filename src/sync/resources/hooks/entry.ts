import { HOOK_DIALECTS } from "../../../agents/hook-dialects.ts";
import {
  EVENTS,
  type HookDialect,
  matchesName,
  namesIn,
  TOOL_EVENTS,
} from "../../../agents/shared/hook-dialect.ts";
import type { AdaptedHook, Hook } from "../../../agents/shared/hooks.ts";
import { forClaude, hooksIn, isSameHook } from "../../../agents/shared/hooks.ts";
import { numberAt, textAt } from "../../../formats/json/json.ts";
import { toPlainWord } from "../../../formats/plain-word.ts";
import { pickValues } from "../../../store/profile-settings.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { posixQuote } from "../../../system/processes/programs.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import type { Address } from "../../ownership/entries.ts";
import { ownCommand } from "../mcp/entry.ts";
import { addressOf } from "./format.ts";
import { DEFAULT_SECONDS } from "./run.ts";

// One hook, as one client should get it.

/** The client waits a little longer than the adapter, which ends the script. */
const MARGIN_SECONDS = 5;
/** Claude Code's older names, and its tools that a client either has under a name of its own, or does without. */
const ALIASES = ["MultiEdit", "NotebookEdit", "PowerShell", "Grep", "Glob"];
const HARMLESS_KEYS = ["type", "command", "timeout", "statusMessage", "onFailure"];

export interface HookEntry {
  address: Address;
  content: unknown;
  /** As the client's own list has it. */
  native: Hook;
  /** Claude Code's tools that the matcher names, and that the client does not show to it. */
  uncovered: string[];
  /** By Claude Code's tool, what the client does of that kind behind the hook's back. */
  unseen: Record<string, string>;
  /** It runs before a tool, and so can block it. */
  isGuard: boolean;
}

function refusalOf({ event, handler }: Hook): string | undefined {
  const extra = Object.keys(handler).find((key) => !HARMLESS_KEYS.includes(key) && handler[key] !== false);
  if (handler.type !== "command") return `only Claude Code has hooks of the type ${handler.type}`;
  if (!EVENTS.includes(event)) return `aisw does not carry ${event} hooks`;
  return extra && `only Claude Code knows a hook's "${extra}"`;
}

function adapted(
  job: Job,
  { client }: Target,
  dialect: HookDialect,
  name: string,
  { event, matcher, handler }: Hook,
): AdaptedHook {
  const seconds = numberAt(handler, "timeout");
  const isForTools = TOOL_EVENTS.includes(event);
  const failsClosed = handler.onFailure === "block";
  const guardsAllow = Object.values(job.master.setup.guardedAllows ?? {}).some((names) =>
    names.includes(name),
  );
  const isForMcp = isForTools && (namesIn(matcher)?.some((tool) => tool.startsWith("mcp__")) ?? true);
  const flags = [
    ["--client", client.id],
    ["--event", event],
    matcher && matcher !== "*" ? ["--matcher", toPlainWord(matcher)] : [],
    seconds ? ["--timeout", String(seconds)] : [],
    failsClosed ? ["--on-failure", "block"] : [],
  ];
  return {
    name,
    event,
    nativeEvent: dialect.events?.[event] ?? event,
    tools: Object.keys(dialect.tools).filter(
      (tool) => isForTools && dialect.tools[tool]?.some((name) => matchesName(matcher, name)),
    ),
    mcpTools: isForMcp ? `${dialect.mcp.prefix}.+${dialect.mcp.separator}.+` : undefined,
    needsAisw:
      event === "PreToolUse" ? failsClosed || guardsAllow : event === "UserPromptSubmit" && failsClosed,
    command: [
      ...ownCommand(job),
      "hook",
      "run",
      ...flags.flat(),
      toPlainWord(textAt(handler, "command") ?? ""),
    ],
    seconds: Math.ceil(seconds ?? DEFAULT_SECONDS) + MARGIN_SECONDS,
  };
}

function commandLine({ host }: Job, words: string[]): string {
  const quote = host.platform === "win32" ? (word: string): string => `"${word}"` : posixQuote;
  const isPlain = host.platform === "win32" ? /^[\w./:+\\-]+$/ : /^[\w./:+-]+$/;
  return words.map((word) => (isPlain.test(word) ? word : quote(word))).join(" ");
}

/** `undefined` if the client has no place for hooks in that scope. */
export function hookEntry(
  job: Job,
  target: Target,
  name: string,
  hook: Hook,
): HookEntry | { refusal: string } | undefined {
  const { client, place } = target;
  const { hooks } = client;
  const [list, file, dialect] = [
    hooks?.list?.(place),
    hooks?.file?.(place, name),
    HOOK_DIALECTS.get(client.id),
  ];
  if (!hooks || !(list ?? file)) return undefined;
  const isGuard = hook.event === "PreToolUse";
  const unseen = pickValues(isGuard && dialect?.unseen, (tool) => matchesName(hook.matcher, tool));
  // Claude Code takes the hook as it is, and the client that it came from has it so.
  const listed =
    list && hooks.isLikeClaude ? hooksIn(job.plan.readSettings(addressOf(job, list, hook)).hooks) : [];
  const own = dialect ? listed.find((each) => isSameHook(forClaude(hooks, each), hook)) : hook;
  if (list && own)
    return {
      address: addressOf(job, list, own, hooks.keepsPositions),
      content: hook.handler,
      native: { ...hook, matcher: own.matcher },
      uncovered: [],
      unseen,
      isGuard,
    };
  const refusal = refusalOf(hook);
  if (refusal || !dialect) return refusal ? { refusal } : undefined;

  const adapter = adapted(job, target, dialect, name, hook);
  const isForTools = TOOL_EVENTS.includes(hook.event);
  const tools = [...adapter.tools, ...(adapter.mcpTools ? [adapter.mcpTools] : [])];
  if (isForTools && tools.length === 0)
    return { refusal: "aisw carries hooks for the shell, file and MCP tools only" };

  const known = [...ALIASES, ...Object.values(dialect.tools).flat()];
  const named = isForTools ? (namesIn(hook.matcher) ?? ["other tools"]) : [];
  const uncovered = named.filter(
    (tool) => !known.includes(tool) && !tool.startsWith("mcp__") && !hook.matcher.startsWith("mcp__"),
  );
  const ending = hooks.withoutAisw?.[adapter.needsAisw ? "block" : "goAhead"] ?? "";
  const timeout = adapter.seconds * (hooks.unit === "milliseconds" ? 1000 : 1);
  const handler = { type: "command", command: commandLine(job, adapter.command) + ending, timeout };
  const native = {
    event: adapter.nativeEvent,
    matcher: isForTools ? `^(${tools.join("|")})$` : "",
    handler,
  };
  if (list)
    return {
      address: addressOf(job, list, native, hooks.keepsPositions),
      content: handler,
      native,
      uncovered,
      unseen,
      isGuard,
    };
  const address = { kind: "file" as const, path: job.guard.resolveEntry(file ?? "") };
  return { address, content: fileEntry(hooks.text?.(adapter) ?? ""), native, uncovered, unseen, isGuard };
}
