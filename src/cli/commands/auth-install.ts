import { type Command, Option } from "commander";
import { type Profile, pathOf } from "../../accounts/profiles/profiles.ts";
import { type Bundle, parseBundle } from "../../accounts/transfer/bundle.ts";
import { credentialsVariable } from "../../accounts/transfer/credentials.ts";
import { commandsToApprove, type InstallRequest, planInstall } from "../../accounts/transfer/request.ts";
import { updateAccounts } from "../../accounts/update.ts";
import { readSealed } from "../../formats/sealed.ts";
import { registryPath } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { AiswError } from "../../system/errors.ts";
import { readUserFile } from "../../system/files/user-files.ts";
import { userPath } from "../../system/host.ts";
import { readInput } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { agentOption, examples } from "../arguments.ts";
import { changeLines } from "../terminal/output.ts";
import { type PasswordFlags, readPassword } from "../terminal/passwords.ts";
import { confirm } from "../terminal/prompts.ts";

interface InstallFlags extends InstallRequest, PasswordFlags {
  password: boolean;
  input?: string;
  yes?: boolean;
  dryRun?: boolean;
}

const INPUT_LIMIT = 32 * 1024 * 1024;

export function registerInstall(auth: Command, app: App): void {
  auth
    .command("install-credentials")
    .alias("import")
    .description("Give an agent an exported login, or store an export's profiles")
    .addOption(agentOption())
    .option("--input <file>", "the export, or - for standard input (default: AX_<AGENT>_CREDENTIALS)")
    .option("--config-dir <directory>", "the agent's folder, if not its usual one")
    .addOption(new Option("--as <name>", "store it as this profile instead").conflicts("configDir"))
    .option("--replace", "also overwrite a newer token, another account's profile or a different context")
    .option("--password-stdin", "read the password from standard input, not AISW_PASSWORD or a prompt")
    .addOption(
      new Option("--no-password", "axauth's flag; an unencrypted export is recognised without it").hideHelp(),
    )
    .option("--yes", "do not ask about a profile that runs a command")
    .option("--dry-run", "show what would change, and change nothing")
    .addHelpText(
      "after",
      examples(
        "aisw auth install-credentials --agent claude --input claude.json",
        "aisw auth import --input logins.json",
      ),
    )
    .action(async (flags: InstallFlags) => {
      const bundle = await readBundle(app, flags);
      const commands = commandsToApprove(bundle, flags).map((command) => `  ${command}`);
      const shown = ["Once in use, these profiles run the following:", ...commands];
      if (commands.length > 0 && (flags.yes || flags.dryRun)) app.output.note(shown);
      else if (commands.length > 0) confirm(app, "Import them?", shown);
      const {
        value: { profiles, workspaces = [] },
        changes,
        warnings,
      } = await updateAccounts(
        app.host,
        (state) => planInstall(state, bundle, { ...flags, approved: true }),
        flags,
      );
      const changed = changes.some(({ target }) => target !== registryPath(storeRoot(app.host)));
      const title = bundle.logins[0]?.agent.title;
      const live = !bundle.contexts && flags.as === undefined;
      const result = {
        live,
        changed,
        profiles: profiles.map(({ agent, name }) => ({ agentId: agent.id, profile: name })),
        ...(flags.dryRun && { dry_run: true, changes }),
      };
      const lines = flags.dryRun
        ? changeLines(changes)
        : live
          ? [changed ? `Installed the ${title} login` : `${title} keeps the login that it has`]
          : storedLines(profiles, workspaces);
      app.output.result("auth_install_credentials", result, lines, warnings);
    });
}

function storedLines(profiles: Profile[], workspaces: string[]): string[] {
  const [first] = profiles;
  return [
    `Stored ${profiles.map(pathOf).join(", ")}`,
    ...workspaces.map((text) => `Set ${text}`),
    `  To switch: aisw use ${first?.agent.id} ${first?.name}`,
  ];
}

function readSource(
  { host }: App,
  { agent, input, passwordStdin }: InstallFlags,
): { text: string; source: string } {
  if (input === "-" && passwordStdin)
    throw new AiswError("usage", "Standard input cannot carry both the export and the password.", {
      hint: "Use AISW_PASSWORD.",
    });
  if (input === "-") return { text: readInput(INPUT_LIMIT), source: "Standard input" };
  if (input !== undefined) return { text: readUserFile(userPath(host, input), INPUT_LIMIT), source: input };
  if (!agent) throw new AiswError("usage", "Name the export with --input, or the agent with --agent.");
  const source = credentialsVariable(agent);
  const text = host.env[source];
  if (!text)
    throw new AiswError("invalid_input", `${source} is not set.`, {
      hint: "Set it to an export, or name a file with --input.",
    });
  return { text, source };
}

async function readBundle(app: App, flags: InstallFlags): Promise<Bundle> {
  const { text, source } = readSource(app, flags);
  const sealed = readSealed(text, source);
  if (sealed.needsPassword && !flags.password) {
    throw new AiswError("wrong_password", `${source} is encrypted.`, {
      hint: "Give its password. axauth's --no-password also encrypts, with a password that is not published.",
    });
  }
  return parseBundle(sealed.open(sealed.needsPassword ? await readPassword(app, flags) : ""), source);
}
