import { type Command, Option } from "commander";
import type { MaskedSettings } from "../../accounts/profiles/settings.ts";
import type { Agent } from "../../agents/agent.ts";
import { mergeSettings, type ProfileSettings, settingsWith } from "../../store/profile-settings.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";

// How a profile's settings are given on the command line, and shown.

export interface SettingsFlags {
  env?: string[];
  header?: string[];
}

export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; repeatable`).argParser((value, all: string[] = []) => [
    ...all,
    value,
  ]);
}

export function withSettingsFlags(command: Command): Command {
  return command
    .addOption(
      repeatable("--env <name[=value]>", "a variable for the agent; without a value, this terminal's"),
    )
    .addOption(repeatable("--header <header>", "a header for its requests, as 'Name: value'"));
}

/** A value that was kept off the command line counts as a secret, unless the agent's manual says what it is. */
function variableFrom({ host }: App, agent: Agent, flag: string): ProfileSettings {
  const [name = "", given] = flag.split(/=(.*)/s);
  if (given !== undefined) return settingsWith({ env: Object.fromEntries([[name, given]]) });
  const value = host.env[name];
  if (typeof value !== "string")
    throw new AiswError(
      "invalid_input",
      `${/^[A-Z][A-Z\d_]*$/.test(name) ? name : "A variable that --env names"} is not set in this terminal.`,
      {
        hint: "Export it, or give it as --env NAME=VALUE.",
      },
    );
  return settingsWith({ env: { [name]: value }, secret: agent.settings?.isKnown?.(name) ? [] : [name] });
}

function headerFrom(flag: string): ProfileSettings {
  const [name = "", value = ""] = flag.split(/[:=](.*)/s);
  if (value.trim())
    return settingsWith({ headers: Object.fromEntries([[name.trim(), value.replace(/^ +| +$/g, "")]]) });
  throw new AiswError("invalid_input", "A header needs a name and a value.", {
    hint: "For example: --header 'X-Team: platform'",
  });
}

export function settingsFromFlags(
  app: App,
  agent: Agent,
  { env = [], header = [] }: SettingsFlags,
): ProfileSettings {
  return [...env.map((flag) => variableFrom(app, agent, flag)), ...header.map(headerFrom)].reduce(
    mergeSettings,
    settingsWith(),
  );
}

export function settingsJson({ keyCommand, env, headers, query, config }: MaskedSettings): object {
  return { key_command: keyCommand ?? null, env, headers, query, config };
}

/** A label and a value for each setting. */
export function settingsRows({ model, keyCommand, env, headers, query, config }: MaskedSettings): string[][] {
  return [
    ...(keyCommand ? [["Key command", keyCommand]] : []),
    ...(model ? [["Model", model]] : []),
    ...Object.entries(env).map((pair) => ["Variable", pair.join("=")]),
    ...Object.entries(headers).map((pair) => ["Header", pair.join(": ")]),
    ...Object.entries(query).map((pair) => ["Query", pair.join("=")]),
    ...Object.entries(config).map(([name, value]) => ["Setting", `${name} = ${JSON.stringify(value)}`]),
  ];
}

export function rowLines(rows: string[][]): string[] {
  const width = Math.max(...rows.map(([label = ""]) => label.length));
  return rows.map(([label = "", value]) => `  ${label.padEnd(width)}  ${value}`);
}
