import { textAt, valueAt } from "../../formats/json/json.ts";
import type { Host } from "../../system/host.ts";
import {
  type Conversation,
  type Conversations,
  type EventFormat,
  findOption,
  groupArguments,
  type Invocation,
  optionValue,
  optionWords,
} from "../shared/conversations.ts";
import { limitIn, readTranscript, transcriptsFor } from "./transcripts.ts";

const FLAGS =
  /^(-[pchv]|--(print|continue|verbose|bare|brief|chrome|ide|restricted|safe-mode|fork-session|strict-mcp-config|bg|background|tmux|desktop|ax-screen-reader|replay-user-messages|(no|include|exclude|forward|disable|dangerously|allow(?!ed))-.*))$/;
const VARIADIC = /^--(add-dir|(dis)?allowed(Tools|-tools)|betas|file|mcp-config|tools)$/;
const OTHER_WORK =
  /^(accept-program|agents|attach|auth|auto-mode|config|doctor|gateway|import|install|kill|logs|mcp|plugins?|purge|respawn|rm|setup-token|stop|update|upgrade)$/;
const RESUMING = ["-c", "--continue", "-r", "--resume", "--from-pr", "--teleport"];
/** A headless Claude can ask for this before it continues another account's conversation. An older one may refuse the flag. */
const ACCOUNT_SWITCH = { flag: "--allow-account-switch", since: "2.1.353" };
const UUID = /^[\da-f-]{36}$/;

const events: EventFormat = {
  roleOf(event) {
    const type = textAt(event, "type");
    if (type === "system" && textAt(event, "subtype") === "init") return "opening";
    const isFailure =
      (type === "result" && valueAt(event, "is_error") === true) ||
      (type === "assistant" && textAt(event, "error") === "rate_limit") ||
      textAt(event, "rate_limit_info", "status") === "rejected";
    return isFailure ? "failure" : undefined;
  },
  idIn: (event) => textAt(event, "session_id"),
};

function parse({ cwd }: Host, args: string[]): Invocation | undefined {
  const groups = groupArguments(args, FLAGS, VARIADIC);
  const has = (...names: string[]): boolean => findOption(groups, ...names) !== undefined;
  const headless = has("-p", "--print");
  const operand = groups.find(({ option }) => !option)?.words[0];
  if (has("-h", "--help", "-v", "--version") || (!headless && OTHER_WORK.test(operand ?? "")))
    return undefined;
  const resumes = has(...RESUMING);
  const forks = has("--fork-session");
  const id =
    optionValue(groups, "--session-id") ?? (forks ? undefined : optionValue(groups, "-r", "--resume"));
  const obstacles = {
    "--no-session-persistence keeps no conversation": has("--no-session-persistence"),
    "its caller is still talking to it (--input-format stream-json)":
      optionValue(groups, "--input-format") === "stream-json",
    "it works in a worktree of its own": has("-w", "--worktree"),
  };
  const resume = ({ id, version = "0" }: Conversation): string[] => {
    const knowsSwitch = version.localeCompare(ACCOUNT_SWITCH.since, "en", { numeric: true }) >= 0;
    return [
      "--resume",
      id,
      ...(headless && knowsSwitch && !has(ACCOUNT_SWITCH.flag) ? [ACCOUNT_SWITCH.flag] : []),
    ];
  };
  return {
    headless,
    cwd,
    resumes,
    resumesLatest: has("-c", "--continue"),
    id: UUID.test(id ?? "") ? id : undefined,
    obstacle: Object.entries(obstacles).find(([, applies]) => applies)?.[0],
    naming: resumes && !forks ? undefined : (name) => ["--session-id", name],
    events: optionValue(groups, "--output-format") === "stream-json" ? events : undefined,
    continuing: (conversation) => [
      ...resume(conversation),
      ...groups.flatMap(({ option = "", words }) => (RESUMING.includes(option) ? [] : words)),
    ],
    // As an argument, the prompt could be taken for one more value of an option.
    resuming: (conversation, _plan, _env, prompt) => ({
      args: [
        ...resume(conversation),
        ...optionWords(groups, [...RESUMING, "--session-id", "--fork-session"]),
      ],
      input: headless ? prompt : undefined,
    }),
  };
}

export const conversations: Conversations = { parse, logs: transcriptsFor, read: readTranscript, limitIn };
