import type { Command } from "commander";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { getProfile, type Profile, pathOf, requireLogin } from "../../accounts/profiles/profiles.ts";
import { maskedSettings } from "../../accounts/profiles/settings.ts";
import type { Agent, Login } from "../../agents/agent.ts";
import { backendOf } from "../../store/registry.ts";
import { inspect } from "../../store/store.ts";
import { accountJson } from "../accounts/account-json.ts";
import { rowLines, settingsJson, settingsRows } from "../accounts/settings-flags.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";

export function registerShow(program: Command, app: App): void {
  program
    .command("show")
    .description("Show a profile and its settings, with secrets masked")
    .addArgument(toolArgument())
    .argument("<profile>", "the profile")
    .addHelpText("after", examples("aisw show claude work"))
    .action((agent: Agent, name: string) =>
      inspect(app.host, (state) => {
        const profile = getProfile(state, agent, name);
        const login = requireLogin(state, profile);
        const active = state.registry.active[agent.id] === name;
        app.output.data({ ...profileJson(profile, login), active }, () => [
          [{ text: pathOf(profile), color: "green" }, active ? " (active)" : ""],
          ...profileLines(profile, login),
        ]);
      }),
    );
}

export function profileJson({ agent, name, entry }: Profile, login: Login): object {
  const settings = maskedSettings(agent, login);
  return {
    tool: agent.binary,
    profile: name,
    label: entry.label ?? null,
    auth_method: login.account.method,
    credential_backend: backendOf(entry),
    added_at: entry.added_at,
    ...accountJson(login.account),
    model: settings.model ?? null,
    cloud: login.account.cloud ?? null,
    fallbacks: entry.fallbacks ?? [],
    own_mcp_logins: entry.mcp_logins ?? [],
    settings: settingsJson(settings),
  };
}

export function profileLines({ agent, entry }: Profile, login: Login): string[] {
  return rowLines([
    ["Account", describeAccount({ ...login.account, model: undefined })],
    ...(entry.label ? [["Label", entry.label]] : []),
    ...(entry.fallbacks ? [["Fallbacks", entry.fallbacks.join(", ")]] : []),
    ...(entry.mcp_logins ? [["Own MCP logins", entry.mcp_logins.join(", ")]] : []),
    ["Stored in", backendOf(entry) === "file" ? "a private file" : "the system keyring"],
    ...settingsRows(maskedSettings(agent, login)),
  ]);
}
