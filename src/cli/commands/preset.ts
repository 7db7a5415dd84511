import type { Command } from "commander";
import { contextsOf } from "../../accounts/contexts.ts";
import { compact } from "../../agents/shared/mcp.ts";
import { DECISIONS, type Decision, parseRuleList } from "../../formats/rules.ts";
import { stateOf } from "../../store/store.ts";
import type { Job } from "../../sync/job/job.ts";
import { createPreset, removePreset, usePreset } from "../../sync/master/edit-presets.ts";
import { getPreset, presetNames } from "../../sync/master/presets.ts";
import { scopeFlag } from "../../sync/master/scope-paths.ts";
import { vaultPath } from "../../sync/secrets/vault.ts";
import { openJob, preview, pushOnly, type Work } from "../../sync/sync.ts";
import { exportPreset } from "../../sync/transfer/export.ts";
import { importPreset } from "../../sync/transfer/import.ts";
import { readBundle } from "../../sync/transfer/source.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { carryOut, showPreview } from "../sync/carry-out.ts";
import { writeBundle } from "../sync/exports.ts";
import { APPLYING, listOf, type SetupFlags, withFlags } from "../sync/flags.ts";
import { jobOptions } from "../sync/job-options.ts";
import type { Line } from "../terminal/output.ts";
import { table } from "../terminal/table.ts";

interface CreateFlags extends SetupFlags, Partial<Record<Decision, string[]>> {
  include?: string[];
  exclude?: string[];
  extends?: string;
}

const switchTo =
  (name: string): Work =>
  (job) => {
    usePreset(job, name);
    return pushOnly(job);
  };

export function registerPreset(program: Command, app: App): void {
  const preset = program
    .command("preset")
    .description("Name a part of the set-up, with a vault of its own, and switch to it")
    .addHelpText(
      "after",
      examples("aisw preset create acme --include 'acme-*,github'", "aisw preset use acme"),
    );
  const subcommand = (name: string, description: string, sample: string): Command =>
    withFlags(preset.command(name), "scope")
      .description(description)
      .addHelpText("after", examples(`aisw preset ${name} ${sample}`.trim()));

  const creating = subcommand(
    "create",
    "Create a preset",
    "acme --include 'acme-*,github' --deny 'bash:git push *'",
  )
    .argument("<name>", "a name; the one called default applies when no other does")
    .option(
      "--include <names>",
      "only the servers, skills and other items with these names, with commas; * matches any text",
      listOf(String),
    )
    .option("--exclude <names>", "not these", listOf(String))
    .option("--extends <preset>", "start from that preset and its vault");
  for (const decision of DECISIONS)
    creating.option(
      `--${decision} <rules>`,
      `rules to ${decision === "ask" ? "ask about" : decision} while it is active`,
      (text: string, earlier: string[] = []) => [...earlier, ...parseRuleList(text)],
    );
  withFlags(creating, "replace", "dryRun", "trust").action((name: string, flags: CreateFlags) =>
    create(app, name, flags),
  );
  subcommand("list", "List the presets", "").action((flags: SetupFlags) => list(app, flags));
  withFlags(subcommand("use", "Switch to a preset, and sync", "acme"), "skip", "strictEnv", ...APPLYING)
    .argument("<preset>", "the preset, or default")
    .action((name: string, flags: SetupFlags) =>
      carryOut(
        app,
        { command: "preset_use", work: switchTo(name), done: `The preset ${name} is active.` },
        flags,
      ),
    );
  withFlags(
    subcommand("diff", "Show what a switch to a preset would change", "acme"),
    "skip",
    "trust",
    "verbose",
  )
    .argument("<preset>", "the preset")
    .action((name: string, flags: SetupFlags) =>
      showPreview(app, "preset_diff", preview(app.host, jobOptions(app.host, flags), switchTo(name)), flags),
    );
  withFlags(
    subcommand("remove", "Remove a preset; its vault and its servers stay", "acme"),
    "dryRun",
    "yes",
    "trust",
  )
    .argument("<preset>", "the preset")
    .action((name: string, flags: SetupFlags) => remove(app, name, flags));
  withFlags(
    subcommand(
      "export",
      "Write a preset and what it includes to one file, without secrets",
      "acme acme.json",
    ),
    "replace",
    "trust",
  )
    .alias("publish")
    .argument("<preset>", "the preset")
    .argument("[file]", "the file; by default standard output")
    .action((name: string, file: string | undefined, flags: SetupFlags) => {
      const job = openJob(app.host, jobOptions(app.host, flags));
      usePreset(job, name);
      writeBundle(app, "preset_export", job, exportPreset(job), file, flags);
    });
  withFlags(
    subcommand(
      "import",
      "Add an exported preset, after showing what it would install",
      "https://example.com/acme.json",
    ),
    "dryRun",
    "yes",
    "onConflict",
    "trust",
    "verbose",
  )
    .alias("pull")
    .argument("<source>", "a file or a URL")
    .option("--name <name>", "another name for it")
    .action(async (source: string, flags: SetupFlags & { name?: string }) => {
      const bundle = await readBundle(app.host, source, flags.scope ?? "user", { urls: true });
      const work: Work = (job) => {
        importPreset(job, bundle, flags.name);
        return "import";
      };
      await carryOut(
        app,
        {
          command: "preset_import",
          work,
          done: `To use it: aisw preset use ${flags.name ?? bundle.preset}${scopeFlag({ scope: flags.scope ?? "user" })}`,
        },
        flags,
      );
    });
}

function create(app: App, name: string, flags: CreateFlags): Promise<void> {
  const { include, exclude, allow, ask, deny } = flags;
  const work: Work = (job) => {
    createPreset(
      job,
      name,
      compact({ extends: flags.extends, include, exclude, permissions: compact({ allow, ask, deny }) }, [
        "include",
      ]),
      flags,
    );
    return "edit";
  };
  const summary = ({ plan, scopePaths }: Job): Line[] => [
    `Created the preset ${name}. Its secrets go in ${vaultPath(plan.root, name)}`,
    { text: `  To switch: aisw preset use ${name}${scopeFlag(scopePaths)}`, color: "dim" },
  ];
  return carryOut(app, { command: "preset_create", work, summary, unasked: true }, flags);
}

function remove(app: App, name: string, flags: SetupFlags): Promise<void> {
  const work: Work = (job) => {
    const contexts = job.scopePaths.scope === "user" ? contextsOf(stateOf(job.plan)) : [];
    removePreset(
      job,
      name,
      contexts.flatMap((context) => (context.entry.preset === name ? context.name : [])),
    );
    return "edit";
  };
  return carryOut(
    app,
    { command: "preset_remove", work, summary: () => [`Removed the preset ${name}`], unasked: true },
    flags,
  );
}

function list(app: App, flags: SetupFlags): void {
  const job = openJob(app.host, jobOptions(app.host, flags));
  const { setup } = job.master;
  const presets = presetNames(setup).map((name) => ({
    name,
    active: name === job.preset.name,
    ...getPreset(setup, name),
    vault: vaultPath(job.plan.root, name),
  }));
  const rows = presets.map(({ name, active, extends: parent, include, exclude, permissions = {} }) => [
    active ? { text: `${name} *`, color: "green" as const } : name,
    parent ?? "",
    include?.join(", ") ?? (parent ? "" : "everything"),
    exclude?.join(", ") ?? "",
    DECISIONS.flatMap((decision) =>
      permissions[decision]?.length ? `${permissions[decision].length} ${decision}` : [],
    ).join(", "),
  ]);
  app.output.data(presets, () => table(["PRESET", "EXTENDS", "INCLUDE", "EXCLUDE", "RULES"], rows));
}
