import {
  claudeCommands,
  formatCommand,
  inlineShell,
  type SlashCommand,
} from "../../../agents/shared/commands.ts";
import { maskedText } from "../../../formats/secrets.ts";
import type { Resource } from "../resource.ts";
import { pageResource } from "../shared/pages.ts";
import { placeCommand } from "./push.ts";

export const commands: Resource<string> = pageResource<SlashCommand>({
  id: "commands",
  title: "command",
  format: claudeCommands,
  supportIn: (client) => client.commands,
  toMaster: (command, old) =>
    formatCommand({
      ...command,
      hint: command.hint ?? old?.hint,
      settings: old?.settings ?? {},
      clients: { ...old?.clients, ...command.clients },
    }),
  fault: ({ prompt }) => (prompt.trim() ? undefined : "it has no text"),
  place: placeCommand,
  effect: {
    heading: "To run when you start a command",
    of: (_job, name, text) => inlineShell(claudeCommands.read(text, name)).map(maskedText),
  },
});
