import type { Plan } from "../../apply/plan.ts";
import type { Reading } from "../../store/usage.ts";
import type { Env, Host } from "../../system/host.ts";

/** One conversation, as its log describes it. */
export interface Conversation {
  id: string;
  path: string;
  /** The `accountKey` of the account that began it, if the log says. */
  creator?: string;
  /** The agent's name for the model provider that it is tied to, if it is. */
  provider?: string;
  /** Of the agent that began it. */
  version?: string;
}

/** What a command line asks of the agent, if that is to hold a conversation. */
export interface Invocation {
  headless: boolean;
  /** The directory that the conversation is about. */
  cwd: string;
  /** It goes on with an earlier conversation. */
  resumes: boolean;
  /** That is the directory's latest. */
  resumesLatest: boolean;
  /** The conversation's id, if the arguments say. */
  id?: string;
  /** Why aisw cannot take it up under another profile, as in "it keeps no log". */
  obstacle?: string;
  /** Arguments that give a new conversation this id, if the agent has any. */
  naming?(id: string): string[];
  /** How to read its output, if that is a stream of events. Any other output is one result. */
  events?: EventFormat;
  /** Finds the conversation's id in standard error, for output that does not have it. */
  idInErrors?: RegExp;
  /** The same request, for the home in `env`, as the next turn of `conversation`. */
  continuing(conversation: Conversation, plan: Plan, env: Env): string[];
  /** The same options without the prompt. A headless run gets `prompt` as an argument or as its `input`. */
  resuming(
    conversation: Conversation,
    plan: Plan,
    env: Env,
    prompt: string,
  ): { args: string[]; input?: string };
}

export interface EventFormat {
  /** An opening starts every run. A failure is left out if the conversation goes on elsewhere. */
  roleOf(event: unknown): "opening" | "failure" | undefined;
  idIn(event: unknown): string | undefined;
  /** Keeps a later run's line from repeating the ids of earlier ones. */
  renumber?(line: string, attempt: number): string;
}

/** How aisw finds an agent's conversations, and has it take one up. */
export interface Conversations {
  /** `undefined` for other work, such as logging in or listing servers. */
  parse(host: Host, args: string[]): Invocation | undefined;
  /** The files that may be logs of conversations about `cwd`. */
  logs(host: Host, env: Env, cwd: string): string[];
  /** `undefined` unless it is the log of one of the user's conversations about `cwd`. */
  read(path: string, cwd: string): Conversation | undefined;
  /** The limit at which the conversation's last turn ended, if it did. */
  limitIn(path: string): Reading | undefined;
}

/** An option with its values, or an operand. */
export interface Argument {
  option?: string;
  words: string[];
}

/** Groups a command line. An option that is in neither list takes one value, if one follows. */
export function groupArguments(args: string[], flags: RegExp, variadic: RegExp): Argument[] {
  const groups: Argument[] = [];
  let room = 0;
  for (const [index, word] of args.entries()) {
    if (word === "--") return [...groups, { option: word, words: args.slice(index) }];
    const option = /^(--[\w-]+)(?:=|$)|^(-[A-Za-z])/.exec(word)?.slice(1).find(Boolean);
    if (!option && room-- > 0) groups.at(-1)?.words.push(word);
    else groups.push({ option, words: [word] });
    if (option) room = word !== option || flags.test(option) ? 0 : variadic.test(option) ? Infinity : 1;
  }
  return groups;
}

export function findOption(groups: Argument[], ...names: string[]): Argument | undefined {
  return groups.findLast(({ option }) => option !== undefined && names.includes(option));
}

export function optionValue(groups: Argument[], ...names: string[]): string | undefined {
  const { option = "", words: [first = "", second] = [] } = findOption(groups, ...names) ?? {};
  return second ?? (first.slice(option.length).replace(/^=/, "") || undefined);
}

/** The words of the options, apart from those in `dropped`. */
export function optionWords(groups: Argument[], dropped: string[] = []): string[] {
  return groups.flatMap(({ option, words }) =>
    option && option !== "--" && !dropped.includes(option) ? words : [],
  );
}
