import type { Command } from "commander";
import type { Lapse } from "../../accounts/logins/lapse.ts";
import { lapseOf, lapseText } from "../../accounts/logins/lapse.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { type Profile, profilesOf, readLogin } from "../../accounts/profiles/profiles.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { type Account, backendOf } from "../../store/registry.ts";
import { type State, view } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { accountJson, classificationJson, methodOf } from "../accounts/account-json.ts";
import type { App } from "../app.ts";
import { examples, type Filters, matchesSearch, toolArgument, withFilters } from "../arguments.ts";
import type { Line } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";

interface Row {
  profile: Profile;
  account?: Account;
  active: boolean;
  damaged: boolean;
  lapse?: Lapse;
}

export function registerList(program: Command, app: App): void {
  withFilters(
    program
      .command("list")
      .description("List the saved profiles")
      .addArgument(toolArgument({ optional: true })),
  )
    .addHelpText(
      "after",
      examples("aisw list", "aisw list codex --sort recent", "aisw list --search acme --json"),
    )
    .action((agent: Agent | undefined, filters: Filters) => list(app, agent, filters));
}

function list(app: App, agent: Agent | undefined, filters: Filters): void {
  if (agent && filters.tool)
    throw new AiswError("usage", "Name the agent once: as an argument, or with --tool.");
  const state = view(app.host);
  const rows = findRows(state, { ...filters, tool: agent ?? filters.tool });
  const json = Object.fromEntries(
    AGENTS.map((each) => [
      each.binary,
      toolJson(
        state,
        rows.filter(({ profile }) => profile.agent === each),
      ),
    ]),
  );
  app.output.data(json, () => lines(rows));
  if (app.flags.json) return;
  const none = AGENTS.every((each) => profilesOf(state, each).length === 0);
  if (rows.length === 0)
    app.output.note([
      none ? "No profiles yet. To save your present logins: aisw init" : "No profile matches.",
    ]);
  app.output.warn(rows.flatMap(({ profile, lapse }) => (lapse ? lapseText(profile, lapse) : [])));
}

/** It opens none of aisw's keyring items. */
function describe(state: State, profile: Profile): Pick<Row, "account" | "damaged" | "lapse"> {
  const isInFile = backendOf(profile.entry) === "file";
  const login = isInFile ? tryRead(() => readLogin(state, profile)).value : undefined;
  const account = login?.account ?? profile.entry.account;
  return { account, damaged: isInFile && !login, lapse: lapseOf(state, profile, account) };
}

function findRows(state: State, { tool, search, sort, activeOnly }: Filters): Row[] {
  const rows = (tool ? [tool] : AGENTS)
    .flatMap((agent) => profilesOf(state, agent))
    .map((profile) => ({
      profile,
      ...describe(state, profile),
      active: state.registry.active[profile.agent.id] === profile.name,
    }))
    .filter(({ active }) => active || !activeOnly)
    .filter(({ profile: { agent, name, entry }, account }) =>
      matchesSearch(search, [
        agent.id,
        agent.binary,
        name,
        entry.label,
        account?.method,
        account?.email,
        account?.organization,
      ]),
    );
  const added = ({ profile }: Row): number => Date.parse(profile.entry.added_at);
  return sort === "recent" ? rows.sort((a, b) => added(b) - added(a)) : rows;
}

function toolJson(state: State, rows: Row[]): object {
  return {
    active: rows.find(({ active }) => active)?.profile.name ?? null,
    profiles: rows.map(({ profile, account, damaged, lapse }) => ({
      auth: methodOf(profile, account),
      ...classificationJson(state, profile, account),
      label: profile.entry.label ?? null,
      name: profile.name,
      credential_backend: backendOf(profile.entry),
      added_at: profile.entry.added_at,
      ...accountJson(account),
      needs_login: damaged || lapse?.isDead === true,
      warnings: lapse ? [lapseText(profile, lapse)] : [],
    })),
  };
}

function lines(rows: Row[]): Line[] {
  return table(
    ["TOOL", "  PROFILE", "ACCOUNT", "STORE", "LABEL", "LOGIN"],
    rows.map(({ profile, account, active, damaged, lapse }) => [
      profile.agent.id,
      active ? { text: `* ${profile.name}`, color: "green" } : `  ${profile.name}`,
      describeAccount(account ?? { method: methodOf(profile, account), fingerprint: "" }),
      backendOf(profile.entry) === "file" ? "file" : "keyring",
      profile.entry.label ?? "",
      { text: (damaged ? "missing or unreadable" : lapse?.text) ?? "", color: "yellow" },
    ]),
  );
}
