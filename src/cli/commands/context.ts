import type { Command } from "commander";
import {
  type Context,
  contextsOf,
  createContext,
  getContext,
  mappingsOf,
  profilesIn,
  removeContext,
  renameContext,
  setMappings,
  unsetMappings,
} from "../../accounts/contexts.ts";
import { type ProfileName, pathOf, profileDirectory } from "../../accounts/profiles/profiles.ts";
import { effectiveLogin } from "../../accounts/status/effective.ts";
import { planSwitch, type Switch, type SwitchOptions } from "../../accounts/switching/switch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import { countBindings, renameInBindings } from "../../accounts/workspaces/bind.ts";
import { AGENTS } from "../../agents/index.ts";
import { isSyncedHome, readPresetChoice } from "../../store/preset-choice.ts";
import { stateModeOf } from "../../store/registry.ts";
import { type State, update, view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import {
  reportedMode,
  reportSwitch,
  type SwitchFlags,
  switchJson,
  switchOptions,
  withSwitchFlags,
} from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, matchesSearch } from "../arguments.ts";
import type { PresetSwitch } from "../sync/contexts.ts";
import { confirm } from "../terminal/prompts.ts";
import { table } from "../terminal/table.ts";

type ToolFlags = Record<string, string | true | undefined>;

interface UseFlags extends SwitchFlags {
  skip?: string[];
}

/** Loaded only for a context that has to do with a preset. */
function presets(): typeof import("../sync/contexts.ts") {
  return require("../sync/contexts.ts");
}

export function registerContext(program: Command, app: App): void {
  const context = program
    .command("context")
    .description("Name a set of profiles, and switch them together")
    .addHelpText(
      "after",
      examples("aisw context create acme --claude work --codex work", "aisw context use acme"),
    );
  const subcommand = (name: string, description: string, example: string): Command =>
    context
      .command(name)
      .description(description)
      .addHelpText("after", examples(`aisw context ${name} ${example}`));

  withTools(subcommand("create", "Create a context", "acme --claude work --codex work"), " <profile>")
    .option("--preset <preset>", "the set-up's preset that goes with it")
    .argument("<name>", "a name for the context")
    .action((name: string, flags: ToolFlags) =>
      edit(app, "create", flags, (state, mappings) => createContext(state, name, mappings)),
    );
  subcommand("list", "List the contexts", "--search acme")
    .option("--search <text>", "only rows that contain the text, in any case")
    .action(({ search }: { search?: string }) => list(app, search));
  withSwitchFlags(subcommand("use", "Switch all of a context's agents, or none", "acme"))
    .option("--skip <clients...>", "leave these clients' set-up as it is")
    .argument("<context>", "the context")
    .action((name: string, flags: UseFlags) => useContext(app, name, flags));
  withTools(subcommand("set", "Add or change a context's profiles", "acme --gemini work"), " <profile>")
    .option("--preset <preset>", "the set-up's preset that goes with it")
    .argument("<context>", "the context")
    .action((name: string, flags: ToolFlags) =>
      edit(app, "set", flags, (state, mappings) => setMappings(state, getContext(state, name), mappings)),
    );
  withTools(subcommand("unset", "Take agents out of a context", "acme --gemini"), "")
    .option("--preset", "take the preset out")
    .argument("<context>", "the context")
    .action((name: string, flags: ToolFlags) =>
      edit(app, "unset", flags, (state, mappings) =>
        unsetMappings(
          getContext(state, name),
          mappings.map(({ agent }) => agent),
        ),
      ),
    );
  subcommand("remove", "Remove a context; its profiles stay", "acme --yes")
    .argument("<context>", "the context")
    .option("--yes", "do not ask")
    .action((name: string, flags: { yes?: boolean }) => remove(app, name, flags));
  subcommand("rename", "Rename a context, also in workspace rules", "acme client")
    .argument("<context>", "the old name")
    .argument("<new>", "the new name")
    .action((from: string, to: string) => rename(app, from, to));
}

function withTools(command: Command, value: string): Command {
  for (const { id, title } of AGENTS)
    command.option(`--${id}${value}`, value ? `the ${title} profile` : `take ${title} out`);
  return command;
}

function contextJson({ name, entry }: Context): object {
  const profiles = { ...Object.fromEntries(AGENTS.map(({ id }) => [id, null])), ...entry.profiles };
  return { created_at: entry.created_at, name, preset: entry.preset, profiles, updated_at: entry.updated_at };
}

async function edit(
  app: App,
  verb: string,
  flags: ToolFlags,
  change: (state: State, mappings: ProfileName[]) => Context,
): Promise<void> {
  const mappings = AGENTS.filter(({ id }) => flags[id] !== undefined).map((agent) => ({
    agent,
    name: String(flags[agent.id]),
  }));
  if (mappings.length === 0 && (flags.preset === undefined || verb === "create")) {
    throw new AiswError(
      "invalid_input",
      `Name at least one agent: ${AGENTS.map(({ id }) => `--${id}`).join(", ")}.`,
    );
  }
  const { value, warnings } = await update(app.host, (state) => {
    const context = change(state, mappings);
    if (flags.preset !== undefined)
      presets().setPreset(state, context, flags.preset === true ? undefined : flags.preset);
    return { context, count: contextsOf(state).length };
  });
  const { name, entry } = value.context;
  const members = [
    ...mappingsOf(value.context).map(pathOf),
    ...(entry.preset ? [`the preset ${entry.preset}`] : []),
  ];
  const line = `${verb === "create" ? "Created" : "Updated"} the context ${name}: ${members.join(", ")}`;
  app.output.result(
    `context_${verb}`,
    { context: contextJson(value.context), context_count: value.count },
    [line],
    warnings,
  );
}

function list(app: App, search: string | undefined): void {
  const contexts = contextsOf(view(app.host)).filter(({ name, entry }) =>
    matchesSearch(search, [name, ...Object.values(entry.profiles)]),
  );
  const rows = contexts.map(({ name, entry }) => [
    name,
    ...AGENTS.map(({ id }) => entry.profiles[id] ?? ""),
    entry.preset ?? "",
  ]);
  app.output.data({ contexts: contexts.map(contextJson) }, () =>
    table(["CONTEXT", ...AGENTS.map(({ id }) => id.toUpperCase()), "PRESET"], rows),
  );
  if (rows.length === 0 && !app.flags.json) app.output.note(["No contexts."]);
}

/** Plans the switch of a context's accounts and of its preset. */
export function planContextSwitch(
  state: State,
  name: string,
  options: SwitchOptions,
  skip?: string[],
): { switches: Switch[]; setup?: PresetSwitch } {
  const context = getContext(state, name);
  const switches = profilesIn(state, context).map((profile) => planSwitch(state, profile, options));
  const hasSetup =
    context.entry.preset !== undefined ||
    readPresetChoice(state.plan).byContext ||
    switches.some(
      ({ profile, stateMode }) =>
        stateMode === "isolated" && isSyncedHome(state.plan, profileDirectory(state, profile)),
    );
  return { switches, setup: hasSetup ? presets().switchPreset(state, context, switches, skip) : undefined };
}

export async function useContext(app: App, name: string, flags: UseFlags): Promise<void> {
  const { value, ...rest } = await updateAccounts(
    app.host,
    (state) => planContextSwitch(state, name, switchOptions(app, flags), flags.skip),
    flags,
  );
  const outcome = { ...rest, value: value.switches };
  const json = switchJson(outcome, flags);
  // Unlike `use`, it also reports the agents that it left alone.
  const state = view(app.host);
  for (const agent of app.flags.json ? AGENTS.filter(({ binary }) => !(binary in json.active)) : []) {
    const active = state.registry.active[agent.id] ?? null;
    json.active[agent.binary] = active;
    json.live_match[agent.binary] =
      active === null ? null : effectiveLogin(state, agent).live?.profile?.name === active;
    json.state_mode[agent.binary] = reportedMode(agent, stateModeOf(state.registry, agent.id));
  }
  reportSwitch(
    app,
    "context_use",
    outcome,
    flags,
    { ...json, context: name, setup: value.setup?.json },
    value.setup?.lines(flags),
  );
}

async function remove(app: App, name: string, flags: { yes?: boolean }): Promise<void> {
  getContext(view(app.host), name);
  if (!flags.yes) confirm(app, `Remove the context ${name}?`);
  const { value: remaining, warnings } = await update(app.host, (state) => {
    removeContext(state, getContext(state, name));
    // Dropping the rules would let any account into those directories, unnoticed.
    if (countBindings(state, name) > 0)
      state.plan.warn(`Workspace rules still name '${name}'. See: aisw workspace doctor`);
    return contextsOf(state).map((context) => context.name);
  });
  app.output.result(
    "context_remove",
    { remaining_contexts: remaining, removed_context: name },
    [`Removed the context ${name}`],
    warnings,
  );
}

async function rename(app: App, from: string, to: string): Promise<void> {
  const { value, warnings } = await update(app.host, (state) => {
    const renamed = renameContext(state, getContext(state, from), to);
    renameInBindings(state, from, to);
    return renamed;
  });
  app.output.result(
    "context_rename",
    { context: contextJson(value), new_name: to, old_name: from },
    [`Renamed the context ${from} to ${to}`],
    warnings,
  );
}
