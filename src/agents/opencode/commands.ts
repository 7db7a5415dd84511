import { argumentsIn, type CommandFormat, markdownCommands } from "../shared/commands.ts";

// OpenCode counts positions from 1, and Claude Code from 0.

export const commands: CommandFormat = {
  ...markdownCommands("opencode", {
    spelling: {
      all: "$ARGUMENTS",
      position: (index) => `$${index + 1}`,
      shell: (command) => (command.includes("`") ? undefined : `!\`${command}\``),
      escape: (text) => text.replaceAll("!`", "! `").replace(/\$(?=\d|ARGUMENTS)/g, "$ "),
    },
    fromOwn: (prompt) =>
      prompt
        .replace(/\$([1-9]\d*)/g, (_, position) => `$${position - 1}`)
        .replace(/(?<=\S)!(?=`[^`]+`)/g, " !"),
  }),
  nests: true,
  runsShellUnchecked: true,
  caveat: (command) =>
    argumentsIn(command).some((each) => each !== "all")
      ? "its last position also takes the remaining arguments"
      : undefined,
};
