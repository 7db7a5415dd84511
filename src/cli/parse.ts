import { CommanderError } from "commander";
import { AiswError, type ErrorCode } from "../system/errors.ts";
import type { App } from "./app.ts";
import { buildProgram } from "./program.ts";

const USAGE_CODES: Record<string, ErrorCode> = {
  "commander.unknownOption": "unsupported_flag",
  "commander.unknownCommand": "unsupported_command",
};

/** Parses the words of the command `name`, runs `prepare` with its last name and then its action, and returns the exit code. */
export async function parseAndRun(
  app: App,
  name: string,
  words: string[],
  prepare: (last: string) => Promise<void>,
): Promise<number> {
  let help = "";
  const collectHelp = (text: string): void => {
    help += text;
  };
  const program = await buildProgram(app, collectHelp, name || words[0]);
  program.hook("preAction", (_, action) => prepare(action.name()));
  try {
    await program.parseAsync(words, { from: "user" });
    return app.exitCode;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0 && app.flags.json)
      return app.output.error(new AiswError("usage", help, { exitCode: 0 }));
    app.output.raw(help);
    if (error.exitCode === 0) return 0;
    const known = program.commands.some((command) => command.name() === name);
    return error.code === "commander.help" && !app.flags.json
      ? 2
      : app.output.error(usageError(error, known ? `aisw ${name}` : "aisw"));
  }
}

function usageError(error: CommanderError, command: string): AiswError {
  const text =
    error.code === "commander.help" ? "a command is needed" : error.message.replace(/^error: /, "");
  // A mistyped flag or misplaced argument can carry a key.
  const redacted = text
    .replace(/^command-argument value ('.*') is invalid for argument '(\w+)[\w-]*'/s, "$1 is not a known $2")
    .replace(/^unknown option '(--[\w-]+-stdin)=.*/s, "option '$1' takes no value; pipe it in")
    .replace(/'(-[^'=]*)=.*'/s, "'$1'")
    .replace(/'([^'\s]{8})[^'\s]{25,}'/g, "'$1…'");
  const message = redacted
    .replace(/\n\((.*)\)$/, ". $1")
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/(?<![.?])$/, ".");
  const misplaced = /^aisw (run|exec)$/.test(command) && /unknownOption|excessArguments/.test(error.code);
  const hint = `${misplaced ? "What is meant for the program goes after --. " : ""}See: ${command} --help`;
  return new AiswError(USAGE_CODES[error.code] ?? "usage", message, { hint });
}
