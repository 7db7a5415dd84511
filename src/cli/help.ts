import { type Command, Help } from "commander";

/** The overview of `aisw --help`. Each command's own help has its longer description. */
const GROUPS: Record<string, Record<string, string>> = {
  "Everyday commands:": {
    init: "Find your agents, and save their logins",
    add: "Save another account as a profile",
    use: "Switch to a profile or a context",
    status: "Show which account each agent will use",
    list: "List the saved profiles",
    run: "Start an agent under a profile, in this terminal only",
    usage: "Show each account's rate limits",
    sync: "Give every agent the same servers, instructions and skills",
  },
  "Account commands:": {
    login: "Log a profile in again",
    show: "Show a profile's settings",
    edit: "Change a profile's label, settings or fallbacks",
    rename: "Rename a profile",
    remove: "Remove a profile",
    context: "Name a set of profiles, to switch them together",
    workspace: "Tie a directory to a context",
    "project-bindings": "List the directories that are tied to a context",
    auth: "Export, import or print logins",
    backup: "List and restore backups",
  },
  "Set-up commands:": {
    mcp: "Edit the synced MCP servers",
    skill: "Edit the synced skills",
    subagent: "Edit the synced subagents",
    command: "Edit the synced slash commands",
    rule: "Edit the synced rule files",
    hook: "Edit the synced hooks",
    preset: "Switch between parts of the synced set-up",
    settings: "Change one agent's permissions or model",
  },
  "Script and maintenance commands:": {
    exec: "Run any program under a profile or context",
    current: "Print the account in use, for a shell prompt",
    doctor: "Find problems, and say how to fix them",
    verify: "Fail unless each agent would use its active profile",
    repair: "Mend aisw's own files",
    "shell-hook": "Print the code for your shell's start-up file",
    completion: "Print a completion script",
    version: "Show the version of aisw and of its interfaces",
    capabilities: "Show what aisw can do for each agent",
    uninstall: "Take aisw out of your shell and your agents",
  },
};

/** Lists the commands of `program` in groups, with one line each. */
export function groupCommands(program: Command): void {
  const order = Object.values(GROUPS).flatMap(Object.keys);
  for (const [heading, summaries] of Object.entries(GROUPS))
    for (const command of program.commands.filter((each) => Object.hasOwn(summaries, each.name())))
      command.helpGroup(heading).summary(summaries[command.name()] ?? "");
  program.configureHelp({
    ...program.configureHelp(),
    subcommandTerm: (command) => command.name(),
    groupItems: (_unsorted, visible, groupOf) => Help.prototype.groupItems(visible, visible, groupOf),
    visibleCommands: ({ commands }) =>
      commands
        .filter((command) => command.name() !== "__complete")
        .sort((a, b) => order.indexOf(a.name()) - order.indexOf(b.name())),
  });
}
