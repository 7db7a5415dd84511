import type { Agent } from "../../agents/agent.ts";
import { spanText } from "../../formats/durations.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { terminalHome } from "../homes/homes.ts";
import { needsLogin } from "../logins/lapse.ts";
import { loginIn } from "../logins/live.ts";
import {
  activeProfile,
  findProfile,
  getProfile,
  loginAgainCommand,
  type Profile,
  pathOf,
} from "../profiles/profiles.ts";
import { inSession } from "../sessions/holds.ts";
import { guardChoice, isForbiddenHere } from "../status/guard.ts";
import { readUsage, type UsageWindow } from "../usage/read.ts";

// A fallback gets the user's conversations, so only a profile that they have listed is ever one.

/** The limit of each of the agent's profiles that is known to be at one, by name. */
export function limitsOf(state: State, agent: Agent): Map<string, UsageWindow> {
  const { profiles } = readUsage(state, agent);
  return new Map(profiles.flatMap(({ profile, limit }) => (limit ? [[profile.name, limit]] : [])));
}

/** Such as "resets in 2 h 5 min (14:30)". */
export function resetText({ resetsAt }: Pick<UsageWindow, "resetsAt">): string {
  if (!resetsAt) return "resets at an unknown time";
  const [day, , , , time = ""] = new Date(resetsAt).toString().split(" ");
  const left = resetsAt - Date.now();
  return `resets in ${spanText(left)} (${left > 20 * 3_600_000 ? `${day} ` : ""}${time.slice(0, 5)})`;
}

export function limitText(profile: Profile, limit: Pick<UsageWindow, "resetsAt">): string {
  return `${pathOf(profile)} has reached its limit, which ${resetText(limit)}.`;
}

export function requireFallbackSupport({ conversations, title }: Agent, flag: string): void {
  if (!conversations)
    throw new AiswError(
      "invalid_input",
      `${flag} is for Claude Code and Codex. aisw cannot follow the limits and conversations of ${title}.`,
    );
}

/** The names in a list such as "spare,api", each of which must be another profile of that agent. */
export function checkFallbacks(state: State, profile: Profile, list: string): string[] {
  const names = [
    ...new Set(
      list
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean),
    ),
  ];
  if (names.length > 0) requireFallbackSupport(profile.agent, "--fallback");
  if (names.includes(profile.name))
    throw new AiswError("invalid_input", `${pathOf(profile)} cannot be its own fallback.`, {
      hint: "Name other profiles, as in --fallback spare,api.",
    });
  return names.map((name) => getProfile(state, profile.agent, name).name);
}

/** The listed profiles that have a login and may be used in the working directory, in order. */
export function allowedFallbacks(
  state: State,
  { agent, entry }: Profile,
  names = entry.fallbacks ?? [],
): Profile[] {
  return names
    .flatMap((name) => findProfile(state, agent, name) ?? [])
    .filter((each) => !isForbiddenHere(state, each) && !needsLogin(state, each));
}

/** Why none of the profile's fallbacks can take over, and which account is free again first. */
export function noFallbackText(
  state: State,
  profile: Profile,
  names = profile.entry.fallbacks ?? [],
): string {
  const allowed = allowedFallbacks(state, profile, names);
  const dead = names
    .flatMap((name) => findProfile(state, profile.agent, name) ?? [])
    .filter((each) => needsLogin(state, each));
  const forbidden = names.filter((name) => ![...allowed, ...dead].some((each) => each.name === name));
  const limits = limitsOf(state, profile.agent);
  const [first] = [profile, ...allowed]
    .flatMap((each) =>
      limits.get(each.name)?.resetsAt ? [{ each, resetsAt: limits.get(each.name)?.resetsAt ?? 0 }] : [],
    )
    .sort((a, b) => a.resetsAt - b.resetsAt);
  return [
    `No fallback of ${pathOf(profile)} can take over.`,
    ...(forbidden.length > 0 ? [`This directory's guard forbids ${forbidden.join(", ")}.`] : []),
    ...dead.map((each) => `${pathOf(each)} needs a login (${loginAgainCommand(each)}).`),
    ...(first ? [`The first to be free is ${pathOf(first.each)}, which ${resetText(first)}.`] : []),
  ].join(" ");
}

/** The first fallback that is not known to be at its limit: of the run's profile inside a run, else of the active one. */
export function nextProfile(state: State, agent: Agent): Profile {
  requireFallbackSupport(agent, "--next");
  const here = inSession(state.host.env, agent) ? terminalHome(state, agent) : undefined;
  const inRun =
    here && (tryRead(() => loginIn(state, here)).value?.profile ?? findProfile(state, agent, here.owner));
  const active = inRun ?? activeProfile(state, agent);
  if (!active)
    throw new AiswError("invalid_input", `No ${agent.id} profile is active, so none is next.`, {
      hint: "Choose one",
      command: `aisw use ${agent.id}`,
    });
  if (!active.entry.fallbacks?.length)
    throw new AiswError("invalid_input", `${pathOf(active)} has no fallbacks.`, {
      hint: "Name them, in order",
      command: `aisw edit ${agent.id} ${active.name} --fallback <profile>,<profile>`,
    });
  const limits = limitsOf(state, agent);
  const next = allowedFallbacks(state, active).find(({ name }) => !limits.has(name));
  if (next) {
    guardChoice(state, [next]);
    return next;
  }
  throw new AiswError("limit_reached", noFallbackText(state, active), {
    hint: "See",
    command: `aisw usage ${agent.id}`,
    safe: true,
  });
}
