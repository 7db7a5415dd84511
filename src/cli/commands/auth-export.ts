import { type Command, Option } from "commander";
import { rotates } from "../../accounts/profiles/identity.ts";
import { type Bundle, bundleAll, bundleJson, bundleOne } from "../../accounts/transfer/bundle.ts";
import type { Selection } from "../../accounts/transfer/lookup.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { isSealed, seal } from "../../formats/sealed.ts";
import { inspect, type State } from "../../store/store.ts";
import { AiswError, hasCode } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import { keepBeside, readLossy, writeUserSecret } from "../../system/files/user-files.ts";
import { userPath } from "../../system/host.ts";
import type { App } from "../app.ts";
import { agentOption, examples } from "../arguments.ts";
import { type PasswordFlags, readPassword } from "../terminal/passwords.ts";

interface ExportFlags extends Selection, PasswordFlags {
  agent?: Agent;
  output: string;
  all?: boolean;
  password: boolean;
}

export function registerExport(auth: Command, app: App): void {
  auth
    .command("export")
    .description("Write a login, or every profile and context, to an encrypted file")
    .addOption(agentOption())
    .requiredOption("--output <file>", "the file, or - for standard output")
    .option("--profile <profile>", "that profile, instead of the live login")
    .option("--provider <provider>", "only this provider, for an agent that has several")
    .addOption(
      new Option("--all", "every profile and context, for a new machine").conflicts(["profile", "provider"]),
    )
    .option("--password-stdin", "read the password from standard input, not AISW_PASSWORD or a prompt")
    .addOption(new Option("--no-password", "do not encrypt").conflicts("passwordStdin"))
    .addHelpText(
      "after",
      examples(
        "aisw auth export --agent claude --output claude.json",
        "aisw auth export --all --output logins.json",
      ),
    )
    .action((flags: ExportFlags) => exportLogins(app, flags));
}

async function exportLogins(app: App, flags: ExportFlags): Promise<void> {
  const { host, output } = app;
  const { agent, all } = flags;
  if (!agent && !all) throw new AiswError("usage", "Name an agent with --agent, or add --all.");
  const gather = (state: State): Bundle =>
    agent && !all ? bundleOne(state, agent, flags) : bundleAll(state, agent);
  // Fail before asking for a password.
  await inspect(host, gather);
  const password = flags.password ? await readPassword(app, flags, { isNew: true }) : undefined;
  const { value: bundle, warnings } = await updateAccounts(host, gather).catch((error: unknown) => {
    // A full or read-only disk is just when logins need rescuing. The export still gets the newest tokens.
    if (!hasCode(error, "io_error")) throw error;
    return updateAccounts(host, gather, { dryRun: true });
  });
  const text = seal(bundleJson(bundle), password);

  if (password === undefined)
    warnings.push("The export is not encrypted: anyone who can read it can use these logins.");
  if (bundle.logins.some((carried) => rotates(carried.agent, carried.login))) {
    warnings.push(
      "An OAuth login works on one machine at a time: once one refreshes it, the other is logged out.",
    );
  }
  if (flags.output === "-") {
    output.raw(text);
    return output.warn(warnings);
  }
  const path = userPath(host, flags.output);
  const old = statOf(path);
  if (old?.isFile() && old.size > 0 && !isSealed(readLossy(path)))
    warnings.push(`${path} was not an earlier export. It is kept as ${keepBeside(path)}`);
  writeUserSecret(path, text);
  const [logins, contexts] = [bundle.logins.length, Object.keys(bundle.contexts ?? {}).length];
  const what = all
    ? `${logins} profile${logins === 1 ? "" : "s"} and ${contexts} context${contexts === 1 ? "" : "s"}`
    : `the ${agent?.title} login`;
  output.result(
    "auth_export",
    { output: path, encrypted: password !== undefined, logins, contexts },
    [`Exported ${what} to ${path}`],
    warnings,
  );
}
