import type { Command } from "commander";
import { pathOf } from "../../accounts/profiles/profiles.ts";
import { CHECK_COLORS } from "../accounts/checks.ts";
import { buildProgram } from "../program.ts";
import type { Line } from "../terminal/output.ts";
import type { Dashboard } from "./dashboard.ts";
import type { Choice, Menu, Page } from "./model.ts";
import { accountText, usageRows } from "./panels/accounts.ts";
import { membersText } from "./panels/contexts.ts";
import { switchContext, switchProfile } from "./switches.ts";
import { diff, pickPreset, pickPull, pickSource, presetChoices, sync, undoSync } from "./syncs.ts";
import { piece, type Row } from "./text.ts";
import { THEME_NAMES } from "./themes.ts";

interface Action {
  key: string;
  label: string;
  hint: string;
  run(dashboard: Dashboard): void | Promise<void>;
}

/** What a key does from the panels. The footer, the palette and the list of keys all come from this. */
export const ACTIONS: Action[] = [
  { key: "1", label: "Sync", hint: "pull from the source, and update every client", run: sync },
  { key: "2", label: "Diff", hint: "show how the clients differ from the master", run: diff },
  { key: "3", label: "Pull", hint: "take what one client has into the master", run: pickPull },
  { key: "4", label: "Source", hint: "pick the client that every sync pulls from", run: pickSource },
  { key: "5", label: "Preset", hint: "switch to another part of the set-up", run: pickPreset },
  { key: "6", label: "Undo", hint: "take back the last sync", run: undoSync },
  { key: "7", label: "Usage", hint: "show each profile's rate limits", run: showUsage },
  { key: "8", label: "Doctor", hint: "show every check", run: showChecks },
  { key: "9", label: "Init", hint: "save your logins and add the shell hook", run: init },
  {
    key: "t",
    label: "Theme",
    hint: "the next colours; T for the previous",
    run: (dashboard) => cycleTheme(dashboard, 1),
  },
  { key: "r", label: "Refresh", hint: "read everything again, the keyring too", run: refresh },
  { key: "?", label: "Keys", hint: "list the keys", run: (dashboard) => dashboard.show(keysPage()) },
  { key: "q", label: "Quit", hint: "leave the dashboard", run: ({ frontend }) => frontend.leave(0) },
];

function init({ frontend }: Dashboard): void {
  frontend.leave(["init"]);
}

function refresh(dashboard: Dashboard): void {
  dashboard.refresh({ keyring: true });
  dashboard.report("Up to date.");
}

export function cycleTheme(dashboard: Dashboard, step: number): Promise<void> {
  const next = (THEME_NAMES.indexOf(dashboard.theme?.name ?? "") + step) % THEME_NAMES.length;
  return dashboard.chooseTheme(THEME_NAMES.at(next) ?? "");
}

function showUsage(dashboard: Dashboard): void {
  if (dashboard.snapshot.problem) throw dashboard.snapshot.problem;
  const profiles = dashboard.snapshot.agents.flatMap(({ status, profiles }) =>
    status.agent.usage ? profiles : [],
  );
  const rows = profiles.flatMap((usage): Row[] => [
    [piece(pathOf(usage.profile), "text", true), piece(`  ${accountText(usage)}`, "muted")],
    ...usageRows(usage),
  ]);
  const notes = dashboard.snapshot.agents.flatMap(({ notes }) => notes).map((note) => [piece(note, "warn")]);
  dashboard.show({ title: "Usage", rows: [...notes, ...(notes.length > 0 ? [[]] : []), ...rows] });
}

function showChecks(dashboard: Dashboard): void {
  dashboard.refresh({ keyring: true });
  const rows = dashboard.snapshot.checks.flatMap(({ name, status, detail, fix }): Line[] => [
    [{ text: status, color: CHECK_COLORS[status] }, `  ${name}`],
    ...[detail, ...(fix ? [`Fix: ${fix}`] : [])].map(
      (text): Line => ({ text: `      ${text}`, color: "dim" }),
    ),
  ]);
  dashboard.show({ title: "Doctor", rows: dashboard.rows(rows) });
}

function keysPage(): Page {
  const keys = [
    ["↑ ↓  j k", "Move; also PgUp, PgDn, Home (g) and End (G)"],
    ["tab  ← →", "Go to another panel"],
    ["enter", "Switch to the profile or context, or review the client's sync"],
    ["space", "Show all about the row"],
    ["/  p", "Search the actions, profiles, contexts, themes and commands"],
    ["esc", "Go back"],
    ...ACTIONS.map(({ key, label, hint }) => [key, `${label}: ${hint}`]),
  ];
  return {
    title: "Keys",
    rows: keys.map(([key = "", text = ""]) => [piece(key.padEnd(10), "accent"), piece(text)]),
  };
}

export function welcomePage(dashboard: Dashboard): Page {
  return {
    title: "Welcome",
    rows: dashboard.rows([
      "",
      { text: "There are no profiles yet.", color: "bold" },
      "",
      "aisw init finds your agents, saves their logins as profiles, and offers the shell hook. It asks before each step.",
      "",
      ["Press ", { text: "Enter", color: "bold" }, " to run it."],
    ]),
    bindings: [{ key: "enter", meaning: "run aisw init", act: () => init(dashboard) }],
  };
}

/** Most commands need arguments, so choosing one shows how to call it. */
async function commandChoices(dashboard: Dashboard): Promise<Choice[]> {
  const below = (parent: Command, path: string): Choice[] =>
    parent
      .createHelp()
      .visibleCommands(parent)
      .filter((command) => command.name() !== "help")
      .flatMap((command) => {
        const label = `${path} ${command.name()}`;
        const act = (): void => {
          let help = "";
          command
            .configureOutput({ writeOut: (text) => (help += text), getOutHelpWidth: () => 74 })
            .outputHelp();
          dashboard.show({ title: label, rows: dashboard.rows(help.trimEnd().split("\n")) });
        };
        return [{ label: `Help: ${label}`, hint: command.description(), act }, ...below(command, label)];
      });
  return below(await buildProgram(dashboard.app, () => {}), "aisw");
}

export async function palette(dashboard: Dashboard): Promise<Menu> {
  const { agents, contexts } = dashboard.snapshot;
  const choices: Choice[] = [
    ...ACTIONS.map(({ run, ...action }) => ({ ...action, act: () => run(dashboard) })),
    ...contexts.map((context) => ({
      label: `Use context ${context.name}`,
      hint: membersText(context),
      act: () => switchContext(dashboard, context.name),
    })),
    ...agents
      .flatMap(({ profiles }) => profiles)
      .map((usage) => ({
        label: `Use ${pathOf(usage.profile)}`,
        hint: [accountText(usage), usage.profile.entry.label].filter(Boolean).join(" · "),
        act: () => switchProfile(dashboard, usage.profile),
      })),
    ...presetChoices(dashboard).map((choice) => ({ ...choice, label: `Use preset ${choice.label}` })),
    ...THEME_NAMES.map((name) => ({ label: `Theme ${name}`, act: () => dashboard.chooseTheme(name) })),
    ...(await commandChoices(dashboard)),
  ];
  return { title: "Commands", choices };
}
