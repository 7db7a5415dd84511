import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, valueAt } from "../../formats/json/json.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Place } from "../scope.ts";

/** One handler of Claude Code's hooks. */
export interface Hook {
  event: string;
  /** Empty for every tool or source. */
  matcher: string;
  handler: JsonObject;
}

/** A hook in a client's own words, which starts aisw's adapter. */
export interface AdaptedHook {
  name: string;
  /** Claude Code's name for the event, and then the client's. */
  event: string;
  nativeEvent: string;
  /** The client's tools that it is for; none for an event without tools. */
  tools: string[];
  /** A regular expression for its MCP tools, if it is for those too. */
  mcpTools?: string;
  command: string[];
  seconds: number;
  /** The call is blocked where aisw cannot be started. */
  needsAisw: boolean;
}

/** Where and how a client takes hooks. */
export interface HookSupport {
  /** A file with `hooks` in the usual nesting. */
  list?(place: Place): SettingsFile | undefined;
  /** Its `timeout` is in these. */
  unit?: "milliseconds";
  /** It knows a hook by its position, so a gap must stay where one leaves. */
  keepsPositions?: boolean;
  /** Or else, a file for each hook. */
  file?(place: Place, name: string): string | undefined;
  text?(hook: AdaptedHook): string;
  /** Its scripts get what Claude Code's get, so its hooks can go to the master. */
  isLikeClaude?: boolean;
  /** One of its own matchers, in Claude Code's names. */
  matcherForClaude?(matcher: string): string;
  /** What must follow the adapter's command line, so that the call goes ahead or is blocked where aisw is missing. */
  withoutAisw?: { goAhead?: string; block?: string };
  /** Another client's list that it runs too. */
  alsoRuns?(place: Place): SettingsFile | undefined;
  /** What keeps it from running a hook of its list, or any at all. */
  obstacle?(plan: Plan, place: Place, hook: Hook): string | undefined;
  /** When it would pass over its hooks, though it runs them otherwise. */
  exception?(plan: Plan, place: Place): string | undefined;
}

export interface ListedHook extends Hook {
  group: number;
  index: number;
}

/** For hooks in the usual nesting: by event, groups with a `matcher` and a list of `hooks`. */
export function hooksIn(hooks: unknown): ListedHook[] {
  const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  return Object.entries(isObject(hooks) ? hooks : {}).flatMap(([event, groups]) =>
    listOf(groups).flatMap((members, group) => {
      const matcher = valueAt(members, "matcher");
      return listOf(valueAt(members, "hooks")).flatMap((handler, index) =>
        isObject(handler)
          ? [{ event, matcher: typeof matcher === "string" ? matcher : "", handler, group, index }]
          : [],
      );
    }),
  );
}

/** What tells it from the other handlers of its event and matcher. */
export function handlerId({ timeout: _timeout, statusMessage: _message, ...handler }: JsonObject): string {
  const { type: _type, command, ...rest } = handler;
  return typeof command === "string" && Object.keys(rest).length === 0 ? command : JSON.stringify(handler);
}

/** A hook from a client's own list, as the master has it. */
export function forClaude<T extends Hook>(support: HookSupport | undefined, hook: T): T {
  return { ...hook, matcher: support?.matcherForClaude?.(hook.matcher) ?? hook.matcher };
}

export function isSameHook(a: Hook, b: Hook): boolean {
  return a.event === b.event && a.matcher === b.matcher && handlerId(a.handler) === handlerId(b.handler);
}

/** Whether the handler starts aisw's adapter. */
export function isAdapted(handler: unknown): boolean {
  return String(valueAt(handler, "command")).includes(" hook run --client ");
}
