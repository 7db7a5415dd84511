import { isObject, valueAt } from "../../../formats/json/json.ts";
import type { Rule, Tool } from "../../../formats/rules.ts";
import { matchesName } from "../hook-dialect.ts";
import { type Hook, hooksIn, isAdapted } from "../hooks.ts";

/** Something other than a rule that checks or confines what an allow lets through. Other clients do not get it. */
export interface Safeguard {
  covers(allow: Rule): boolean;
  /** A clause that follows "since". */
  reason: string;
  /** Set if it is a hook, which can go along on request. */
  hook?: Hook;
}

/** A client's own names for each tool. Those of an MCP tool depend on the rule. */
export type ToolNames = Partial<Record<Exclude<Tool, "mcp">, string[]>> & {
  mcp(server: string, tool: string): string;
};

export const HOOKED = "a hook guards that tool";
export const SANDBOXED = "commands run in a sandbox there, and would run outside one elsewhere";

export function allCommands(reason: string): Safeguard {
  return { covers: ({ tool }) => tool === "bash", reason };
}

function isMatched(matcher: unknown, { tool, pattern = "" }: Rule, names: ToolNames): boolean {
  if (typeof matcher !== "string" || matcher === "" || matcher === "*") return true;
  if (tool !== "mcp") return names[tool]?.some((name) => matchesName(matcher, name)) ?? false;
  const [server = "", name] = pattern.split(":");
  if (name !== undefined) return matchesName(matcher, names.mcp(server, name));
  // Which tools the server has is not known, so each matcher that could mean one counts.
  const prefix = names.mcp(server, "");
  return matcher.includes(prefix) || matchesName(matcher, prefix) || /mcp_+[.([]/.test(matcher);
}

/** For hooks in the usual nesting: by event, groups with a `matcher` and a list of `hooks`. */
export function hookSafeguards(hooks: unknown, events: string[], names: ToolNames): Safeguard[] {
  // A hook that runs in the background cannot stop a call.
  return hooksIn(hooks)
    .filter(({ event, handler }) => events.includes(event) && handler.async !== true)
    .map((hook) => ({ covers: (allow) => isMatched(hook.matcher, allow, names), reason: HOOKED, hook }));
}

/** How many hooks there are, in that nesting or as plain lists by event. */
export function countHooks(hooks: unknown): number {
  const groups = Object.values(isObject(hooks) ? hooks : {}).flatMap((list) =>
    Array.isArray(list) ? list : [],
  );
  const handlers = groups.flatMap((group) => valueAt(group, "hooks") ?? group);
  return handlers.filter((handler) => !isAdapted(handler)).length;
}
