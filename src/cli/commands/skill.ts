import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import { formatFrontMatter, parseFrontMatter } from "../../formats/front-matter.ts";
import { textAt } from "../../formats/json/json.ts";
import { type Folder, readFolder } from "../../sync/master/folder.ts";
import { SKILL_FILE, skillProblem } from "../../sync/resources/skills/format.ts";
import { AiswError } from "../../system/errors.ts";
import { fileEntry, textOf } from "../../system/files/entries.ts";
import { statOf } from "../../system/files/files.ts";
import { userPath } from "../../system/host.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { type SetupFlags, withFlags } from "../sync/flags.ts";
import { add, blurb, registerItemCommands } from "../sync/items.ts";
import { askLine, requirePrompt } from "../sync/questions.ts";
import { canPrompt } from "../terminal/prompts.ts";

interface AddFlags extends SetupFlags {
  description?: string;
  prompt?: string;
}

const SAMPLES = [
  "aisw skill add ./skills/review",
  "aisw skill add notes --description 'Writes release notes' --prompt 'Summarise the log.'",
];

export function registerSkill(program: Command, app: App): void {
  const skill = program
    .command("skill")
    .description("Edit the master's skills")
    .addHelpText("after", examples(SAMPLES[0] ?? "", "aisw skill list"));
  const adding = skill
    .command("add")
    .description("Copy a skill's folder into the master, or start a new skill")
    .argument("[name]", "a folder with a SKILL.md, or a name; leave out to be asked")
    .argument("[folder]", "the folder, if the skill is to have another name")
    .option("--description <text>", "for a new skill: when an agent should use it")
    .option("--prompt <text>", "for a new skill: what it says");
  withFlags(adding, "scope", "replace", "dryRun", "trust")
    .addHelpText("after", examples(...SAMPLES))
    .action(async (given: string | undefined, from: string | undefined, flags: AddFlags) => {
      if (given === undefined) requirePrompt(app, "a folder or a name", SAMPLES[0] ?? "");
      const word = given ?? (await askLine("The skill's folder, or a name for a new one?"));
      const path = userPath(app.host, from ?? word);
      const folder = basename(path) === SKILL_FILE ? dirname(path) : path;
      if (
        from !== undefined ||
        /[\\/]/.test(word) ||
        (statOf(folder)?.isDirectory() && flags.description === undefined)
      )
        return add(
          app,
          "skills",
          from === undefined ? basename(folder) : word,
          (job) => copyOf(folder, (link) => job.guard.resolve(link)),
          flags,
        );
      if (flags.description === undefined)
        requirePrompt(app, "a folder that exists, or --description for a new skill", SAMPLES[1] ?? "");
      const description = flags.description ?? (await askLine("When should an agent use it?"));
      const prompt =
        flags.prompt ??
        (flags.description === undefined && canPrompt(app)
          ? await askLine("What should it do?")
          : description);
      const text = formatFrontMatter({ data: { name: word, description }, body: `\n${prompt}\n` });
      return add(app, "skills", word, () => ({ [SKILL_FILE]: fileEntry(text) }), flags);
    });
  registerItemCommands(skill, app, {
    kind: "skills",
    sample: "review",
    columns: ["FILES", "DESCRIPTION"],
    show(folder, name) {
      const description =
        textAt(parseFrontMatter(textOf(folder[SKILL_FILE] ?? "f", name), name).data, "description") ?? "";
      return {
        cells: [String(Object.keys(folder).length), blurb(description)],
        json: { description, files: Object.keys(folder) },
      };
    },
  });
}

function copyOf(path: string, follow: (link: string) => string): Folder {
  const folder = statOf(join(path, SKILL_FILE)) ? readFolder(path, follow) : undefined;
  const problem = statOf(path)?.isDirectory() ? skillProblem(folder ?? {}, path) : "there is no such folder";
  if (folder && !problem) return folder;
  throw new AiswError("invalid_input", `${path} is not a skill: ${problem}.`, {
    hint: `A skill is a folder whose ${SKILL_FILE} starts with a name and a description between lines of ---.`,
  });
}
