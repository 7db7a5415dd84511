import { formatFrontMatter, parseFrontMatter } from "../../formats/front-matter.ts";
import { isObject, type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import { compact } from "./mcp.ts";

// A slash command, which the master holds in Claude Code's format.

export interface SlashCommand {
  description?: string;
  hint?: string;
  /** With Claude Code's placeholders. */
  prompt: string;
  /** The rest of its front matter, for Claude Code. */
  settings: JsonObject;
  /** By client, keys that only this client knows. */
  clients: JsonObject;
}

export interface CommandFormat {
  ending: string;
  /** It takes a command from a subfolder. Else `git/x` becomes `git-x`. */
  nests?: boolean;
  /** It runs a command's inline shell without looking at its rules. */
  runsShellUnchecked?: boolean;
  /** What it makes of the placeholders, where that is not what Claude Code does. */
  caveat?(command: SlashCommand): string | undefined;
  write(command: SlashCommand): string;
  read(text: string, source: string): SlashCommand;
}

/** How a client spells each insertion. One that it lacks is said in words, for the model to follow. */
export interface Spelling {
  all?: string;
  position?(index: number): string;
  /** `undefined` if it cannot take that command. */
  shell?(command: string): string | undefined;
  file?(path: string): string;
  /** Keeps text that is plain for Claude Code from being an insertion here. */
  escape?(text: string): string;
}

const INSERTION = /((?<=^|\s)!`[^`]+`|^```!\s*\n[\s\S]*?\n```|(?<=^|\s)@[\w~./-]*\w\.\w+(?![\w/$]))/m;
const ARGUMENT = /(\\?\$(?:ARGUMENTS\[\d+\]|\w+))/;

function shellIn(insertion: string): string | undefined {
  return /^!`([^`]+)`$|^```!\s*\n([\s\S]*)\n```$/.exec(insertion)?.slice(1).find(Boolean);
}

/** The shell commands whose output it inserts. */
export function inlineShell({ prompt }: SlashCommand): string[] {
  return prompt.split(INSERTION).flatMap((part, index) => (index % 2 === 1 ? (shellIn(part) ?? []) : []));
}

/** The position that a placeholder stands for, from 0; or all of them. */
function argumentOf({ settings }: SlashCommand, word: string): number | "all" | undefined {
  if (word === "$ARGUMENTS") return "all";
  const names = [settings.arguments ?? []].flat().flatMap((each) => String(each).split(/[\s,]+/));
  const index = Number(
    /^\$(?:ARGUMENTS\[(\d+)\]|(\d+))$/.exec(word)?.slice(1).find(Boolean) ?? names.indexOf(word.slice(1)),
  );
  return index >= 0 ? index : undefined;
}

export function argumentsIn(command: SlashCommand, text = command.prompt): (number | "all")[] {
  return text
    .split(ARGUMENT)
    .flatMap((part, index) => (index % 2 === 1 ? (argumentOf(command, part) ?? []) : []));
}

export function respell(command: SlashCommand, spelling: Spelling): string {
  const { all, position, shell, file, escape: plain = (text) => text } = spelling;
  const isSpelled = (text: string): boolean =>
    argumentsIn(command, text).every((each) => (each === "all" ? all : position));
  const withArguments = (text: string): string =>
    text
      .split(ARGUMENT)
      .map((part, index) => {
        const which = index % 2 === 1 ? argumentOf(command, part) : undefined;
        if (which === undefined)
          return plain(index % 2 === 1 ? part.replace(/^\\(?=\$(\d|ARGUMENTS))/, "") : part);
        return which === "all"
          ? (all ?? "<the arguments>")
          : (position?.(which) ?? `<argument ${which + 1}>`);
      })
      .join("");
  const parts = command.prompt.split(INSERTION).map((part, index) => {
    if (index % 2 === 0) return withArguments(part);
    const line = shellIn(part);
    if (line === undefined) return file?.(part.slice(1)) ?? part;
    return (
      (isSpelled(line) && shell?.(withArguments(line))) ||
      `(run \`${withArguments(line)}\`, and use its output here)`
    );
  });
  const note = all
    ? `The arguments: ${all}`
    : "The arguments are what the user wrote along with this command.";
  return `${parts.join("").trim()}${isSpelled(command.prompt) ? "" : `\n\n${note}`}\n`;
}

/** Every client lists a command by something, and a skill must have it. */
export function descriptionOf({ description, prompt }: SlashCommand): string {
  return description ?? (prompt.replace(/^[\s#]+/, "").split("\n")[0] ?? "").trim().slice(0, 100);
}

export function page(data: JsonObject, body: string): string {
  const filled = compact(data);
  return Object.keys(filled).length > 0 ? formatFrontMatter({ data: filled, body }) : body;
}

export function formatCommand({ description, hint, prompt, settings, clients }: SlashCommand): string {
  return page({ description, "argument-hint": hint, ...settings, clients }, prompt);
}

function readPage(text: string, source: string): SlashCommand {
  const { data, body } = parseFrontMatter(text, source);
  const { description: _description, "argument-hint": hint, clients, ...settings } = data;
  return {
    description: textAt(data, "description"),
    // Unquoted, `[file]` is a list in YAML.
    hint: Array.isArray(hint)
      ? `[${hint.map((each) => (isObject(each) ? Object.entries(each).flat().join(": ") : each)).join(", ")}]`
      : textAt(data, "argument-hint"),
    prompt: body,
    settings,
    clients: isObject(clients) ? clients : {},
  };
}

export const claudeCommands: CommandFormat = {
  ending: ".md",
  nests: true,
  write: (command) => formatCommand({ ...command, clients: {} }),
  read: readPage,
};

/** For a client whose commands are Markdown. `fromOwn` gives its prompt Claude Code's placeholders. */
export function markdownCommands(
  id: string,
  {
    spelling = {},
    fromOwn = asPlainText,
    isBare = false,
  }: { spelling?: Spelling; fromOwn?(prompt: string): string; isBare?: boolean } = {},
): CommandFormat {
  return {
    ending: ".md",
    write(command) {
      const own = valueAt(command.clients, id) as JsonObject | undefined;
      return page(
        { ...(!isBare && { description: descriptionOf(command) }), ...own },
        respell(command, spelling),
      );
    },
    read(text, source) {
      const { settings, prompt, ...rest } = readPage(text, source);
      return { ...rest, prompt: fromOwn(prompt), settings: {}, clients: compact({ [id]: settings }) };
    },
  };
}

/** For a client without placeholders, `$1` is just text. */
export function asPlainText(prompt: string): string {
  return prompt.replace(/\$(?=\d)/g, "\\$");
}

/** The `SKILL.md` of a command, for a client that has none. */
export function commandAsSkill(name: string, command: SlashCommand, spelling: Spelling): string {
  const description = descriptionOf(command).slice(0, 1000) || name;
  return page(
    { name, description, "argument-hint": command.hint, "disable-model-invocation": true },
    respell(command, spelling),
  );
}
