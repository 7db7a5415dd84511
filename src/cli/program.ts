import { Command } from "commander";
import { AGENTS } from "../agents/index.ts";
import { print, STDERR } from "../system/terminal.ts";
import type { App } from "./app.ts";
import { examples } from "./arguments.ts";
import { registerAdd } from "./commands/add.ts";
import { registerAuth } from "./commands/auth.ts";
import { registerBackup } from "./commands/backup.ts";
import { registerCapabilities } from "./commands/capabilities.ts";
import { registerCompletion } from "./commands/completion.ts";
import { registerContext } from "./commands/context.ts";
import { registerCurrent } from "./commands/current.ts";
import { registerDoctor } from "./commands/doctor.ts";
import { registerExec } from "./commands/exec.ts";
import { registerInit } from "./commands/init.ts";
import { registerList } from "./commands/list.ts";
import { registerProjectBindings } from "./commands/project-bindings.ts";
import { registerRemove } from "./commands/remove.ts";
import { registerRename } from "./commands/rename.ts";
import { registerRepair } from "./commands/repair.ts";
import { registerRun } from "./commands/run.ts";
import { registerShellHook } from "./commands/shell-hook.ts";
import { registerStatus } from "./commands/status.ts";
import { registerUninstall } from "./commands/uninstall.ts";
import { registerUse } from "./commands/use.ts";
import { registerVerify } from "./commands/verify.ts";
import { registerVersion, VERSIONS } from "./commands/version.ts";
import { registerWorkspace } from "./commands/workspace.ts";

const COMMANDS = new Map([
  ["init", registerInit],
  ["add", registerAdd],
  ["use", registerUse],
  ["run", registerRun],
  ["exec", registerExec],
  ["status", registerStatus],
  ["current", registerCurrent],
  ["list", registerList],
  ["rename", registerRename],
  ["remove", registerRemove],
  ["backup", registerBackup],
  ["context", registerContext],
  ["workspace", registerWorkspace],
  ["project-bindings", registerProjectBindings],
  ["auth", registerAuth],
  ["doctor", registerDoctor],
  ["verify", registerVerify],
  ["repair", registerRepair],
  ["shell-hook", registerShellHook],
  ["completion", registerCompletion],
  ["uninstall", registerUninstall],
  ["version", registerVersion],
  ["capabilities", registerCapabilities],
]);

/** The command tree, or just the branch `only` if there is one. Help and the version go to `writeOut`; errors are thrown. */
export function buildProgram(app: App, writeOut: (text: string) => void, only = ""): Command {
  const program = new Command("aisw")
    .description(
      `Switch the accounts of your AI coding agents: ${AGENTS.map(({ title }) => title).join(", ")}.`,
    )
    .version(`aisw ${VERSIONS.version}`, "-V, --version", "show the version")
    .helpOption("-h, --help", "show help")
    .helpCommand("help [command]", "Show help for a command")
    .option("--json", "print the result, or the error, as JSON on stdout")
    .option("--quiet", "print only data and errors")
    .option("--non-interactive", "never ask; fail instead")
    .option("--no-color", "print no colours")
    .addHelpText(
      "after",
      examples("aisw init", "aisw add claude work", "aisw use claude work", "aisw status"),
    )
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut,
      writeErr: (text) => app.flags.json || print(STDERR, text),
      outputError: () => {},
    })
    .exitOverride();
  const branch = COMMANDS.get(only);
  for (const register of branch ? [branch] : COMMANDS.values()) register(program, app);
  return program;
}
