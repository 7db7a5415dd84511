import { HOOK_DIALECTS } from "../../agents/hook-dialects.ts";
import { EVENTS } from "../../agents/shared/hook-dialect.ts";
import { fromPlainWord } from "../../formats/plain-word.ts";
import { DEFAULT_SECONDS, runHook } from "../../sync/resources/hooks/run.ts";
import type { Host } from "../../system/host.ts";
import { print, readInput, STDERR, STDOUT } from "../../system/terminal.ts";

const INPUT_LIMIT = 256 * 1024 * 1024;

/** `undefined` unless it is a time that a hook can have. */
export function secondsIn(text: string): number | undefined {
  return Number(text) > 0 && Number(text) < 1e6 ? Number(text) : undefined;
}

/**
 * `aisw hook run`, given the words after those. A client starts it at every tool call, so it does
 * without the argument parser. Returns `undefined` for a command line that aisw did not write.
 */
export function adaptHook(host: Host, words: string[]): number | undefined {
  const value = (flag: string): string =>
    words.includes(flag) ? (words[words.indexOf(flag) + 1] ?? "") : "";
  const [dialect, event, command = "-"] = [
    HOOK_DIALECTS.get(value("--client")),
    value("--event"),
    words.at(-1),
  ];
  if (!dialect || !EVENTS.includes(event) || words.length % 2 === 0 || command.startsWith("-"))
    return undefined;
  const seconds = secondsIn(value("--timeout") || String(DEFAULT_SECONDS));
  if (seconds === undefined) return undefined;
  const call = {
    event,
    matcher: fromPlainWord(value("--matcher")),
    command: fromPlainWord(command),
    seconds,
    failsClosed: value("--on-failure") === "block",
  };
  const { code, stdout, stderr } = runHook(host, dialect, call, readInput(INPUT_LIMIT));
  if (stdout) print(STDOUT, `${JSON.stringify(stdout)}\n`);
  if (stderr) print(STDERR, `${stderr}\n`);
  return code;
}
