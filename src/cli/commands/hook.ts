import { type Command, Option } from "commander";
import { HOOK_DIALECTS } from "../../agents/hook-dialects.ts";
import { EVENTS } from "../../agents/shared/hook-dialect.ts";
import { maskedText } from "../../formats/secrets.ts";
import { formatHook, parseHook } from "../../sync/resources/hooks/format.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { type SetupFlags, withFlags } from "../sync/flags.ts";
import { adaptHook, secondsIn } from "../sync/hook-adapter.ts";
import { add, blurb, registerItemCommands } from "../sync/items.ts";

interface HookFlags extends SetupFlags {
  event: string;
  matcher?: string;
  timeout?: number;
  onFailure?: string;
}

const SAMPLE = "aisw hook add guard '~/bin/guard.sh' --matcher Bash";

function checkedSeconds(text: string): number {
  const seconds = secondsIn(text);
  if (seconds !== undefined) return seconds;
  throw new AiswError("usage", "--timeout takes a number of seconds.", { hint: "For example: --timeout 30" });
}

function withHookFlags(command: Command): Command {
  return command
    .addOption(new Option("--event <event>", "when it runs").choices(EVENTS).default("PreToolUse"))
    .option("--matcher <matcher>", "the tools that it is for, by Claude Code's names")
    .option("--timeout <seconds>", "how long it may take", checkedSeconds)
    .addOption(
      new Option("--on-failure <action>", "block the call if the script fails or times out").choices([
        "block",
      ]),
    );
}

export function registerHook(program: Command, app: App): void {
  const hook = program
    .command("hook")
    .description("Edit the master's hooks")
    .addHelpText("after", examples(SAMPLE, "aisw hook list --from claude"));
  withFlags(withHookFlags(hook.command("add")), "scope", "replace", "dryRun", "trust")
    .description("Add a script that is written for Claude Code's hooks")
    .argument("<name>", "a name for it")
    .argument("<script>", "the shell command to run")
    .addHelpText("after", examples(SAMPLE))
    .action((name: string, command: string, flags: HookFlags) => {
      const { timeout, onFailure } = flags;
      const text = formatHook({
        event: flags.event,
        matcher: flags.matcher ?? "",
        handler: { type: "command", command, timeout, onFailure },
      });
      return add(app, "hooks", name, () => text, flags);
    });
  registerItemCommands(hook, app, {
    kind: "hooks",
    sample: "guard",
    columns: ["EVENT", "MATCHER", "RUNS"],
    show(text, name) {
      const { event, matcher, handler } = parseHook(text, name);
      const command = maskedText(String(handler.command ?? `(${handler.type})`));
      return { cells: [event, matcher, blurb(command)], json: { event, matcher, command } };
    },
  });
  withHookFlags(hook.command("run"))
    .description("Run a Claude Code hook for another client; clients call this")
    .addOption(
      new Option("--client <client>", "whose input to read, and whose verdict to give")
        .choices([...HOOK_DIALECTS.keys()])
        .makeOptionMandatory(),
    )
    .argument("<script>", "the shell command, with + for a space and :XX for any other special byte")
    .addHelpText("after", examples("aisw hook run --client gemini --event PreToolUse ./guard.sh < call.json"))
    .action((script: string, flags: HookFlags) => {
      const words = Object.entries(flags).flatMap(([flag, value]) => [
        `--${flag === "onFailure" ? "on-failure" : flag}`,
        String(value),
      ]);
      app.exitCode = adaptHook(app.host, [...words, script]) ?? 1;
    });
}
