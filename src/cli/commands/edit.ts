import type { Command } from "commander";
import { type EditRequest, planEdit } from "../../accounts/manage/edit.ts";
import { getProfile, pathOf } from "../../accounts/profiles/profiles.ts";
import { cleanText } from "../../accounts/profiles/sources.ts";
import { warnOfRunOnly } from "../../accounts/switching/switch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { AiswError } from "../../system/errors.ts";
import { endpointFromFlags } from "../accounts/add-source.ts";
import {
  repeatable,
  type SettingsFlags,
  settingsFromFlags,
  withSettingsFlags,
} from "../accounts/settings-flags.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { changeLines } from "../terminal/output.ts";
import { profileJson, profileLines } from "./show.ts";

interface EditFlags extends SettingsFlags {
  label?: string;
  model?: string;
  baseUrl?: string;
  keyCommand?: string;
  fallback?: string;
  unsetEnv?: string[];
  unsetHeader?: string[];
  ownMcpLogin?: string[];
  sharedMcpLogin?: string[];
  force?: boolean;
  dryRun?: boolean;
}

export function registerEdit(program: Command, app: App): void {
  const command = program
    .command("edit")
    .description("Change a profile's label, settings or fallbacks, without a new login")
    .addArgument(toolArgument())
    .argument("<profile>", "the profile")
    .option("--label <text>", "a note to show beside the profile; '' removes it")
    .option("--model <model>", "the model to use; '' removes it")
    .option("--base-url <url>", "the address to send its key to")
    .option("--key-command <command>", "another command, for a profile that has one");
  withSettingsFlags(command)
    .addOption(repeatable("--unset-env <name>", "remove a variable"))
    .addOption(repeatable("--unset-header <name>", "remove a header"))
    .addOption(repeatable("--own-mcp-login <server>", "keep the login to this MCP server to the profile"))
    .addOption(
      repeatable("--shared-mcp-login <server>", "go back to the login that the other profiles share"),
    )
    .option(
      "--fallback <profiles>",
      "the profiles that may take over at its limit, in order, as a,b; '' removes them",
    )
    .option("--force", "go ahead although a running session is in the way")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText(
      "after",
      examples(
        "aisw edit claude gateway --model glm-5 --header 'X-Team: platform'",
        "aisw edit gemini work --env GOOGLE_CLOUD_PROJECT=acme-dev",
        "aisw edit claude work --fallback spare,api",
        "aisw edit claude work --own-mcp-login linear",
      ),
    )
    .action((agent: Agent, name: string, flags: EditFlags) => edit(app, agent, name, flags));
}

function requestFrom(app: App, agent: Agent, flags: EditFlags): EditRequest {
  const { force = false, dryRun: _, ...changes } = flags;
  if (Object.keys(changes).length === 0)
    throw new AiswError("usage", "Say what to change, such as --model, --env or --label.", {
      hint: "See: aisw edit --help",
    });
  return {
    ...endpointFromFlags(app, flags),
    label: flags.label,
    fallback: flags.fallback,
    set: {
      ...settingsFromFlags(app, agent, flags),
      model: flags.model && cleanText(flags.model, "The model"),
    },
    unsetEnv: flags.unsetEnv ?? [],
    unsetHeaders: flags.unsetHeader ?? [],
    mcpLogins: {
      own: (flags.ownMcpLogin ?? []).map((server) => cleanText(server, "The server's name")),
      shared: flags.sharedMcpLogin ?? [],
    },
    force,
  };
}

async function edit(app: App, agent: Agent, name: string, flags: EditFlags): Promise<void> {
  const request = requestFrom(app, agent, flags);
  const { dryRun } = flags;
  const { value, changes, warnings } = await updateAccounts(
    app.host,
    (state) => {
      const edited = planEdit(state, getProfile(state, agent, name), request);
      if (edited.live && !app.host.env.AISW_SHELL_HOOK) warnOfRunOnly(state, edited.profile, edited.login);
      return edited;
    },
    flags,
  );
  const { profile, login, changed, live } = value;
  const headline = changed
    ? `${dryRun ? "Would change" : "Changed"} ${pathOf(profile)}${live ? ", also where it is in use" : ""}`
    : `${pathOf(profile)} is like that already`;
  app.output.result(
    "edit",
    { ...profileJson(profile, login), changed, live, ...(dryRun && { dry_run: true, changes }) },
    [headline, ...profileLines(profile, login), ...(dryRun ? changeLines(changes) : [])],
    warnings,
  );
}
