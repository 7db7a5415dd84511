import type { Command } from "commander";
import { claudeRules } from "../../agents/shared/rule-files.ts";
import type { App } from "../app.ts";
import { blurb } from "../sync/items.ts";
import { registerPageCommands } from "../sync/page-commands.ts";

const TRIGGERS = { model: "when the model finds it relevant", manual: "on request" };

export function registerRule(program: Command, app: App): void {
  registerPageCommands(program, app, {
    kind: "rules",
    sample: "testing",
    columns: ["APPLIES"],
    show(text, name) {
      const { paths, trigger } = claudeRules.read(text, name);
      return {
        cells: [blurb(paths.join(", ") || (trigger ? TRIGGERS[trigger] : "always"))],
        json: { paths, trigger: trigger ?? null },
      };
    },
  });
}
