import type { Command } from "commander";
import { freeNameFor } from "../../accounts/logins/adopt.ts";
import { planAddLive } from "../../accounts/manage/add.ts";
import { type Discovery, discover } from "../../accounts/manage/onboarding.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { checkNewProfile, pathOf } from "../../accounts/profiles/profiles.ts";
import { prepareLaunch } from "../../accounts/switching/launch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { ChangeSummary } from "../../apply/change.ts";
import { transact } from "../../apply/transaction.ts";
import { type Account, registryPath } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { update, view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { exists, readText } from "../../system/files/files.ts";
import { findProgram } from "../../system/processes/programs.ts";
import { isTerminal, STDOUT } from "../../system/terminal.ts";
import { switchOptions, updateTerminal } from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import {
  addHook,
  filesWithOldHook,
  LOADERS,
  loadsHook,
  loginShell,
  rcFiles,
  removeOldHook,
} from "../shell/rc-files.ts";
import { changeLines } from "../terminal/output.ts";
import { ask, askText, canPrompt } from "../terminal/prompts.ts";
import { table } from "../terminal/table.ts";

interface InitFlags {
  yes?: boolean;
  shellHook: boolean;
  detectLive?: boolean;
  dryRun?: boolean;
}

export function registerInit(program: Command, app: App): void {
  program
    .command("init")
    .description("Find your agents, save their logins and install the shell hook")
    .option("--yes", "save every login and add the hook, without asking")
    .option("--no-shell-hook", "leave the shell's start-up file alone; --json needs this")
    .option("--detect-live", "with --json, also report live logins (it never saves them)")
    .option("--dry-run", "show what accepting every offer would change, and change nothing")
    .addHelpText(
      "after",
      examples("aisw init", "aisw init --yes", "aisw init --json --no-shell-hook --detect-live"),
    )
    .action(async (flags: InitFlags) => {
      if (app.flags.json && flags.shellHook) {
        throw new AiswError(
          "invalid_input",
          "init --json asks nothing and installs no hook, so it needs --no-shell-hook.",
        );
      }
      const root = storeRoot(app.host);
      const created = { created_home: !exists(root), created_config: !exists(registryPath(root)) };
      const { changes, warnings } = await update(app.host, () => {}, flags);
      const preview = flags.dryRun && { dry_run: true, changes };
      if (app.flags.json)
        app.output.result(
          "init",
          { aisw_home: root, ...created, ...report(app, flags), ...preview },
          [],
          warnings,
        );
      else await guide(app, flags, changes);
    });
}

function report({ host }: App, flags: InitFlags): object {
  const state = view(host);
  const shell = loginShell(host);
  return {
    shell: { detected: shell ?? null, action: "skipped", rc_file: shell ? rcFiles(host, shell)[0] : null },
    detected_tools: AGENTS.map(({ binary }) => {
      const path = findProgram(host, binary);
      return { tool: binary, detected: path !== undefined, path };
    }),
    live_accounts: flags.detectLive ? AGENTS.map((agent) => liveJson(discover(state, agent))) : undefined,
  };
}

function liveJson({ agent, program, directory, found, savedAs, problem }: Discovery): object {
  const without = directory || problem ? "local_state_without_importable_auth" : "no_live_auth";
  return {
    tool: agent.binary,
    detected: program !== undefined,
    outcome: savedAs ? "already_managed" : found ? "detected" : without,
    auth_method: found?.login.account.method,
    source_description: found && (found.inKeyring ? "system keyring" : directory),
    existing_profile: savedAs?.name,
    local_state: directory,
    note: problem,
  };
}

function summary({ program, found, savedAs, problem }: Discovery): string {
  if (!found) return problem ?? (program ? "not logged in" : "not installed");
  return describeAccount(found.login.account) + (savedAs ? `; saved as '${savedAs.name}'` : "");
}

/** Adds each step's changes to `changes`, which a dry run lists. */
async function guide(app: App, flags: InitFlags, changes: ChangeSummary[]): Promise<void> {
  const state = view(app.host);
  const discoveries = AGENTS.map((agent) => discover(state, agent));
  app.output.say([
    ...table(
      ["AGENT", "LOGIN"],
      discoveries.map((each) => [each.agent.title, summary(each)]),
    ),
    "",
  ]);
  const unsaved = discoveries.find(({ found, savedAs }) => found && !savedAs);
  if (unsaved && !app.flags.interactive && !flags.yes && !flags.dryRun) {
    throw new AiswError(
      "cancelled",
      `Saving the ${unsaved.agent.title} login needs a confirmation, and --non-interactive forbids asking.`,
      {
        hint: "Add --yes to accept every offer.",
      },
    );
  }
  const accepts = (question: string): boolean =>
    flags.yes || flags.dryRun || (app.flags.interactive && ask(app, question, { byDefault: true }));

  for (const { agent, found, savedAs } of discoveries) {
    // One agent's trouble must not keep the others from being set up.
    try {
      // This also brings a key that the Rust aisw applied into the shape that the agent reads.
      if (savedAs) {
        const outcome = await updateAccounts(app.host, (locked) => prepareLaunch(locked, agent), flags);
        changes.push(...outcome.changes);
        app.output.warn(outcome.warnings);
      } else if (found && accepts(`Save the ${agent.title} login as a profile?`))
        changes.push(...(await saveLogin(app, agent, found.login.account, flags)));
    } catch (error) {
      if (!(error instanceof AiswError) || error.code === "cancelled") throw error;
      app.exitCode = app.output.error(error);
    }
  }
  if (flags.shellHook)
    changes.push(...(await offerNewHook(app, accepts, flags)), ...(await offerHook(app, accepts, flags)));
  if (flags.dryRun)
    return app.output.say(changeLines([...new Map(changes.map((each) => [each.target, each])).values()]));
  if (isTerminal(STDOUT) && !app.flags.quiet) {
    const { offerFirstSteps } = await import("../accounts/first-steps.ts");
    return offerFirstSteps(app, { asks: canPrompt(app) && !flags.yes });
  }
  const { id } = discoveries.find(({ program }) => program)?.agent ?? AGENTS[0] ?? { id: "<tool>" };
  app.output.say([
    "",
    `Add another account:  aisw add ${id} work`,
    `Switch to it:         aisw use ${id} work`,
    "See what is in use:   aisw status",
  ]);
}

async function saveLogin(
  app: App,
  agent: Agent,
  account: Account,
  flags: InitFlags,
): Promise<ChangeSummary[]> {
  const state = view(app.host);
  const usual = freeNameFor(state, agent, account, "default");
  const name =
    flags.yes || flags.dryRun || !canPrompt(app)
      ? usual
      : askText(app, "Name", usual, (answer) => checkNewProfile(state, { agent, name: answer }));
  const request = {
    agent,
    name,
    label: "imported",
    keepActive: true,
    ...switchOptions(app, {}),
  };
  const { value, changes, warnings } = await updateAccounts(
    app.host,
    (locked) => planAddLive(locked, request),
    flags,
  );
  updateTerminal(app, value.switched ? [value.switched] : [], flags);
  app.output.say([`${flags.dryRun ? "Would save" : "Saved"} ${pathOf(value.profile)}`]);
  app.output.warn(warnings);
  return changes;
}

async function offerNewHook(
  { host, output }: App,
  accepts: (question: string) => boolean,
  flags: InitFlags,
): Promise<ChangeSummary[]> {
  const all: ChangeSummary[] = [];
  for (const { path, shell } of filesWithOldHook(view(host).plan)) {
    if (
      !accepts(`Replace the Rust aisw's hook in ${path}? With it, new terminals can use the wrong account.`)
    )
      continue;
    const { changes, warnings } = await transact(
      host,
      storeRoot(host),
      (plan) => removeOldHook(plan, path, shell),
      flags,
    );
    output.say([`${flags.dryRun ? "Would replace" : "Replaced"} the old hook in ${path}`]);
    if (!flags.dryRun) output.warn(warnings);
    all.push(...changes);
  }
  return all;
}

async function offerHook(
  app: App,
  accepts: (question: string) => boolean,
  flags: InitFlags,
): Promise<ChangeSummary[]> {
  const { host, output } = app;
  const shell = loginShell(host);
  if (!shell) {
    output.say([
      "No shell hook was installed: there is one for bash, zsh, fish and PowerShell, and SHELL names none of them.",
    ]);
    return [];
  }
  const [path, ...others] = rcFiles(host, shell);
  try {
    const loading = [path, ...others.filter((other) => other.endsWith("aisw.fish"))].find((file) =>
      loadsHook(readText(file)),
    );
    if (loading) output.say([`The shell hook is already in ${loading}`]);
    else if (accepts(`Add the shell hook (completions, workspace guards, isolated mode) to ${path}?`)) {
      const { changes } = await transact(host, storeRoot(host), (plan) => addHook(plan, path, shell), flags);
      output.say([
        flags.dryRun
          ? `Would add the shell hook to ${path}`
          : `Added the shell hook to ${path}. Open a new terminal to load it.`,
      ]);
      return changes;
    }
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    app.exitCode = output.error(
      new AiswError(error.code, error.message, {
        hint: "Add this line to your start-up file yourself",
        command: LOADERS[shell],
      }),
    );
  }
  return [];
}
