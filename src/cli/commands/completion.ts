import { Argument, type Command } from "commander";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { COMPLETION_SCRIPTS, complete } from "../shell/completion.ts";
import { SHELLS, type Shell } from "../shell/statements.ts";

export function registerCompletion(program: Command, app: App): void {
  program
    .command("completion")
    .description("Print a completion script; the shell hook includes it")
    .addArgument(new Argument("<shell>", "the shell").choices(SHELLS))
    .addHelpText(
      "after",
      examples(
        'eval "$(aisw completion bash)"',
        "aisw completion fish > ~/.config/fish/completions/aisw.fish",
      ),
    )
    .action((shell: Shell) => app.output.raw(COMPLETION_SCRIPTS[shell]));
  program.command("__complete", { hidden: true }).action(() => {
    const words = complete(
      app.host,
      program,
      app.rest.slice(0, -1),
      app.rest.at(-1)?.replace(/^==?/, "") ?? "",
    );
    app.output.raw(words.map((word) => `${word}\n`).join(""));
  });
}
