import { resetText } from "../../accounts/limits/fallbacks.ts";
import { readUsage, type UsageWindow } from "../../accounts/usage/read.ts";
import type { Agent } from "../../agents/agent.ts";
import { spanText } from "../../formats/durations.ts";
import type { State } from "../../store/store.ts";
import type { Color } from "../terminal/output.ts";

/** `width` cells, and the colour for them. It is empty only at 0% and full only at 100%. */
export function usageBar(percent: number | undefined, width = 20): { text: string; color: Color } {
  if (percent === undefined) return { text: "·".repeat(width), color: "dim" };
  const cells = Math.max(Math.round((percent / 100) * width), percent > 0 ? 1 : 0);
  const filled = percent >= 100 ? width : Math.min(cells, width - 1);
  const color = percent >= 90 ? "red" : percent >= 70 ? "yellow" : "green";
  return { text: "█".repeat(filled) + "░".repeat(width - filled), color };
}

/** Rounded down, so that 100% means spent. */
export function percentText(percent: number | undefined): string {
  // Agents compute it from a fraction, and 0.29 × 100 is just under 29.
  return percent === undefined ? "?" : `${Math.floor(percent + 1e-6)}%`;
}

export function ageText(time: number): string {
  const age = Date.now() - time;
  return age < 60_000 ? "just now" : `${spanText(age).split(" ", 2).join(" ")} ago`;
}

/** Such as "5h 12%, 7d 40%". */
export function figuresText(windows: Pick<UsageWindow, "name" | "usedPercent">[]): string {
  return windows.map(({ name, usedPercent }) => `${name} ${percentText(usedPercent)}`).join(", ");
}

/** For a picker: the figures and their age, by the name of each profile that has any. */
export function usageHints(state: State, agent: Agent): Map<string, string> {
  const known = readUsage(state, agent).profiles.filter(({ windows }) => windows.length > 0);
  return new Map(
    known.map(({ profile, windows, limit }) => {
      const oldest = Math.min(...windows.map(({ readAt }) => readAt));
      return [
        profile.name,
        limit ? `at its limit, ${resetText(limit)}` : `${figuresText(windows)} (${ageText(oldest)})`,
      ];
    }),
  );
}

export function limitJson(limit: UsageWindow | undefined): object | null {
  const resets_at = limit?.resetsAt ? new Date(limit.resetsAt).toISOString() : null;
  return limit ? { name: limit.name, resets_at } : null;
}
