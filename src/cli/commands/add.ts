import { type Command, Option } from "commander";
import { type Added, type AddRequest, checkAdd, planAdd, planAddLive } from "../../accounts/manage/add.ts";
import { logIn } from "../../accounts/manage/browser-login.ts";
import { checkSettings } from "../../accounts/profiles/check-settings.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { pathOf } from "../../accounts/profiles/profiles.ts";
import { maskedSettings } from "../../accounts/profiles/settings.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent, LiveLogin } from "../../agents/agent.ts";
import type { Outcome } from "../../apply/transaction.ts";
import { backendOf } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { inspect } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { accountJson, classificationJson } from "../accounts/account-json.ts";
import {
  needsBrowser,
  readLoginFromFlags,
  type SourceFlags,
  sourceVariable,
  withSourceFlags,
} from "../accounts/add-source.ts";
import { agreesToOtherAccount } from "../accounts/other-account.ts";
import {
  rowLines,
  type SettingsFlags,
  settingsFromFlags,
  settingsJson,
  settingsRows,
  withSettingsFlags,
} from "../accounts/settings-flags.ts";
import { detailLines, switchOptions, updateTerminal } from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { changeLines, type Line } from "../terminal/output.ts";

interface AddFlags extends SourceFlags, SettingsFlags {
  force?: boolean;
  label?: string;
  credentialBackend?: "file" | "system-keyring";
  setActive?: boolean;
  replace?: boolean;
  yes?: boolean;
  dryRun?: boolean;
}

type Progress = (type: string, fields?: object) => void;

export function registerAdd(program: Command, app: App): void {
  withSettingsFlags(withSourceFlags(program.command("add")))
    .summary("Save an account as a profile")
    .description(
      "Save an account as a profile. With no source flag, the agent's own browser login runs in a scratch home, and arguments after -- go to it.",
    )
    .addArgument(toolArgument())
    .argument("<name>", "a name for the profile: up to 32 letters, digits, - and _")
    .option("--label <text>", "a note to show beside the profile")
    .addOption(
      new Option("--credential-backend <backend>", "where to keep the secret").choices([
        "file",
        "system-keyring",
      ]),
    )
    .option("--set-active", "also switch to the profile")
    .option("--force", "go ahead although a running session is in the way, or aisw cannot check the result")
    .option("--replace", "overwrite the profile if it exists")
    .option("--yes", "do not ask before replacing another account; with --from-live, the same as --replace")
    .option("--dry-run", "show what would change, and change nothing")
    .option("--progress-json", "print progress and the result as one JSON object per line")
    .addHelpText(
      "after",
      examples(
        "aisw add claude personal --from-live",
        "aisw add claude work",
        "aisw add codex work -- --device-auth",
        "aisw add gemini ci --api-key-stdin < key.txt",
        "aisw add claude gateway --base-url https://llm.example.com --api-key-stdin",
        "aisw add claude acme --cloud bedrock --env AWS_PROFILE=acme --env AWS_REGION=eu-west-1",
        "aisw add codex work --key-command 'op read op://work/openai/key'",
      ),
    )
    .action((agent: Agent, name: string, flags: AddFlags) => add(app, agent, name, flags));
}

async function add(app: App, agent: Agent, name: string, flags: AddFlags): Promise<void> {
  let seq = 0;
  const progress: Progress = (type, fields) => {
    if (app.flags.progress)
      app.output.json({ type, seq: ++seq, command: "add", tool: agent.binary, profile: name, ...fields });
  };
  const settings = settingsFromFlags(app, agent, flags);
  const request: AddRequest = {
    agent,
    name,
    label: flags.label,
    backend: flags.credentialBackend && (flags.credentialBackend === "file" ? "file" : "system_keyring"),
    replace: flags.replace || (flags.fromLive && flags.yes),
    setActive: flags.setActive,
    providers: flags.provider,
    settings,
    ...switchOptions(app, { force: flags.force }),
  };
  progress("started");
  const browser = needsBrowser(flags);
  if (!browser && app.rest.length > 0)
    throw new AiswError("usage", "Arguments after -- are for a browser login only.", {
      hint: "Leave them out.",
    });
  // Before a browser opens, or a key is asked for.
  if (!flags.fromLive) checkSettings(agent, flags.cloud !== undefined, settings);
  await inspect(app.host, (state) => checkAdd(state, request));
  const captured = flags.fromLive
    ? undefined
    : browser
      ? await browserLogin(app, agent, flags, progress)
      : { login: await readLoginFromFlags(app, agent, flags) };
  if (browser && captured)
    Object.assign(request, {
      fromBrowser: true,
      otherAccount: !flags.yes && agreesToOtherAccount(app, request, captured.login.account),
    });
  if (!flags.fromEnv) progress("info", { phase: "applying_changes", message: "Saving the profile" });
  const outcome = await updateAccounts(
    app.host,
    (state) => (captured ? planAdd(state, request, captured) : planAddLive(state, request)),
    flags,
  );

  updateTerminal(app, outcome.value.switched ? [outcome.value.switched] : [], flags);
  const result = resultJson(app, outcome, flags);
  if (app.flags.progress) progress("result", { ok: true, result: { ...result, warnings: outcome.warnings } });
  else app.output.result("add", result, resultLines(outcome, flags), outcome.warnings);
}

function browserLogin(app: App, agent: Agent, flags: AddFlags, progress: Progress): Promise<LiveLogin> {
  if (!app.flags.interactive || flags.dryRun) {
    throw new AiswError(
      "invalid_input",
      `A browser login cannot run with ${flags.dryRun ? "--dry-run" : "--non-interactive"}.`,
      {
        hint: "Use --api-key-stdin, --from-env or --from-live.",
      },
    );
  }
  const start = (): void => {
    progress("info", { phase: "starting_upstream_auth", message: `Starting the ${agent.title} login` });
    progress("waiting_for_user", {
      phase: "waiting_for_user",
      safe_to_cancel: true,
      message: "Finish the login in your browser",
    });
    if (!app.flags.json)
      app.output.note([`Starting the ${agent.title} login. Your present login stays as it is.`]);
  };
  return logIn(app.host, agent, flags.provider ?? [], app.rest, {
    start,
    warn: (warnings) => app.output.warn(warnings),
  });
}

function resultJson(app: App, { value, changes }: Outcome<Added>, flags: AddFlags): object {
  const { profile, account } = value;
  return {
    active: value.active,
    ...classificationJson({ host: app.host, root: storeRoot(app.host) }, profile, account),
    auth_method: account.method,
    credential_backend: backendOf(profile.entry),
    profile: profile.name,
    source: flags.fromLive ? "from_live" : flags.fromEnv ? sourceVariable(app, profile.agent, flags) : null,
    tool: profile.agent.binary,
    replaced: value.replaced,
    ...accountJson(account),
    settings: settingsJson(maskedSettings(profile.agent, value.login)),
    ...(flags.dryRun && { dry_run: true, changes }),
  };
}

function resultLines({ value, changes }: Outcome<Added>, flags: AddFlags): Line[] {
  const { profile, account, replaced, active } = value;
  const verb = flags.dryRun ? `Would ${replaced ? "replace" : "add"}` : replaced ? "Replaced" : "Added";
  const headline: Line = [
    `${verb} `,
    { text: pathOf(profile), color: "green" },
    ` (${describeAccount(account)})${active ? ", now active" : ""}`,
  ];
  // The headline has an endpoint's model.
  const settings = rowLines(
    settingsRows({
      ...maskedSettings(profile.agent, value.login),
      ...(account.model && { model: undefined }),
    }),
  );
  if (flags.dryRun) return [headline, ...settings, ...changeLines(changes)];
  const hint: Line = {
    text: `  To switch to it: aisw use ${profile.agent.id} ${profile.name}`,
    color: "dim",
  };
  return [headline, ...settings, ...(active ? detailLines(value.switched) : [hint])];
}
