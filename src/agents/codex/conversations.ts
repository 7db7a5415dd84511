import { readdirSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { tryRead } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import { firstLines } from "../../system/files/lines.ts";
import type { Env, Host } from "../../system/host.ts";
import { samePath } from "../../system/letter-case.ts";
import {
  type Argument,
  type Conversation,
  type Conversations,
  type EventFormat,
  findOption,
  groupArguments,
  type Invocation,
  optionValue,
  optionWords,
} from "../shared/conversations.ts";
import { homeDirectory, layersOf, merged } from "./config.ts";
import { creatorIn, isRollout, limitIn } from "./usage.ts";

const HEAD_BYTES = 2 * 1024 * 1024;
const FLAGS =
  /^(-[hV]|--(help|version|json|experimental-json|oss|cloud|search|trust|ephemeral|worktree|last|all|full-auto|yolo|approve-for-me|strict-config|uncommitted|(no|skip|ignore|include|dangerously)-.*))$/;
const VARIADIC = /^(-i|--image)$/;
const OTHER_WORK =
  /^(agents|app|app-server|apply|archive|cloud|completion|debug|delete|doctor|exec-server|features|help|login|logout|mcp|mcp-server|migrate-[\w-]+|plugin|queue|remote-control|sandbox|unarchive|update)$/;
/** A conversation that goes on has its images already. */
const FIRST_TURN_ONLY = ["-i", "--image", "--last", "--all", "--include-non-interactive"];

const events: EventFormat = {
  roleOf(event) {
    const type = textAt(event, "type") ?? "";
    if (["thread.started", "turn.started"].includes(type)) return "opening";
    return ["error", "turn.failed"].includes(type) ? "failure" : undefined;
  },
  idIn: (event) => textAt(event, "thread_id"),
  renumber: (line, attempt) => line.replace(/(?<="item":\{"id":"item_)/, `${attempt}_`),
};

/** Codex refuses to resume a conversation under another provider, but makes a copy of it there. */
function verbFor({ provider }: Conversation, plan: Plan, env: Env): string {
  const wanted = textAt(merged(layersOf(plan, env)), "model_provider") ?? "openai";
  return (provider ?? wanted) === wanted ? "resume" : "fork";
}

export function groupedArguments(args: string[]): Argument[] {
  return groupArguments(args, FLAGS, VARIADIC);
}

function parse(host: Host, args: string[]): Invocation | undefined {
  const groups = groupedArguments(args);
  const has = (...names: string[]): boolean => findOption(groups, ...names) !== undefined;
  const operands = groups.filter(({ option }) => !option);
  const take = (pattern: RegExp): Argument | undefined =>
    pattern.test(operands[0]?.words[0] ?? "") ? operands.shift() : undefined;
  if (has("-h", "--help", "-V", "--version") || take(OTHER_WORK)) return undefined;
  const exec = take(/^(exec|e)$/);
  const verb = take(/^(resume|fork|review)$/)?.words[0];
  const id = verb === "resume" ? take(/^[\da-f-]{36}$/)?.words[0] : undefined;
  const obstacles = {
    "--ephemeral keeps no conversation": has("--ephemeral"),
    "a review cannot be resumed": verb === "review",
    "it works in a worktree of its own": has("--worktree"),
  };
  // Some options are taken only before `exec`, and some only before its `resume`.
  const start = exec ? groups.indexOf(exec) : 0;
  const options = [
    ...optionWords(groups.slice(0, start), FIRST_TURN_ONLY),
    ...(exec?.words ?? []),
    ...optionWords(groups.slice(start), FIRST_TURN_ONLY),
  ];
  const resume = (conversation: Conversation, plan: Plan, env: Env): string[] => {
    const words = [verbFor(conversation, plan, env), conversation.id];
    return exec ? [...options, ...words] : [...words, ...options];
  };
  const rest = groups.filter(
    (group) => operands.includes(group) || ["-i", "--image", "--"].includes(group.option ?? ""),
  );
  const isJson = has("--json", "--experimental-json");
  return {
    headless: exec !== undefined || verb === "review",
    cwd: resolve(host.cwd, optionValue(groups, "-C", "--cd") ?? "."),
    resumes: verb !== undefined,
    resumesLatest: verb === "resume" && has("--last"),
    id,
    obstacle: Object.entries(obstacles).find(([, applies]) => applies)?.[0],
    events: isJson ? events : undefined,
    idInErrors: isJson ? undefined : /session id:\S* ([\da-f-]{36})/,
    continuing: (...where) => [...resume(...where), ...rest.flatMap(({ words }) => words)],
    resuming: (conversation, plan, env, prompt) =>
      exec
        ? { args: [...resume(conversation, plan, env), prompt], input: "" }
        : { args: resume(conversation, plan, env) },
  };
}

function logs(host: Host, env: Env): string[] {
  const folder = join(homeDirectory(host, env), "sessions");
  const names = tryRead(() => readdirSync(folder, { recursive: true, encoding: "utf8" })).value ?? [];
  return names.filter((name) => isRollout(basename(name))).map((name) => join(folder, name));
}

function read(path: string, cwd: string): Conversation | undefined {
  const [first] = firstLines(path, HEAD_BYTES);
  const meta = valueAt(tryJson(first?.toString()), "payload");
  const [id, directory] = [textAt(meta, "id"), textAt(meta, "cwd")];
  // A subagent's source names its parent.
  if (!id || !/^\w[\w-]*$/.test(id) || !directory || isObject(valueAt(meta, "source"))) return undefined;
  const isHere = samePath(tryRead(() => realPath(directory)).value ?? directory, realPath(cwd));
  return isHere
    ? { id, path, creator: creatorIn(meta), provider: textAt(meta, "model_provider") }
    : undefined;
}

export const conversations: Conversations = { parse, logs, read, limitIn };
