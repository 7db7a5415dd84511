import { type Hook, handlerId } from "../../../agents/shared/hooks.ts";
import { formatJson, numberAt, parseJson, textAt } from "../../../formats/json/json.ts";
import type { SettingsFile } from "../../../formats/settings.ts";
import { sha256 } from "../../../system/crypto.ts";
import { AiswError } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { HookAddress } from "../../ownership/hook-lists.ts";

// A hook in the master: one of Claude Code's handlers, with its event and matcher beside its own keys.

const VERSION = 1;

export function formatHook({ event, matcher, handler }: Hook): string {
  return formatJson({ version: VERSION, event, matcher: matcher || undefined, ...handler });
}

export function parseHook(text: string, source: string): Hook {
  const document = parseJson(text, source);
  const { version: _version, event, matcher = "", ...rest } = document;
  if ((numberAt(document, "version") ?? VERSION) > VERSION)
    throw new AiswError("format_too_new", `${source} is from a newer aisw.`, {
      hint: "Nothing was changed. Upgrade aisw.",
    });
  const handler = { type: "command", ...rest };
  const isWhole = handler.type !== "command" || textAt(handler, "command") !== undefined;
  if (typeof event === "string" && /^[A-Z]\w*$/.test(event) && typeof matcher === "string" && isWhole)
    return { event, matcher, handler };
  throw new AiswError(
    "corrupt_file",
    `${source} is not a hook: it needs an event, such as "PreToolUse", and a command.`,
    {
      hint: "Nothing was changed. Fix that file, then try again.",
    },
  );
}

export function masterHook({ master }: Job, name: string): Hook {
  return parseHook(master.get("hooks", name) ?? "", master.pathOf("hooks", name));
}

/** Hooks have no names, so it is named after its script, with a hash that is the same on every machine. */
export function nameFor({ event, matcher, handler }: Hook): string {
  const command = textAt(handler, "command") ?? String(handler.type);
  const word =
    /([\w-]+)\.(?:sh|bash|py|[cm]?[jt]s|rb|ps1)\b/.exec(command)?.[1] ??
    /([\w-]+)["']?(?:\s|$)/.exec(command)?.[1] ??
    "hook";
  return `${word.replace(/^-+/, "").slice(0, 30) || "hook"}-${sha256([event, matcher, handlerId(handler)].join("\n")).slice(0, 6)}`;
}

export function addressOf(
  job: Job,
  file: SettingsFile,
  { event, matcher, handler }: Hook,
  keepsPositions?: boolean,
): HookAddress {
  return {
    kind: "hook",
    ...file,
    path: job.guard.resolve(file.path),
    event,
    matcher,
    id: handlerId(handler),
    keepsPositions,
  };
}

export function describeHook({ event, matcher, handler }: Hook): string {
  return `${event}${matcher && ` ${matcher}`}: ${textAt(handler, "command") ?? JSON.stringify(handler)}`;
}
