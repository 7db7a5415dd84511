import type { Command } from "commander";
import { terminalHome } from "../../accounts/homes/homes.ts";
import { logIn } from "../../accounts/manage/browser-login.ts";
import type { Way } from "../../accounts/manage/login-again.ts";
import { planLoginAgain, wayToLogIn } from "../../accounts/manage/login-again.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import type { Profile } from "../../accounts/profiles/profiles.ts";
import {
  activeProfile,
  findProfile,
  getProfile,
  knownAccount,
  pathOf,
} from "../../accounts/profiles/profiles.ts";
import { configuredLogin } from "../../accounts/status/effective.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent, LiveLogin } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import { view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { accountJson } from "../accounts/account-json.ts";
import { readPasted } from "../accounts/add-source.ts";
import { agreesToOtherAccount } from "../accounts/other-account.ts";
import type { App } from "../app.ts";
import { examples, providersOption, toolArgument } from "../arguments.ts";
import { pickProfile } from "../terminal/prompts.ts";

interface LoginFlags {
  provider?: string[];
  otherAccount?: boolean;
  force?: boolean;
}

export function registerLogin(program: Command, app: App): void {
  program
    .command("login")
    .summary("Log a profile in again")
    .description(
      "Log a profile in again, and keep its settings. A profile with an API key or a long-lived token reads a new one from standard input. Arguments after -- go to the agent's browser login.",
    )
    .addArgument(toolArgument())
    .argument("[profile]", "the profile; by default, the one in use here")
    .addOption(providersOption("the provider to log in to, for a profile that covers several"))
    .option("--other-account", "accept a login to another account than the profile had")
    .option("--force", "go ahead although a running session is in the way")
    .addHelpText(
      "after",
      examples(
        "aisw login claude work",
        "aisw login codex -- --device-auth",
        "aisw login gemini ci < key.txt",
      ),
    )
    .action((agent: Agent, name: string | undefined, flags: LoginFlags) => login(app, agent, name, flags));
}

async function login(app: App, agent: Agent, given: string | undefined, flags: LoginFlags): Promise<void> {
  const state = view(app.host);
  const inUse = given
    ? undefined
    : (configuredLogin(state, agent).profile ??
      findProfile(state, agent, terminalHome(state, agent).owner) ??
      activeProfile(state, agent));
  const profile = inUse ?? getProfile(state, agent, given ?? (await pickProfile(app, agent, "log in")));
  const way = wayToLogIn(state, profile, flags.provider ?? []);
  const found = await newLogin(app, profile, way, knownAccount(state, profile));
  const otherAccount = flags.otherAccount || agreesToOtherAccount(app, profile, found.login.account);
  const options = { force: flags.force, otherAccount, fromBrowser: way.kind === "browser" };
  const { value, warnings } = await updateAccounts(app.host, (now) =>
    planLoginAgain(now, getProfile(now, agent, profile.name), found, options),
  );
  app.output.result(
    "login",
    { tool: agent.binary, profile: profile.name, active: value.active, ...accountJson(value.account) },
    [["Logged in ", { text: pathOf(profile), color: "green" }, ` (${describeAccount(value.account)})`]],
    warnings,
  );
}

async function newLogin(
  app: App,
  profile: Profile,
  way: Way,
  account: Account | undefined,
): Promise<Pick<LiveLogin, "login" | "inKeyring">> {
  const { agent } = profile;
  if (way.kind !== "browser") {
    if (app.rest.length > 0)
      throw new AiswError("usage", "Arguments after -- are for a browser login only.", {
        hint: "Leave them out.",
      });
    return { login: way.toLogin(await readPasted(app, agent, way.kind)) };
  }
  if (!app.flags.interactive)
    throw new AiswError("invalid_input", "A browser login cannot run with --non-interactive.", {
      hint: "Leave that flag out.",
    });
  const who = account?.email ? ` Sign in as ${account.email}.` : "";
  return logIn(app.host, agent, way.providers, [...way.args, ...app.rest], {
    start: () =>
      app.flags.json || app.output.note([`Starting the ${agent.title} login for ${pathOf(profile)}.${who}`]),
    warn: (warnings) => app.output.warn(warnings),
  });
}
