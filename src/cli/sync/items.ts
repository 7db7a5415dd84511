import { type Command, Option } from "commander";
import type { Scope } from "../../agents/scope.ts";
import { SCOPES } from "../../agents/scope.ts";
import { maskedText } from "../../formats/secrets.ts";
import { quoteName } from "../../store/names.ts";
import { createJob } from "../../sync/job/create-job.ts";
import type { Job } from "../../sync/job/job.ts";
import { addItem, moveItem, removeItem } from "../../sync/master/edit-items.ts";
import type { Items, Listed } from "../../sync/master/kinds.ts";
import { ITEM_KINDS } from "../../sync/master/kinds.ts";
import { scopeFlag } from "../../sync/master/scope-paths.ts";
import { finish } from "../../sync/ownership/backups.ts";
import { itemsOf } from "../../sync/resources/index.ts";
import { sourceTarget } from "../../sync/resources/shared/source.ts";
import { openJob } from "../../sync/sync.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import type { Line } from "../terminal/output.ts";
import { pick } from "../terminal/prompts.ts";
import { table } from "../terminal/table.ts";
import { carryOut } from "./carry-out.ts";
import { type SetupFlags, withFlags } from "./flags.ts";
import { jobOptions } from "./job-options.ts";
import { requirePrompt } from "./questions.ts";
import { homeWarnings } from "./remarks.ts";

// `list`, `remove` and `move`, which are the same for every kind of named item.

export interface Listing<K extends Listed> {
  kind: K;
  /** A name for the examples. */
  sample: string;
  columns: string[];
  /** An item's cells, and its fields in JSON. Neither has a secret. */
  show(item: Items[K], name: string): { cells: string[]; json: object };
}

function nextStep({ scopePaths }: Job, flags = ""): Line {
  return { text: `  To bring the clients in step: aisw sync${flags}${scopeFlag(scopePaths)}`, color: "dim" };
}

export function add<K extends Listed>(
  app: App,
  kind: K,
  name: string,
  item: (job: Job) => Items[K],
  flags: SetupFlags,
): Promise<void> {
  const work = (job: Job): "edit" => {
    addItem(job, kind, name, item(job), flags);
    return "edit";
  };
  const summary = (job: Job): Line[] => [
    `Added the ${itemsOf(kind).title} ${name} to ${job.master.pathOf(kind, name)}`,
    ...job.report.actions.flatMap(({ resource, name, path }) =>
      resource === "vault" ? `  Its secret is \${${name}}, in ${path}` : [],
    ),
    nextStep(job, kind === "hooks" ? " --only hooks" : ""),
  ];
  return carryOut(app, { command: `${ITEM_KINDS[kind].noun}_add`, work, summary, unasked: true }, flags);
}

export function registerItemCommands<K extends Listed>(parent: Command, app: App, listing: Listing<K>): void {
  const { kind, sample } = listing;
  const [noun, title] = [ITEM_KINDS[kind].noun ?? "", itemsOf(kind).title];
  const subcommand = (name: string, description: string, ...samples: string[]): Command =>
    parent
      .command(name)
      .description(description)
      .addHelpText("after", examples(...samples.map((rest) => `aisw ${noun} ${name} ${rest}`.trim())));

  withFlags(
    subcommand("list", `List the master's ${title}s, or a client's`, "", "--from claude"),
    "from",
    "scope",
    "trust",
  ).action((flags: SetupFlags) => list(app, listing, flags));
  withFlags(
    subcommand("remove", `Remove a ${title} from the master`, sample),
    "scope",
    "dryRun",
    "yes",
    "trust",
  )
    .argument(`[${title}]`, "its name; leave out to pick")
    .action(async (given: string | undefined, flags: SetupFlags) => {
      const name = given ?? (await pickItem(app, listing, flags));
      const work = (job: Job): "edit" => {
        removeItem(job, kind, name);
        return "edit";
      };
      const summary = (job: Job): Line[] => [
        `Removed the ${title} ${name}; backup ${job.report.backupId} has it`,
        nextStep(job),
      ];
      await carryOut(app, { command: `${noun}_remove`, work, summary, unasked: true }, flags);
    });
  withFlags(
    subcommand("move", `Move a ${title} to another scope`, `${sample} --scope project`),
    "replace",
    "dryRun",
    "trust",
  )
    .argument(`<${title}>`, "its name")
    .addOption(new Option("-s, --scope <scope>", "where it goes").choices(SCOPES).makeOptionMandatory())
    .addOption(
      new Option("--from-scope <scope>", "where it is, if both other scopes have one").choices(SCOPES),
    )
    .action((name: string, flags: SetupFlags & { fromScope?: Scope }) => move(app, kind, name, flags));
}

function pickItem<K extends Listed>(
  app: App,
  { kind, sample }: Listing<K>,
  flags: SetupFlags,
): Promise<string> {
  requirePrompt(app, "a name", `aisw ${ITEM_KINDS[kind].noun} remove ${sample}`);
  const names = openJob(app.host, jobOptions(app.host, flags)).master.names(kind);
  if (names.length === 0) throw new AiswError("not_found", `The master has no ${itemsOf(kind).title}s.`);
  return pick(
    `Which ${itemsOf(kind).title} do you want to remove?`,
    names.map((value) => ({ value })),
  );
}

function list<K extends Listed>(app: App, { kind, columns, show }: Listing<K>, flags: SetupFlags): void {
  const job = openJob(app.host, jobOptions(app.host, flags));
  const { scope } = job.scopePaths;
  const found = flags.from
    ? itemsOf(kind)
        .find(job, sourceTarget(job, flags.from))
        .map(({ name, item, address }) => ({
          name,
          item,
          note: item === undefined ? "unreadable" : address ? "" : "from a plugin",
        }))
    : job.master.names(kind).map((name) => ({
        name,
        item: job.master.get(kind, name),
        note: job.preset.admits(kind, name) ? "" : `not in ${job.preset.name}`,
      }));
  const rows = found.map(({ name, item, note }) => ({
    name,
    note,
    ...(item === undefined ? undefined : tryRead(() => show(item, name)).value),
  }));
  app.output.data(
    rows.map(({ name, note, json }) => ({ name, scope, ...json, note: note || null })),
    () =>
      table(
        ["NAME", ...columns, "NOTE"],
        rows.map(({ name, cells, note }) => [name, ...(cells ?? columns.map(() => "")), note]),
      ),
  );
  if (app.flags.json) return;
  app.output.warn(flags.from ? homeWarnings(job, [flags.from.id]) : []);
  if (rows.length === 0)
    app.output.note([
      `${flags.from?.title ?? "The master"} has no ${itemsOf(kind).title}s in ${scope} scope.`,
    ]);
  for (const other of SCOPES.filter((each) => !flags.scope && each !== scope)) {
    const count = tryRead(() => {
      const there = openJob(app.host, { ...job.options, scope: other });
      return flags.from
        ? itemsOf(kind).find(there, sourceTarget(there, flags.from)).length
        : there.master.names(kind).length;
    }).value;
    if (count) app.output.note([{ text: `${count} more with --scope ${other}`, color: "dim" }]);
  }
}

function move(
  app: App,
  kind: Listed,
  name: string,
  flags: SetupFlags & { fromScope?: Scope },
): Promise<void> {
  const options = jobOptions(app.host, flags);
  const has = (scope: Scope): boolean =>
    tryRead(() => openJob(app.host, { ...options, scope }).master.get(kind, name)).value !== undefined;
  const others = SCOPES.filter((scope) => scope !== flags.scope);
  const [scope, rival] = flags.fromScope
    ? others.filter((each) => each === flags.fromScope)
    : others.filter(has);
  if (!scope)
    throw new AiswError(
      "not_found",
      `No scope other than ${flags.scope} has the ${itemsOf(kind).title} ${quoteName(name)}.`,
      {
        hint: `--scope says where it goes. To see what a scope has: aisw ${ITEM_KINDS[kind].noun} list --scope ${others[0]}`,
      },
    );
  if (rival)
    throw new AiswError("invalid_input", `Both the ${scope} and the ${rival} scope have '${name}'.`, {
      hint: "Choose one with --from-scope.",
    });
  const work = (job: Job): "edit" => {
    const origin = createJob(job.plan, { ...options, scope });
    moveItem(origin, job, kind, name, flags);
    job.report.actions.push(...finish(origin, "edit").actions);
    job.report.notices.push(...origin.report.notices);
    return "edit";
  };
  const summary = ({ scopePaths }: Job): Line[] => [
    `Moved the ${itemsOf(kind).title} ${name} from the ${scope} scope to the ${scopePaths.scope} scope`,
    {
      text: `  To bring the clients in step: aisw sync${scopeFlag({ scope })} && aisw sync${scopeFlag(scopePaths)}`,
      color: "dim",
    },
  ];
  return carryOut(app, { command: `${ITEM_KINDS[kind].noun}_move`, work, summary, unasked: true }, flags);
}

/** The first line of a description, short enough for a table. */
export function blurb(text: string): string {
  const [line = ""] = maskedText(text).trim().split("\n");
  return line.length > 70 ? `${line.slice(0, 69)}…` : line;
}
