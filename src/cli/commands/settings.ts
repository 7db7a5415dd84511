import { Argument, type Command, Option } from "commander";
import { Plan } from "../../apply/plan.ts";
import { type Outcome, transact } from "../../apply/transaction.ts";
import {
  DECISIONS,
  type Decision,
  formatRuleList,
  type Permissions,
  parseRule,
  parseRuleList,
} from "../../formats/rules.ts";
import { planCreate, planRules } from "../../settings/rules.ts";
import { CONFIGURABLE, findTarget, type Target } from "../../settings/target.ts";
import { parseValue, planModel, planRaw, readModel, readRaw } from "../../settings/values.ts";
import { storeRoot } from "../../store/root.ts";
import { releaseRules } from "../../sync/ownership/release-rules.ts";
import { ruleHasSecret } from "../../sync/secrets/rules.ts";
import { isTerminal, STDOUT } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { evaluatingShell, statements } from "../shell/statements.ts";
import { changeLines, printable } from "../terminal/output.ts";

interface Flags {
  agent: string;
  path?: string;
  format?: string;
  dryRun?: boolean;
  replace?: boolean;
}

type Setting = Decision | "model";

const PATH = ["-p, --path <directory>", "the agent's folder, if not its usual one"] as const;
const DRY_RUN = ["--dry-run", "show what would change, and change nothing"] as const;
const KEY = ["<key>", 'a dotted path; a key with a dot in it goes in "quotes"'] as const;

function agentOption(): Option {
  // Checked by `findTarget`, whose error can say why a client is not among these.
  return new Option("-a, --agent <agent>", "the agent")
    .choices(CONFIGURABLE)
    .argParser(String)
    .makeOptionMandatory();
}

function formatOption(plain: string): Option {
  return new Option("-f, --format <format>", "how to print it").choices([plain, "json"]).default(plain);
}

function settingArgument(): Argument {
  return new Argument("<setting>", "a list of rules, or the model").choices([...DECISIONS, "model"]);
}

function rulesOption(decision: Decision, description: string): Option {
  return new Option(`--${decision} <rules>`, `${description}; comma-separated, repeatable`).argParser(
    (text: string, earlier: string[] = []) => [...earlier, ...parseRuleList(text)],
  );
}

export function registerSettings(program: Command, app: App): void {
  const settings = program
    .command("settings")
    .description("Read and change one agent's permissions, model and other settings")
    .addHelpText(
      "after",
      examples("aisw settings set -a claude deny 'bash:rm *'", "aisw settings get -a codex model"),
    );
  const command = (name: string, description: string, ...lines: string[]): Command =>
    settings
      .command(name)
      .description(description)
      .addOption(agentOption())
      .addHelpText("after", examples(...lines));

  command(
    "create",
    "Build a config folder with these rules, and print the variables that send the agent there",
    `eval "$(aisw settings create -a claude --output ./cfg --allow 'read,bash:git *' --deny 'bash:rm *')"`,
  )
    .requiredOption("-o, --output <directory>", "the folder")
    .addOption(rulesOption("allow", "what needs no approval"))
    .addOption(rulesOption("ask", "what needs approval"))
    .addOption(rulesOption("deny", "what is refused"))
    .addOption(formatOption("env"))
    .option(...DRY_RUN)
    .action((flags) => create(app, flags));
  command("get", "Print a list of rules, or the model", "aisw settings get -a claude allow")
    .addArgument(settingArgument())
    .option(...PATH)
    .addOption(formatOption("text"))
    .action((setting: Setting, flags: Flags) => get(app, setting, flags));
  command(
    "set",
    "Add to a list of rules, or choose the model",
    "aisw settings set -a gemini deny 'bash:git push *,read:.env'",
    "aisw settings set -a claude model sonnet",
  )
    .addArgument(settingArgument())
    .argument("<value>", "comma-separated rules, or a model's name")
    .option("--replace", "make these the whole list")
    .option(...PATH)
    .option(...DRY_RUN)
    .action((setting: Setting, value: string, flags: Flags) => set(app, setting, value, flags));
  command(
    "get-raw",
    "Print a value of the agent's settings file",
    "aisw settings get-raw -a claude permissions.allow",
  )
    .argument(...KEY)
    .option(...PATH)
    .addOption(formatOption("text"))
    .action((key: string, flags: Flags) => {
      const plan = view(app);
      show(app, flags, readRaw(plan, findTarget(plan, flags.agent, flags.path), key));
      app.output.warn([...plan.warnings]);
    });
  command(
    "set-raw",
    "Set a value in the agent's settings file, and keep the rest of its text",
    "aisw settings set-raw -a opencode permission.edit allow",
    `aisw settings set-raw -a codex 'projects."/src/my.app".trust_level' trusted`,
  )
    .argument(...KEY)
    .argument("<value>", "JSON, or else text")
    .option(...PATH)
    .option(...DRY_RUN)
    .action(async (key: string, value: string, flags: Flags) => {
      const outcome = await change(app, flags, (plan, target) =>
        planRaw(plan, target, key, parseValue(value)),
      );
      report(app, "settings_set_raw", flags, outcome, { key });
    });
}

function view({ host }: App): Plan {
  return new Plan(host, storeRoot(host));
}

function change<T>(
  { host }: App,
  flags: Flags,
  planner: (plan: Plan, target: Target) => T,
): Promise<Outcome<T>> {
  return transact(
    host,
    storeRoot(host),
    (plan) => planner(plan, findTarget(plan, flags.agent, flags.path)),
    flags,
  );
}

function report(
  app: App,
  command: string,
  flags: Flags,
  { changes, warnings }: Outcome<unknown>,
  result: object,
  remarks: string[] = [],
): void {
  const done =
    changes.length > 0
      ? [...changes.map(({ target }) => `Updated ${target}`), ...remarks]
      : ["Nothing to change"];
  const json = { agent: flags.agent, ...result, changes, ...(flags.dryRun && { dry_run: true }) };
  app.output.result(command, json, flags.dryRun ? changeLines(changes) : done, warnings);
}

/** Text as it is, and any other value as JSON. An absent one prints nothing, or `null`. */
function show(app: App, flags: Flags, value: unknown): void {
  const asJson = app.flags.json || flags.format === "json";
  if (value === undefined && !asJson) return;
  const exact = (_key: string, member: unknown): unknown =>
    typeof member === "bigint" ? String(member) : member;
  const text =
    typeof value === "string" && !asJson ? value : JSON.stringify(value ?? null, exact, asJson ? 2 : 0);
  app.output.raw(`${isTerminal(STDOUT) ? text.split("\n").map(printable).join("\n") : text}\n`);
}

async function create(app: App, flags: Flags & Partial<Permissions> & { output: string }): Promise<void> {
  const { value, changes, warnings } = await change(app, { ...flags, path: flags.output }, (plan, target) => {
    planCreate(plan, target, flags);
    return target.variables ?? {};
  });
  const result = { env: value, changes, ...(flags.dryRun && { dry_run: true }) };
  if (app.flags.json)
    return app.output.result("settings_create", { agent: flags.agent, ...result }, [], warnings);
  // Whatever goes to stdout may be evaluated.
  if (flags.format === "json") app.output.json({ ok: true, ...result, warnings });
  else if (flags.dryRun) app.output.note(changeLines(changes));
  else app.output.raw(statements(evaluatingShell(app.host, app.hookFile !== undefined), value));
  app.output.warn(warnings);
}

/** A rule as axconfig prints it: `"Read"`, or `{"Bash": {"command": "git", "args": "*"}}`. */
function axconfigShape(text: string): unknown {
  const { tool, pattern } = parseRule(text);
  const name = tool.replace(/^.|(?<=web)f/g, (letter) => letter.toUpperCase());
  if (pattern === undefined) return name;
  const [command, ...args] = pattern.split(" ");
  return { [name]: tool === "bash" ? { command, args: args.join(" ") } : { pattern } };
}

function get(app: App, setting: Setting, flags: Flags): void {
  const plan = view(app);
  const target = findTarget(plan, flags.agent, flags.path);
  if (setting === "model") show(app, flags, readModel(plan, target));
  else showRules(app, flags, plan, target, setting);
  app.output.warn([...plan.warnings]);
}

function showRules(
  app: App,
  flags: Flags,
  plan: Plan,
  { client, policy, place }: Target,
  list: Decision,
): void {
  const { permissions, untranslated } = policy.read(plan, place);
  const rules = permissions[list].filter((rule) => !ruleHasSecret(rule));
  if (flags.format === "json") show(app, flags, rules.map(axconfigShape));
  else show(app, flags, app.flags.json ? rules : formatRuleList(rules) || undefined);
  const others = untranslated.filter(({ decision }) => decision === list).length;
  const hidden = permissions[list].length - rules.length;
  const ignored = policy.ignores(plan, place);
  if (others > 0) plan.warn(`${client.title} has ${others} more that aisw's language cannot express.`);
  if (hidden > 0) plan.warn(`${client.title} has ${hidden} more with what looks like a secret.`);
  if (ignored) plan.warn(`${ignored}.`);
}

async function set(app: App, setting: Setting, value: string, flags: Flags): Promise<void> {
  if (setting === "model") {
    const outcome = await change(app, flags, (plan, target) => planModel(plan, target, value));
    return report(app, "settings_set", flags, outcome, { setting });
  }
  const rules = { [setting]: parseRuleList(value) };
  const outcome = await change(app, flags, (plan, target) => {
    const { lost, entries } = planRules(plan, target, rules, {
      replace: flags.replace,
      keeps: ruleHasSecret,
    });
    return { lost, released: releaseRules(plan, target, entries) };
  });
  const { lost, released } = outcome.value;
  const remarks = released.map(
    (name) => `The synced rule ${name} is now your own, and stays if the master or a preset drops it`,
  );
  report(app, "settings_set", flags, outcome, { setting, dropped: lost }, remarks);
}
