import type { Command } from "commander";
import { authStatus } from "../../accounts/transfer/auth-status.ts";
import { homeForDirectory, logOut } from "../../accounts/transfer/log-out.ts";
import { requireToken, type Selection } from "../../accounts/transfer/lookup.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { inspect, view } from "../../store/store.ts";
import { isTerminal, STDOUT } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { agentOption, examples, providersOption } from "../arguments.ts";
import { changeLines, printable } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";
import { registerExport } from "./auth-export.ts";
import { registerInstall } from "./auth-install.ts";

interface RemoveFlags {
  agent: Agent;
  provider?: string[];
  configDir?: string;
  dryRun?: boolean;
}

export function registerAuth(program: Command, app: App): void {
  const auth = program
    .command("auth")
    .description("Read, export, install and remove the agents' live credentials")
    .addHelpText("after", examples("aisw auth list", "aisw auth export --all --output logins.json"));
  auth
    .command("list")
    .description("Show whether and how each agent is logged in; tab-separated when piped")
    .addHelpText("after", examples("aisw auth list", "aisw auth list --json"))
    .action(() => list(app));
  auth
    .command("token")
    .description("Print the token that an agent would send")
    .addOption(agentOption().makeOptionMandatory())
    .option("--provider <provider>", "which provider, for an agent that has several")
    .option("--profile <profile>", "that profile's token instead")
    .addHelpText(
      "after",
      examples("aisw auth token --agent claude", "aisw auth token --agent opencode --provider openai"),
    )
    .action(async (flags: Selection & { agent: Agent }) => {
      const token = await inspect(app.host, (state) => requireToken(state, flags.agent, flags));
      if (app.flags.json) app.output.json({ agentId: flags.agent.id, token });
      else app.output.raw(`${token}\n`);
    });
  registerExport(auth, app);
  registerInstall(auth, app);
  auth
    .command("remove-credentials")
    .description("Log an agent out on this machine, revoking nothing; a login that is in no profile is gone")
    .addOption(agentOption().makeOptionMandatory())
    .addOption(providersOption("only this provider, for an agent that has several"))
    .option("--config-dir <directory>", "the agent's folder, if not its usual one")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText("after", examples("aisw auth remove-credentials --agent claude"))
    .action(async (flags: RemoveFlags) => {
      const { agent, provider = [], configDir, dryRun } = flags;
      const {
        value: removed,
        changes,
        warnings,
      } = await updateAccounts(
        app.host,
        (state) => logOut(state, homeForDirectory(state, agent, configDir), provider),
        flags,
      );
      const scope = provider.length > 0 ? ` for ${provider.join(", ")}` : "";
      const lines = dryRun
        ? changeLines(changes)
        : [
            removed
              ? `Removed the ${agent.title} login${scope}`
              : `${agent.title} had no stored login${scope}`,
          ];
      app.output.result(
        "auth_remove_credentials",
        { agentId: agent.id, removed, ...(dryRun && { dry_run: true, changes }) },
        lines,
        warnings,
      );
    });
}

function list(app: App): void {
  const state = view(app.host);
  const statuses = AGENTS.map((agent) => authStatus(state, agent));
  const header = ["AGENT", "STATUS", "METHOD", "PROFILE"];
  const rows = statuses.map(({ agentId, authenticated, method = "", details }) => [
    agentId,
    authenticated ? "authenticated" : "not_configured",
    method,
    details.profile ?? "",
  ]);
  if (app.flags.json || isTerminal(STDOUT)) app.output.data(statuses, () => table(header, rows));
  else app.output.raw([header, ...rows].map((row) => `${row.map(printable).join("\t")}\n`).join(""));
  if (!app.flags.json) app.output.warn(statuses.flatMap(({ details }) => details.error ?? []));
}
