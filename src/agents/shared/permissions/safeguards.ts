import { isObject, valueAt } from "../../../formats/json/json.ts";
import type { Rule, Tool } from "../../../formats/rules.ts";
import { attempt } from "../../../system/errors.ts";

/** Something other than a rule that checks or confines what an allow lets through. Other clients do not get it. */
export interface Safeguard {
  covers(allow: Rule): boolean;
  /** A clause that follows "since". */
  reason: string;
}

/** A client's own names for each tool. Those of an MCP tool depend on the rule. */
export type ToolNames = Partial<Record<Exclude<Tool, "mcp">, string[]>> & {
  mcp(server: string, tool: string): string;
};

export const HOOKED = "a hook guards that tool, and hooks are not synced";
export const SANDBOXED = "commands run in a sandbox there, and would run outside one elsewhere";

export function allCommands(reason: string): Safeguard {
  return { covers: ({ tool }) => tool === "bash", reason };
}

function matches(matcher: string, name: string): boolean {
  if (/^[\w|, -]+$/.test(matcher)) return matcher.split(/[|, ]+/).includes(name);
  return attempt(() => new RegExp(matcher).test(name)) ?? true;
}

function isMatched(matcher: unknown, { tool, pattern = "" }: Rule, names: ToolNames): boolean {
  if (typeof matcher !== "string" || matcher === "" || matcher === "*") return true;
  if (tool !== "mcp") return names[tool]?.some((name) => matches(matcher, name)) ?? false;
  const [server = "", name] = pattern.split(":");
  if (name !== undefined) return matches(matcher, names.mcp(server, name));
  // Which tools the server has is not known, so each matcher that could mean one counts.
  const prefix = names.mcp(server, "");
  return matcher.includes(prefix) || matches(matcher, prefix) || /mcp_+[.([]/.test(matcher);
}

/** For hooks in the usual nesting: by event, groups with a `matcher` and a list of `hooks`. */
export function hookSafeguards(hooks: unknown, events: string[], names: ToolNames): Safeguard[] {
  // A hook that runs in the background cannot stop a call.
  const canBlock = (group: unknown): boolean =>
    [valueAt(group, "hooks")].flat().some((hook) => isObject(hook) && hook.async !== true);
  return events
    .flatMap((event) => [valueAt(hooks, event)].flat())
    .filter(canBlock)
    .map((group) => ({
      covers: (allow) => isMatched(valueAt(group, "matcher"), allow, names),
      reason: HOOKED,
    }));
}

/** How many hooks there are, in that nesting or as plain lists by event. */
export function countHooks(hooks: unknown): number {
  const groups = Object.values(isObject(hooks) ? hooks : {}).flatMap((list) =>
    Array.isArray(list) ? list : [],
  );
  return groups.flatMap((group) => valueAt(group, "hooks") ?? group).length;
}
