import { type Command, InvalidArgumentError, Option } from "commander";
import type { Client } from "../../agents/client.ts";
import { CLIENTS, findClient } from "../../agents/clients.ts";
import type { Scope } from "../../agents/scope.ts";
import { SCOPES } from "../../agents/scope.ts";
import { closestName } from "../../store/names.ts";
import { RESOLUTIONS, type Resolution } from "../../sync/job/report.ts";
import { RESOURCES, type ResourceId } from "../../sync/master/kinds.ts";

// The flags that the set-up commands share.

export interface SetupFlags {
  scope?: Scope;
  target?: Client[];
  skip?: Client[];
  only?: ResourceId[];
  from?: Client;
  remember?: boolean;
  forget?: boolean;
  pull?: boolean;
  dryRun?: boolean;
  check?: boolean;
  yes?: boolean;
  interactive?: boolean;
  onConflict?: Resolution;
  strictPermissions?: boolean;
  strictEnv?: boolean;
  skipOauth?: boolean;
  inlineSecrets?: boolean;
  trust?: boolean;
  backup?: boolean;
  configDir?: string;
  codexHome?: string;
  verbose?: boolean;
  replace?: boolean;
  differs?: boolean;
  clear?: boolean;
}

export const CLIENT_IDS = CLIENTS.map(({ id }) => id);

function oneOf<T extends string>(noun: string, names: readonly T[], value: string): T {
  const found = names.find((name) => name === value);
  if (found) return found;
  const meant = closestName(value, [...names]);
  throw new InvalidArgumentError(meant ? `Did you mean '${meant}'?` : `The ${noun} are ${names.join(", ")}.`);
}

export function parseClient(value: string): Client {
  return findClient(oneOf("clients", CLIENT_IDS, value)) as Client;
}

/** For a flag that may be repeated, or given a list with commas. */
export function listOf<T>(parse: (value: string) => T): (value: string, earlier?: T[]) => T[] {
  return (value, earlier = []) => [
    ...new Set([
      ...earlier,
      ...value
        .split(",")
        .map((each) => each.trim())
        .filter(Boolean)
        .map(parse),
    ]),
  ];
}

const clientsOption = (flags: string, text: string): Option =>
  new Option(flags, text).choices(CLIENT_IDS).argParser(listOf(parseClient));

const OPTIONS = {
  from: () =>
    new Option("--from <client>", "the client to take from").choices(CLIENT_IDS).argParser(parseClient),
  remember: () => new Option("--remember", "pull from that client in every later sync"),
  forget: () => new Option("--forget", "stop pulling from the remembered client").conflicts("remember"),
  pull: () => new Option("--no-pull", "this once, do not pull from the remembered client").conflicts("from"),
  target: () => clientsOption("--target <clients...>", "only these clients"),
  skip: () => clientsOption("--skip <clients...>", "not these clients"),
  only: () =>
    new Option("--only <resources...>", "only these")
      .choices(RESOURCES)
      .argParser(listOf((value) => oneOf("resources", RESOURCES, value))),
  scope: () =>
    new Option(
      "-s, --scope <scope>",
      "whose set-up: yours (the default), the project's, or yours in this project",
    ).choices(SCOPES),
  dryRun: () => new Option("--dry-run", "show what would change, and change nothing"),
  check: () => new Option("--check", "like --dry-run, but exit 1 if anything is out of step"),
  yes: () => new Option("-y, --yes", "do not ask"),
  interactive: () => new Option("-i, --interactive", "pick what to sync"),
  onConflict: () =>
    new Option(
      "--on-conflict <action>",
      "for an entry that differs, and that aisw may not replace unasked",
    ).choices(RESOLUTIONS),
  strictEnv: () => new Option("--strict-env", "fail if a variable has no value"),
  strictPermissions: () => new Option("--strict-permissions", "fail if a client cannot enforce a deny rule"),
  skipOauth: () => new Option("--skip-oauth", "leave out servers that use OAuth"),
  inlineSecrets: () =>
    new Option(
      "--inline-secrets",
      "write a remote server's secret into a client's private file if there is no other way",
    ),
  trust: () =>
    new Option(
      "--trust",
      "let the project's set-up have the vault values and outside paths that it asks for",
    ),
  backup: () => new Option("--no-backup", "take no backup, and so allow no undo"),
  configDir: () =>
    new Option("--config-dir <folder>", "the folder of the one client, in place of its usual one"),
  codexHome: () =>
    new Option("--codex-home <folder>", "the same as --target codex --config-dir").conflicts("configDir"),
  verbose: () => new Option("-v, --verbose", "show every line and remark"),
  differs: () =>
    new Option("--differs", "let the client keep its own version, where by default it gets none"),
  clear: () => new Option("--clear", "end the exception").conflicts("differs"),
  replace: () => new Option("--replace", "replace one that has this name"),
};

export type FlagName = keyof typeof OPTIONS;

export const SELECTING: FlagName[] = ["target", "skip", "only", "scope"];
export const APPLYING: FlagName[] = [
  "dryRun",
  "yes",
  "onConflict",
  "inlineSecrets",
  "trust",
  "backup",
  "verbose",
];

export function withFlags(command: Command, ...names: FlagName[]): Command {
  for (const name of names) command.addOption(OPTIONS[name]());
  return command;
}
