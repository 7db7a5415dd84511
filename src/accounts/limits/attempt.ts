import { randomUUID } from "node:crypto";
import type { Agent } from "../../agents/agent.ts";
import type { Invocation } from "../../agents/shared/conversations.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, view } from "../../store/store.ts";
import { accountKey, saveReading } from "../../store/usage.ts";
import type { Host } from "../../system/host.ts";
import type { Ending, Streams } from "../../system/processes/foreground.ts";
import { print, STDERR } from "../../system/terminal.ts";
import { lastSeenIn } from "../logins/ownership.ts";
import { getProfile, type Profile } from "../profiles/profiles.ts";
import { type RunRequest, runWithProfiles } from "../runs/run.ts";
import type { Prepared } from "../runs/start.ts";
import { guardChoice } from "../status/guard.ts";
import { bringInto, type FoundConversation, findInterruption, type Interruption } from "./conversations.ts";
import type { Relay } from "./relay.ts";

// One run of an agent under one profile, and whether it ended at a limit.

const CARRY_ON =
  "A usage limit interrupted you. Carry on with my last request from where you stopped. Do not repeat steps that are done.";

export interface AgentRun extends Pick<RunRequest, "chosenBy" | "stateMode" | "command" | "warn"> {
  agent: Agent;
  profile(state: State): Profile;
  /** Replaces the profile's own list. */
  fallback?: string;
  /** Take up the directory's latest conversation. */
  continues?: boolean;
  note(line: string): void;
  /** Absent without a terminal to ask on. */
  ask?(question: string): boolean;
}

export interface Attempt {
  profile: Profile;
  /** With `interrupted`, the user's prompt is in it already. */
  conversation?: FoundConversation;
  interrupted?: boolean;
  /** The user has named it as a fallback. */
  isFallback?: boolean;
}

export interface Outcome {
  profile: Profile;
  ending: Ending;
  interruption?: Interruption;
}

/** The arguments and input of one attempt, and its conversation's id where that is known beforehand. */
function commandFor(
  host: Host,
  invocation: Invocation,
  { conversation, interrupted }: Attempt,
  { home }: Prepared,
  args: string[],
  needsId: boolean,
): { args: string[]; input?: string; id?: string } {
  if (!conversation) {
    const id = needsId && !invocation.id && invocation.naming ? randomUUID() : undefined;
    return { args: [...((id && invocation.naming?.(id)) || []), ...args], id: id ?? invocation.id };
  }
  bringInto(host, home, conversation);
  const where = [conversation, view(host).plan, home.env] as const;
  const command = interrupted
    ? invocation.resuming(...where, CARRY_ON)
    : { args: invocation.continuing(...where) };
  return { ...command, id: conversation.id };
}

export async function start(
  host: Host,
  run: AgentRun,
  invocation: Invocation | undefined,
  attempt: Attempt,
  relay?: Relay,
): Promise<Outcome> {
  const { agent, stateMode, command, warn } = run;
  const { profile } = attempt;
  let interruption: Interruption | undefined;
  const launch: RunRequest["launch"] = async ([prepared], spawn) => {
    if (!invocation || !prepared) return spawn(command.slice(1));
    const { args, input, id } = commandFor(
      host,
      invocation,
      attempt,
      prepared,
      command.slice(1),
      relay !== undefined,
    );
    if (attempt.interrupted) relay?.resume();
    const startedAt = Date.now();
    const ending = await spawn(args, relay && streamsFor(relay, invocation, input));
    if (typeof ending !== "number" || (ending === 0 && invocation.headless)) return ending;
    // The limit would be that of an account that the user has switched the run to.
    if (!prepared.pinned && lastSeenIn(view(host), prepared.home)?.name !== profile.name) return ending;
    interruption = findInterruption(host, prepared, invocation, { startedAt, id: relay?.id ?? id });
    if (interruption)
      saveReading(storeRoot(host), agent.id, {
        ...interruption.limit,
        account: accountKey(prepared.login.account),
      });
    return ending;
  };
  const profiles = (state: State): Profile[] => {
    const chosen = [getProfile(state, agent, profile.name)];
    guardChoice(state, chosen);
    return chosen;
  };
  const chosenBy = attempt.isFallback ? "user" : run.chosenBy;
  const ending = await runWithProfiles(host, {
    profiles,
    chosenBy,
    stateMode,
    command,
    isAgent: true,
    launch,
    warn,
  });
  return { profile, ending, interruption };
}

function streamsFor(relay: Relay, { idInErrors }: Invocation, input: string | undefined): Streams {
  const onError = (line: string): void => {
    relay.id ??= idInErrors?.exec(line)?.[1];
    print(STDERR, line);
  };
  return { input, onOutput: (line) => relay.line(line), onError: idInErrors && onError };
}
