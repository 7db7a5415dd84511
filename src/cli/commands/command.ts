import type { Command } from "commander";
import { claudeCommands, descriptionOf } from "../../agents/shared/commands.ts";
import type { App } from "../app.ts";
import { blurb } from "../sync/items.ts";
import { registerPageCommands } from "../sync/page-commands.ts";

export function registerCommand(program: Command, app: App): void {
  registerPageCommands(program, app, {
    kind: "commands",
    sample: "review",
    columns: ["DESCRIPTION"],
    show(text, name) {
      const description = blurb(descriptionOf(claudeCommands.read(text, name)));
      return { cells: [description], json: { description } };
    },
  });
}
