import type { Agent } from "../../agents/agent.ts";
import type { Invocation } from "../../agents/shared/conversations.ts";
import { inspect, type State, view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import type { Ending } from "../../system/processes/foreground.ts";
import { print, STDOUT } from "../../system/terminal.ts";
import { defaultHome, privateHomes } from "../homes/homes.ts";
import { type Profile, pathOf } from "../profiles/profiles.ts";
import { guardChoice } from "../status/guard.ts";
import { everyHome } from "../usage/homes.ts";
import { type AgentRun, type Attempt, type Outcome, start } from "./attempt.ts";
import { type FoundConversation, findConversation, type Interruption } from "./conversations.ts";
import {
  allowedFallbacks,
  checkFallbacks,
  limitsOf,
  limitText,
  noFallbackText,
  requireFallbackSupport,
} from "./fallbacks.ts";
import { Relay } from "./relay.ts";

// Runs an agent under a profile and, when that reaches its limit, under its fallbacks.

export async function runAgent(host: Host, run: AgentRun): Promise<Ending> {
  const invocation = run.agent.conversations?.parse(host, run.command.slice(1));
  const { profile, names, conversation } = await inspect(host, (state) => {
    const chosen = run.profile(state);
    return {
      profile: chosen,
      names:
        run.fallback === undefined
          ? (chosen.entry.fallbacks ?? [])
          : checkFallbacks(state, chosen, run.fallback),
      conversation: run.continues ? conversationToContinue(state, run.agent, invocation) : undefined,
    };
  });
  if (!invocation || names.length === 0)
    return (await start(host, run, invocation, { profile, conversation })).ending;
  const relay =
    invocation.headless && !invocation.obstacle
      ? new Relay(invocation.events, (text) => print(STDOUT, text))
      : undefined;
  try {
    return await runWithFallbacks(host, run, invocation, { profile, conversation }, names, relay);
  } finally {
    relay?.flush();
  }
}

function conversationToContinue(
  state: State,
  agent: Agent,
  invocation: Invocation | undefined,
): FoundConversation {
  requireFallbackSupport(agent, "--continue");
  if (!invocation || invocation.resumes || invocation.id)
    throw new AiswError(
      "usage",
      `With --continue, the arguments for ${agent.title} can have only options and a prompt, and no choice of conversation.`,
    );
  const conversation = findConversation(state.host, everyHome(state, agent), invocation);
  if (conversation) return conversation;
  throw new AiswError("not_found", `${agent.title} has no conversation in ${invocation.cwd} to continue.`, {
    hint: "Leave --continue out to start one.",
  });
}

async function runWithFallbacks(
  host: Host,
  run: AgentRun,
  invocation: Invocation,
  first: Attempt,
  names: string[],
  relay: Relay | undefined,
): Promise<Ending> {
  const { profile } = first;
  const tried = new Set<string>();
  /** Starts the first fallback that is free, and that `agrees` to, and that can be started. */
  const fallBack = async (
    attempt: Omit<Attempt, "profile">,
    agrees: (next: Profile) => boolean,
  ): Promise<Outcome | undefined> => {
    const state = view(host);
    const limits = limitsOf(state, run.agent);
    for (const next of allowedFallbacks(state, profile, names).filter(
      ({ name }) => !tried.has(name) && !limits.has(name),
    )) {
      tried.add(next.name);
      if (!agrees(next)) return undefined;
      try {
        return await start(host, run, invocation, { ...attempt, profile: next, isFallback: true }, relay);
      } catch (error) {
        if (!(error instanceof AiswError)) throw error;
        run.warn([`Passing over ${pathOf(next)}. ${error.message}`]);
      }
    }
    run.note(noFallbackText(view(host), profile, names));
    return undefined;
  };

  const known = limitsOf(view(host), run.agent).get(profile.name);
  if (known) {
    // A profile that the guard refuses is refused, whatever its fallbacks are.
    guardChoice(view(host), [profile]);
    run.note(limitText(profile, known));
  }
  const announce =
    (verb: string) =>
    (next: Profile): boolean => {
      run.note(`${verb} as ${pathOf(next)}.`);
      return true;
    };
  // A limit can be lifted early, so with no fallback free, the profile itself is tried.
  let outcome =
    (known &&
      (await fallBack(
        { conversation: first.conversation ?? chosenConversation(view(host), profile, invocation) },
        announce("Starting"),
      ))) ||
    (await start(host, run, invocation, first, relay));
  while (outcome.interruption) {
    const { conversation } = outcome.interruption;
    run.note(limitText(outcome.profile, { resetsAt: lastReset(outcome.interruption) }));
    const obstacle =
      invocation.obstacle ?? (conversation ? undefined : "several conversations here ended at once");
    if (obstacle || (!invocation.headless && !run.ask)) {
      run.note(
        obstacle
          ? `aisw cannot resume this run, because ${obstacle}.`
          : `To go on: aisw run ${run.agent.id} <profile> --continue`,
      );
      break;
    }
    const offer = (next: Profile): boolean =>
      run.ask?.(`Resume this conversation as ${pathOf(next)}?`) === true;
    const next = await fallBack(
      { conversation, interrupted: true },
      invocation.headless ? announce("Resuming") : offer,
    );
    if (!next) break;
    outcome = next;
  }
  return outcome.ending;
}

/** The conversation that the user's own arguments resume. Another account may not find it by them. */
function chosenConversation(
  state: State,
  profile: Profile,
  invocation: Invocation,
): FoundConversation | undefined {
  const homes = [defaultHome(state, profile.agent), ...privateHomes(state, profile)];
  const isNamed = invocation.resumes && (invocation.resumesLatest || invocation.id);
  return isNamed ? findConversation(state.host, homes, invocation) : undefined;
}

function lastReset({ limit }: Interruption): number {
  return Math.max(...limit.windows.map(({ resets_at = 0 }) => resets_at));
}
