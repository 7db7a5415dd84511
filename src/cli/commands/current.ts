import type { Command } from "commander";
import { type Current, currentAccounts } from "../../accounts/status/current.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { tryRead } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { printable } from "../terminal/output.ts";

export function registerCurrent(program: Command, app: App): void {
  program
    .command("current")
    .description("Print the account in use here, for a shell prompt; on trouble, nothing")
    .addArgument(toolArgument({ optional: true }))
    .option(
      "--format <template>",
      "text with {tool}, {profile}, {email}, {organization} or {plan}, for each agent",
    )
    .addHelpText("after", examples("aisw current", "aisw current claude --format '{profile} <{email}>'"))
    .action((agent: Agent | undefined, flags: { format?: string }) => current(app, agent, flags));
}

function current(
  app: App,
  agent: Agent | undefined,
  { format = agent ? "{profile}" : "{tool}:{profile}" }: { format?: string },
): void {
  const rows = (tryRead(() => currentAccounts(app.host, agent ? [agent] : AGENTS)).value ?? [])
    .filter(({ account, overrides }) => account || overrides.some(({ reroutes }) => !reroutes))
    .map(fieldsOf);
  if (app.flags.json) {
    app.output.json(rows);
    return;
  }
  const texts = rows.map((row) =>
    format.replace(/\{(\w+)\}/g, (whole, name: string) =>
      Object.hasOwn(row, name) ? printable(row[name] ?? (name === "profile" ? "?" : "")) : whole,
    ),
  );
  if (texts.length > 0) app.output.raw(`${texts.join(" ")}\n`);
}

function fieldsOf({ agent, profile, account }: Current): Record<string, string | null> {
  const { email = null, organization = null, plan = null } = account ?? {};
  return { tool: agent.binary, profile: profile?.name ?? null, email, organization, plan };
}
