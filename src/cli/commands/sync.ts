import type { Command } from "commander";
import type { Client } from "../../agents/client.ts";
import { findClient } from "../../agents/clients.ts";
import type { Job } from "../../sync/job/job.ts";
import { undo } from "../../sync/ownership/backups.ts";
import { pull } from "../../sync/pull.ts";
import { openJob, pullAndPush, pushOnly, type Work } from "../../sync/sync.ts";
import { exportSetup } from "../../sync/transfer/export.ts";
import { importSetup } from "../../sync/transfer/import.ts";
import { readBundle } from "../../sync/transfer/source.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { carryOut } from "../sync/carry-out.ts";
import { exceptItem } from "../sync/except.ts";
import { writeBundle } from "../sync/exports.ts";
import {
  APPLYING,
  CLIENT_IDS,
  type FlagName,
  parseClient,
  SELECTING,
  type SetupFlags,
  withFlags,
} from "../sync/flags.ts";
import { initSync } from "../sync/init.ts";
import { jobOptions } from "../sync/job-options.ts";
import { restoreMaster } from "../sync/restore.ts";
import type { Subcommand } from "./sync-reports.ts";
import { registerSyncReports } from "./sync-reports.ts";

/** Adds a subcommand. Its action gets the operands, and then its flags. */
export function registerSync(program: Command, app: App): void {
  const own: FlagName[] = [
    "from",
    "remember",
    "forget",
    "pull",
    ...SELECTING,
    "check",
    "interactive",
    "strictEnv",
    "strictPermissions",
    "skipOauth",
    "configDir",
    "codexHome",
  ];
  const sync = withFlags(program.command("sync"), ...own, ...APPLYING)
    .description("Keep every client's MCP servers, instructions, skills, commands and permissions in step")
    .addHelpText(
      "after",
      examples(
        "aisw sync init",
        "aisw sync",
        "aisw sync --target codex gemini --only mcp --dry-run",
        "aisw sync --scope project --check",
      ),
    )
    .helpCommand(false)
    .action((flags: SetupFlags) =>
      carryOut(
        app,
        { command: "sync", work: remembering(flags, flags.pull ? pullAndPush : pushOnly) },
        flags,
      ),
    );

  const subcommand: Subcommand = (usage, description, flags, samples, action) => {
    const command = withFlags(sync.command(usage), ...flags);
    return command
      .description(description)
      .configureHelp({ showGlobalOptions: true, visibleGlobalOptions: () => [...program.options] })
      .addHelpText("after", examples(...samples.map((rest) => `aisw sync ${command.name()} ${rest}`.trim())))
      .action(() => action(flagsOf(sync, command), ...(command.processedArgs as never)));
  };

  subcommand(
    "init",
    "Begin from the files that your clients have, and leave them where they are",
    ["scope", "target", "skip", ...APPLYING],
    ["", "--scope project --yes"],
    (flags) => initSync(app, flags),
  );
  const except = subcommand(
    "except <item> <client>",
    "Keep one item from a client, or let it differ there",
    ["differs", "clear", "scope", "dryRun", "yes", "trust", "verbose"],
    ["skill:review codex", "instructions claude --differs", "mcp:docs cursor --clear"],
    (flags, item: string, client: Client) => exceptItem(app, item, client, flags),
  );
  except.registeredArguments[1]?.choices(CLIENT_IDS).argParser(parseClient);
  const pulling: FlagName[] = [
    "from",
    "remember",
    "only",
    "scope",
    "dryRun",
    "yes",
    "interactive",
    "onConflict",
    "strictPermissions",
    "skipOauth",
    "configDir",
    "trust",
    "verbose",
  ];
  subcommand(
    "pull",
    "Take what a client has into the master, and change no client",
    pulling,
    ["--from claude"],
    (flags) => {
      const work: Work = (job) => {
        const source = flags.from ?? findClient(job.state.source ?? "");
        if (!source)
          throw new AiswError("usage", "Name the client to pull from.", {
            hint: "For example: aisw sync pull --from claude",
          });
        pull(job, source);
        return "pull";
      };
      return carryOut(
        app,
        { command: "sync_pull", work: remembering(flags, work), unasked: true },
        { ...flags, target: flags.from && [flags.from] },
      );
    },
  );
  registerSyncReports(subcommand, app);
  subcommand(
    "undo",
    "Take back the last sync, pull or import",
    ["scope", "dryRun", "yes", "verbose"],
    [""],
    (flags) => carryOut(app, { command: "sync_undo", work: (job) => void undo(job) }, flags),
  );
  subcommand(
    "restore [backup]",
    "Put the master back as it was last synced, or as it was before the sync with that backup",
    ["scope", "dryRun", "yes", "trust", "verbose"],
    [""],
    (flags, id?: string) => restoreMaster(app, id, flags),
  );
  subcommand(
    "export [file]",
    "Write the master to one file, without secrets",
    ["scope", "replace", "trust"],
    ["setup.json"],
    (flags, file?: string) => {
      const job = openJob(app.host, jobOptions(app.host, flags));
      writeBundle(app, "sync_export", job, exportSetup(job), file, flags);
    },
  );
  const importing: FlagName[] = ["scope", "dryRun", "yes", "onConflict", "trust", "verbose"];
  subcommand(
    "import <file>",
    "Add an exported set-up, or Synctax's, to the master",
    importing,
    ["setup.json", "~/.synctax/config.json"],
    async (flags, file: string) => {
      const bundle = await readBundle(app.host, file, flags.scope ?? "user");
      const work: Work = (job) => {
        importSetup(job, bundle);
        return "import";
      };
      await carryOut(app, { command: "sync_import", work }, flags);
    },
  );
  for (const [name, description] of [
    ["link", "Make the clients' instruction files links to the master's"],
    ["unlink", "Make them files of their own again"],
  ] as const) {
    const work: Work = (job) => {
      job.state.linked = name === "link";
      return pushOnly(job);
    };
    subcommand(
      name,
      description,
      ["scope", "dryRun", "yes", "onConflict", "trust", "verbose"],
      [""],
      (flags) => carryOut(app, { command: `sync_${name}`, work }, { ...flags, only: ["instructions"] }),
    );
  }
}

function remembering({ from, remember, forget }: SetupFlags, work: Work): Work {
  return (job: Job) => {
    if (remember || forget) job.state.source = remember ? from?.id : undefined;
    return work(job);
  };
}

/** `sync` parses the flags that it shares with a subcommand, wherever they stand. */
function flagsOf(sync: Command, command: Command): SetupFlags {
  const given = sync.options.filter((option) => sync.getOptionValueSource(option.attributeName()) === "cli");
  const foreign = given.find(({ long }) => !command.options.some((option) => option.long === long));
  if (foreign)
    throw new AiswError("unsupported_flag", `Unknown option '${foreign.long}'.`, {
      hint: `See: aisw sync ${command.name()} --help`,
    });
  const own = Object.entries(command.opts()).filter(([name]) => command.getOptionValueSource(name) === "cli");
  return { ...sync.opts(), ...Object.fromEntries(own) };
}
