import { Command } from "commander";
import { version } from "../../package.json";
import { print, STDERR } from "../system/terminal.ts";
import type { App } from "./app.ts";

const VERSION_FLAGS = ["-V", "--version"];

type Register = (program: Command, app: App) => void;

/** Each is loaded on first use, so that no command pays for the others. */
const COMMANDS = new Map<string, () => Promise<Register>>([
  ["init", async () => (await import("./commands/init.ts")).registerInit],
  ["add", async () => (await import("./commands/add.ts")).registerAdd],
  ["login", async () => (await import("./commands/login.ts")).registerLogin],
  ["use", async () => (await import("./commands/use.ts")).registerUse],
  ["run", async () => (await import("./commands/run.ts")).registerRun],
  ["exec", async () => (await import("./commands/exec.ts")).registerExec],
  ["status", async () => (await import("./commands/status.ts")).registerStatus],
  ["current", async () => (await import("./commands/current.ts")).registerCurrent],
  ["usage", async () => (await import("./commands/usage.ts")).registerUsage],
  ["list", async () => (await import("./commands/list.ts")).registerList],
  ["show", async () => (await import("./commands/show.ts")).registerShow],
  ["edit", async () => (await import("./commands/edit.ts")).registerEdit],
  ["rename", async () => (await import("./commands/rename.ts")).registerRename],
  ["remove", async () => (await import("./commands/remove.ts")).registerRemove],
  ["backup", async () => (await import("./commands/backup.ts")).registerBackup],
  ["context", async () => (await import("./commands/context.ts")).registerContext],
  ["workspace", async () => (await import("./commands/workspace.ts")).registerWorkspace],
  ["project-bindings", async () => (await import("./commands/project-bindings.ts")).registerProjectBindings],
  ["sync", async () => (await import("./commands/sync.ts")).registerSync],
  ["mcp", async () => (await import("./commands/mcp.ts")).registerMcp],
  ["skill", async () => (await import("./commands/skill.ts")).registerSkill],
  ["subagent", async () => (await import("./commands/subagent.ts")).registerSubagent],
  ["command", async () => (await import("./commands/command.ts")).registerCommand],
  ["rule", async () => (await import("./commands/rule.ts")).registerRule],
  ["hook", async () => (await import("./commands/hook.ts")).registerHook],
  ["preset", async () => (await import("./commands/preset.ts")).registerPreset],
  ["auth", async () => (await import("./commands/auth.ts")).registerAuth],
  ["settings", async () => (await import("./commands/settings.ts")).registerSettings],
  ["doctor", async () => (await import("./commands/doctor.ts")).registerDoctor],
  ["verify", async () => (await import("./commands/verify.ts")).registerVerify],
  ["repair", async () => (await import("./commands/repair.ts")).registerRepair],
  ["shell-hook", async () => (await import("./commands/shell-hook.ts")).registerShellHook],
  ["completion", async () => (await import("./commands/completion.ts")).registerCompletion],
  ["uninstall", async () => (await import("./commands/uninstall.ts")).registerUninstall],
  ["version", async () => (await import("./commands/version.ts")).registerVersion],
  ["capabilities", async () => (await import("./commands/capabilities.ts")).registerCapabilities],
]);

/**
 * The command tree, or just what `only` needs if that is a command or asks for the version. Help and
 * the version go to `writeOut`; errors are thrown.
 */
export async function buildProgram(app: App, writeOut: (text: string) => void, only = ""): Promise<Command> {
  const program = new Command("aisw")
    .version(`aisw ${version}`, VERSION_FLAGS.join(", "), "show the version")
    .helpOption("-h, --help", "show help")
    .helpCommand("help [command]", "Show help for a command")
    .option("--json", "print the result, or the error, as JSON")
    .option("--quiet", "print only data and errors")
    .option("--non-interactive", "never ask; fail instead")
    .option("--no-color", "print no colours")
    .configureHelp({ showGlobalOptions: true, minWidthToWrap: 30 })
    .configureOutput({
      writeOut,
      writeErr: (text) => app.flags.json || print(STDERR, text),
      outputError: () => {},
    })
    .exitOverride();
  if (VERSION_FLAGS.includes(only)) return program;
  const branch = COMMANDS.get(only);
  for (const load of branch ? [branch] : COMMANDS.values()) (await load())(program, app);
  if (branch) return program;
  (await import("./help.ts")).groupCommands(program);
  return describe(program);
}

async function describe(program: Command): Promise<Command> {
  const { AGENTS } = await import("../agents/index.ts");
  const { examples } = await import("./arguments.ts");
  return program
    .description(
      `Switch the accounts of your AI coding agents: ${AGENTS.map(({ title }) => title).join(", ")}.`,
    )
    .addHelpText("after", examples("aisw init", "aisw use --help"));
}
